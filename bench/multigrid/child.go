package main

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/linalg/multigrid"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/responses"
	"github.com/shapeopt/shapeopt/responses/structural"
)

// tolerance is that of the built-in solver for displacements.
const tolerance = 1e-11

// child does one task in a process of its own, and prints the result.
func child(task, dir string) error {
	do := map[string]func(dir string) (result, error){"write": write, "whole": whole, "equations": equations}[task]
	if do == nil {
		return fmt.Errorf("unknown task %q", task)
	}
	r, err := do(dir)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(r)
}

// write leaves the cube as a deck, and its equations for the peer.
func write(dir string) (r result, err error) {
	m, err := cube(*unknowns)
	if err != nil {
		return r, err
	}
	fmt.Fprintf(os.Stderr, "%s, %d unknowns\n", *kind, 3*len(m.Solid.Nodes))
	err = atomicfile.Write(filepath.Join(dir, "cube.inp"), func(w io.Writer) error { return m.WriteDeck(w, m.Solid.Nodes, "") })
	if *python == "" {
		return r, err
	}
	p := lattice.Assemble(m, 3)
	rows, start := p.Matrix.Rows(), []int64{}
	for _, k := range rows.Start {
		start = append(start, int64(k))
	}
	for name, data := range map[string]any{"start": start, "columns": rows.Columns, "values": rows.Values, "points": vec.Flat(m.Solid.Nodes), "load": p.Load} {
		bytes, fault := binary.Append(nil, binary.NativeEndian, data)
		err = errors.Join(err, fault, os.WriteFile(filepath.Join(dir, name), bytes, 0o666))
	}
	return r, err
}

// whole reads the deck, solves it, and differentiates the compliance, the mass and the
// displacements, with the motion of the inner nodes. Its setup is the reading.
func whole(dir string) (r result, err error) {
	start, path := time.Now(), filepath.Join(dir, "cube.inp")
	file, err := meshfile.Read(path)
	if err != nil {
		return r, err
	}
	model, err := fem.ReadDeck(path, file.Solid)
	if err != nil {
		return r, err
	}
	model.Method = fem.Iterative // as for the large cube anyway
	r.Setup, start = time.Since(start).Seconds(), time.Now()
	motion, err := fem.NewMotion(file.Solid, model.Anchors())
	if err != nil {
		return r, err
	}
	analysis, err := structural.New(model, motion)
	if err != nil {
		return r, err
	}
	g := mesh.NewGeometry(file.Surface)
	values, weights, gradient := make([]float64, len(g.Nodes)), slices.Repeat([]float64{1}, len(g.Nodes)), make([]r3.Vec, len(g.Nodes))
	for _, response := range []responses.Response{analysis.Displacement(), analysis.Mass(), analysis.Compliance()} {
		if _, err := response.Bind(g); err != nil {
			return r, err
		}
		err = errors.Join(err, response.Evaluate(g, values), response.AddGradient(g, weights, gradient))
	}
	r.Solve, r.Work = time.Since(start).Seconds(), values[0]
	return r, errors.Join(err, require(analysis.Method() == fem.Iterative, "an iterative solve"))
}

// equations solves those that the peer gets.
func equations(string) (r result, err error) {
	m, err := cube(*unknowns)
	if err != nil {
		return r, err
	}
	p := lattice.Assemble(m, 3)
	start := time.Now()
	solver, err := p.Multigrid()
	if err != nil {
		return r, err
	}
	r.Setup, start = time.Since(start).Seconds(), time.Now()
	u := make([]float64, len(p.Load))
	r.Iterations, err = solver.Solve(u, p.Load, 1, multigrid.Request{Tolerance: tolerance, MostIterations: 1000})
	r.Solve, r.Work = time.Since(start).Seconds(), floats.Dot(u, p.Load)
	return r, err
}

func measurePeer(ranks int, dir string) (result, error) {
	// The ranks talk through shared memory only, which Open MPI 4 calls vader.
	args := []string{"OMPI_MCA_btl=self,vader", "OPENBLAS_NUM_THREADS=1", "mpirun", "-n", fmt.Sprint(ranks), *python, "bench/multigrid/peer.py", dir, fmt.Sprint(tolerance)}
	return measure("env", append(args, strings.Fields(*options)...)...)
}
