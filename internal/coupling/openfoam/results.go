package openfoam

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/foam"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
)

// Value returns the objective's J, or its mean if the flow was averaged.
func (s *Solver) Value(dir, name string) (float64, error) {
	f, err := s.find(name)
	if err != nil {
		return 0, err
	}
	return readObjective(dir, f.objective+f.adjoint)
}

// readObjective reads the last row of an objective's file: the time, J and JCycle. With a weight
// of 1, JCycle is J or its mean, and 0 if the flow converged before its averaging began.
func readObjective(dir, name string) (float64, error) {
	path := filepath.Join(dir, "optimisation", "objective", "0", name)
	data, err := os.ReadFile(path)
	if err != nil {
		return 0, fmt.Errorf("%s has written no value: %w", program, err)
	}
	text := strings.TrimSpace(string(data))
	row := strings.Fields(text[strings.LastIndexByte(text, '\n')+1:])
	if len(row) < 3 {
		return 0, fmt.Errorf("%s ends without a value; is the disk full?", path)
	}
	value, err := strconv.ParseFloat(row[2], 64)
	if err == nil && value == 0 {
		value, err = strconv.ParseFloat(row[1], 64)
	}
	if err != nil || math.IsNaN(0*value) {
		return 0, fmt.Errorf("%s: the value is %s; if the flow has diverged, %s", path, row[2], divergedRemedy)
	}
	return value, nil
}

// shapeTolerance is that of the probe's volume, as a part of its unit.
const shapeTolerance = 1e-11

// checkShape compares some points with those in a flow's folder, if it has not
// been thinned, and the volume under their moving patches with what the solver has measured.
func (s *Solver) checkShape(dir string, points []r3.Vec) error {
	const remedy = "remove the folder, so that it is solved again"
	switch f, err := foam.Open(filepath.Join(dir, meshDir, "points")); {
	case errors.Is(err, os.ErrNotExist):
	case err != nil:
		return err
	case !slices.Equal(f.Vectors(), points):
		return fmt.Errorf("%s holds another shape than the one that was asked for; %s", f.Path(), remedy)
	}
	measured, err := readObjective(dir, probe+probe)
	if err != nil {
		return err
	}
	unit := s.probeUnit()
	if volume, _ := partialVolume(s.mesh, points, s.moving); math.Abs(measured+1-volume/unit) > shapeTolerance {
		return fmt.Errorf("%s has solved another shape than it was given: the volume under its moving patches is %.12g, and should be %.12g; it must be built for double precision, and must not move the mesh",
			program, (measured+1)*unit, volume)
	}
	return nil
}

// sameShape compares what the runs of a flow and its adjoint have measured.
func sameShape(flowDir, adjointDir string) error {
	a, errFlow := readObjective(flowDir, probe+probe)
	b, errAdjoint := readObjective(adjointDir, probe+probe)
	if err := errors.Join(errFlow, errAdjoint); err != nil || math.Abs(a-b) <= shapeTolerance {
		return err
	}
	return fmt.Errorf("%s holds the adjoint of another shape than its flow's; remove %s, so that it is solved again", adjointDir, flowDir)
}

func sensitivityPath(adjointDir string, f *function) string {
	return filepath.Join(lastTime(adjointDir), "pointSensVec"+f.adjoint+"ESI")
}

// Gradient returns dJ/dx at the points of the moving patches.
func (s *Solver) Gradient(dir, name string) ([]r3.Vec, error) {
	f, err := s.find(name)
	if err != nil {
		return nil, err
	}
	path := sensitivityPath(filepath.Join(dir, f.folder), f)
	field, err := foam.ReadDict(path, dir)
	if err != nil {
		return nil, err
	}
	var gradient []r3.Vec
	if e := field.Get("internalField"); e != nil {
		gradient = e.Vectors
		if strings.Join(e.Value, " ") == "uniform ( 0 0 0 )" {
			gradient = make([]r3.Vec, len(s.mesh.Points))
		}
	}
	if len(gradient) != len(s.mesh.Points) {
		return nil, fmt.Errorf("%s has %d vectors for %d points; remove %s, so that it is solved again", path, len(gradient), len(s.mesh.Points), dir)
	}
	if i := slices.IndexFunc(gradient, notFinite); i >= 0 {
		return nil, fmt.Errorf("%s has %v at point %d; if the adjoint has diverged, %s", path, gradient[i], i, divergedRemedy)
	}
	removeImages(s.mesh, gradient)
	return gradient, nil
}

// removeImages leaves each point the derivative by itself. OpenFOAM adds that by its mirror
// image in a plane of symmetry, and gives both points of a periodic pair their sum.
func removeImages(m *flowmesh.Mesh, gradient []r3.Vec) {
	halve := func(points []int32) {
		slices.Sort(points)
		for _, p := range slices.Compact(points) {
			gradient[p] = r3.Scale(0.5, gradient[p])
		}
	}
	var mirrored []int32
	for _, p := range m.Patches {
		switch p.Kind {
		case flowmesh.Symmetry:
			mirrored = append(mirrored, patchPoints(m, p)...)
		case flowmesh.Periodic:
			halve(slices.Clone(patchPoints(m, p)))
		}
	}
	halve(mirrored)
}

// Pressure returns the kinematic pressure of the first function's flow: at each
// point of a wall or a moving patch the mean of their faces around it, and 0 elsewhere.
func (s *Solver) Pressure(dir string) ([]float64, error) {
	if err := s.ready(); err != nil {
		return nil, err
	}
	path := filepath.Join(lastTime(dir), "p"+s.primalSuffix(s.used[0]))
	field, err := foam.ReadDict(path, dir)
	if err != nil {
		return nil, err
	}
	m := s.mesh
	inCells := scalars(field.Get("internalField"), m.Cells)
	if inCells == nil {
		return nil, fmt.Errorf("%s has no value for each of %d cells; remove %s, so that it is solved again", path, m.Cells, dir)
	}
	pressure, faces := make([]float64, len(m.Points)), make([]int32, len(m.Points))
	for _, p := range m.Patches {
		if p.Kind != flowmesh.Wall && !slices.Contains(s.moving, p.Name) {
			continue
		}
		onFaces := scalars(field.Sub("boundaryField", p.Name).Get("value"), p.Count)
		for i := range p.Count {
			value := inCells[m.Owner[p.Start+i]]
			if onFaces != nil {
				value = onFaces[i]
			}
			for _, point := range m.Faces.At(p.Start + i) {
				faces[point]++
				pressure[point] += (value - pressure[point]) / float64(faces[point])
			}
		}
	}
	return pressure, nil
}

// scalars returns the n values of a field's entry, or nil.
func scalars(e *foam.Entry, n int) []float64 {
	if e == nil {
		return nil
	}
	if len(e.Value) == 2 && e.Value[0] == "uniform" {
		if value, err := strconv.ParseFloat(e.Value[1], 64); err == nil {
			return slices.Repeat([]float64{value}, n)
		}
	}
	if len(e.Scalars) != n {
		return nil
	}
	return e.Scalars
}
