package structural

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/coupling/ccx"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses/external"
)

// CalculiX returns an analysis whose equations are all solved by CalculiX: one
// job per shape, and one more for the gradients. The Command of program, which is
// in a workspace already, must be ccx without its arguments.
//
// The second job is the weighted response: its loads are the derivatives of the
// weighted values by the displacements, and package fem forms the shape gradient
// from the two solutions. CalculiX's own sensitivities cannot serve, as they leave
// out every node that has a weight, know only motion along the normal, and are
// wrong for the strain energy.
func CalculiX(model *fem.Model, motion *fem.Motion, program *external.Analysis) (*Analysis, error) {
	if len(program.Command) == 0 {
		return nil, errors.New("there is no command that starts CalculiX")
	}
	shared := &ccxProgram{Analysis: program}
	program.Adjoint = slices.Concat(program.Command, []string{"-i", "adjoint"})
	program.Command = slices.Concat(program.Command, []string{"-i", "job"})
	program.Inputs = append(program.Inputs, shared.input("job.inp", func(c *calculix) *job { return &c.primal }))
	return newAnalysis(model, motion, newCalculiX(model, motion, shared))
}

func newCalculiX(model *fem.Model, motion *fem.Motion, program *ccxProgram) *calculix {
	c := &calculix{model: *model, motion: motion, program: program}
	c.model.Solid = renumbered(model.Solid)
	c.primal.Model = fem.Model{Solid: c.model.Solid, Materials: c.model.Materials}
	c.adjoint.Model = c.primal.Model
	return c
}

// renumbered counts nodes and elements in their order, which is then that of the results.
func renumbered(s *mesh.Solid) *mesh.Solid {
	solid := &mesh.Solid{Nodes: s.Nodes, IDs: make([]int64, len(s.Nodes)), Elements: slices.Clone(s.Elements)}
	for i := range solid.IDs {
		solid.IDs[i] = int64(i + 1)
	}
	for e := range solid.Elements {
		solid.Elements[e].ID = int64(e + 1)
	}
	return solid
}

type calculix struct {
	model           fem.Model
	motion          *fem.Motion
	program         *ccxProgram
	primal, adjoint job
}

// job is a deck but for its nodes.
type job struct {
	fem.Model
	stresses bool
}

// ccxProgram serves all meshes of a solid. User, once there is one, is that whose jobs it runs.
type ccxProgram struct {
	*external.Analysis
	user *calculix
}

func (p *ccxProgram) input(name string, of func(*calculix) *job) external.Input {
	return external.Input{Name: name, Write: func(w io.Writer, skin *mesh.Surface) error {
		j, requests := of(p.user), ccx.PrintDisplacements
		if j.stresses {
			requests += ccx.PrintStresses
		}
		return j.WriteDeck(w, p.user.motion.Follow(skin.Nodes), requests)
	}}
}

func (c *calculix) prepare(what needs) (err error) {
	if what.modes > 1 || what.buckled != nil {
		return errors.New("higher modes and buckling need the built-in solver; use type: structural")
	}
	if c.program.user == nil {
		weights := c.program.input("adjoint.inp", func(c *calculix) *job { return &c.adjoint })
		err = c.program.Use(external.Use{Values: []string{"job.dat"}, Gradients: []string{"adjoint.dat"}, Weights: &weights})
	}
	c.program.user = c
	if what.displacements {
		c.primal.Cases = c.model.Cases
	}
	if what.modes > 0 {
		c.primal.Mounts = c.model.Mounts
	}
	c.primal.stresses = what.stresses
	return err
}

func (c *calculix) solve(g *mesh.Geometry, _ []r3.Vec, _ needs) (*solution, error) {
	var results ccx.Results
	c.program.user = c
	if err := c.program.Values(g, "job.dat", c.primal.reader("command.log", &results)); err != nil {
		return nil, err
	}
	s := &solution{u: results.Displacements[:len(c.primal.Cases)]}
	for k := 0; c.primal.stresses && k < len(s.u); k++ {
		points := make([][]fem.Stress, len(results.Stresses[k]))
		for e, element := range results.Stresses[k] {
			for _, stress := range element {
				points[e] = append(points[e], stress)
			}
		}
		s.nodal = append(s.nodal, c.model.NodalStresses(points))
	}
	if c.primal.Mounts != nil {
		s.modes = []fem.Mode{{Frequency: results.Frequencies[0], Shape: results.Displacements[len(s.u)]}}
	}
	return s, nil
}

// respond scales the forces to 1, so that no unit makes them too small for CalculiX.
func (c *calculix) respond(g *mesh.Geometry, _ []r3.Vec, cases []int, fields [][]r3.Vec) error {
	c.adjoint.Cases, c.program.user = nil, c
	for k, field := range fields {
		load, scale := fem.LoadCase{Name: c.model.Cases[cases[k]].Name}, 1/vec.Longest(field)
		for _, s := range c.model.Cases[cases[k]].Supports {
			load.Supports = append(load.Supports, fem.Support{Node: s.Node, Axis: s.Axis})
		}
		for i, f := range field {
			if f != (r3.Vec{}) {
				load.Forces = append(load.Forces, fem.Force{Node: int32(i), Value: r3.Scale(scale, f)})
			}
		}
		c.adjoint.Cases = append(c.adjoint.Cases, load)
	}
	var results ccx.Results
	if err := c.program.Gradient(g, "adjoint.dat", c.adjoint.reader("adjoint.log", &results)); err != nil {
		return err
	}
	for k, field := range fields {
		scale := vec.Longest(field)
		for i, u := range results.Displacements[k] {
			field[i] = r3.Scale(scale, u)
		}
	}
	return nil
}

func (j *job) reader(logName string, results *ccx.Results) func(path string) error {
	return func(path string) error {
		// Results that were read before may have been set aside without their log.
		if log, err := os.ReadFile(filepath.Join(filepath.Dir(path), logName)); err == nil {
			if err := ccx.CheckLog(string(log)); err != nil {
				return fmt.Errorf("%s: %w", path, err)
			}
		}
		read, err := ccx.Read(path)
		if err != nil {
			return err
		}
		*results = *read
		if !j.answeredBy(read) {
			return fmt.Errorf("%s: results are missing", path)
		}
		return nil
	}
}

func (j *job) answeredBy(r *ccx.Results) bool {
	steps := len(j.Cases)
	if j.Mounts != nil {
		steps++
	}
	if len(r.Displacements) != steps || j.Mounts != nil && len(r.Frequencies) == 0 || j.stresses && len(r.Stresses) != steps {
		return false
	}
	for _, table := range r.Stresses {
		if !slices.EqualFunc(table, j.Solid.Elements, func(points [][6]float64, e mesh.Element) bool {
			return len(points) == 4 && e.Kind == mesh.Tet10 || len(points) == 1 && e.Kind == mesh.Tet4
		}) {
			return false
		}
	}
	return !slices.ContainsFunc(r.Displacements, func(u []r3.Vec) bool { return len(u) != len(j.Solid.Nodes) })
}
