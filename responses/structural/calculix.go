package structural

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/ccx"
	"github.com/shapeopt/shapeopt/internal/textfile"
	"github.com/shapeopt/shapeopt/internal/vec"
)

// Runner puts a deck into a folder as JOB.inp, runs "ccx -i JOB" there with its
// output going to JOB.log, and returns the folder. All jobs of one shape come with
// the same skin.
type Runner func(skin []r3.Vec, job string, deck []byte) (dir string, err error)

// CalculiX returns an analysis whose equations are all solved by CalculiX: one
// job per shape, and one more for the gradients.
//
// The second job is the weighted response: its loads are the derivatives of the
// weighted values by the displacements, and package fem forms the shape gradient
// from the two solutions. CalculiX's own sensitivities cannot serve, as they leave
// out every node that has a weight, know only motion along the normal, and are
// wrong for the strain energy.
func CalculiX(model *fem.Model, motion *fem.Motion, run Runner) (*Analysis, error) {
	// Nodes and elements are numbered in their order, which is then that of the results.
	solid := *model.Solid
	solid.IDs, solid.Elements = slices.Clone(solid.IDs), slices.Clone(solid.Elements)
	solid.NodeSets, solid.ElementSets = nil, nil
	for i := range solid.IDs {
		solid.IDs[i] = int64(i + 1)
	}
	for e := range solid.Elements {
		solid.Elements[e].ID = int64(e + 1)
	}
	c := &calculix{*model, run}
	c.model.Solid = &solid
	return newAnalysis(model, motion, c)
}

type calculix struct {
	model fem.Model
	run   Runner
}

func (*calculix) prepare(needs) error { return nil }

func (c *calculix) solve(x []r3.Vec, what needs) (*solution, error) {
	model, requests := c.model, ccx.PrintDisplacements
	if what&displacements == 0 {
		model.Cases = nil
	}
	if what&mode == 0 {
		model.Mounts = nil
	}
	if what&stresses != 0 {
		requests += ccx.PrintStresses
	}
	results, err := c.job("job", &model, x, requests)
	if err != nil {
		return nil, err
	}
	s := &solution{u: results.Displacements[:len(model.Cases)]}
	for k := 0; what&stresses != 0 && k < len(s.u); k++ {
		s.nodal = append(s.nodal, model.NodalStresses(results.Stresses[k]))
	}
	if what&mode != 0 {
		s.mode = fem.Mode{Frequency: results.Frequencies[0], Shape: results.Displacements[len(s.u)]}
	}
	return s, nil
}

// respond scales the forces to 1, as CalculiX takes very small ones for none.
func (c *calculix) respond(x []r3.Vec, cases []int, fields [][]r3.Vec) error {
	model := fem.Model{Solid: c.model.Solid, Materials: c.model.Materials}
	for k, field := range fields {
		load, scale := fem.LoadCase{Name: "adjoint of " + c.model.Cases[cases[k]].Name}, 1/vec.Longest(field)
		for _, s := range c.model.Cases[cases[k]].Supports {
			load.Supports = append(load.Supports, fem.Support{Node: s.Node, Axis: s.Axis})
		}
		for i, f := range field {
			if f != (r3.Vec{}) {
				load.Forces = append(load.Forces, fem.Force{Node: int32(i), Value: r3.Scale(scale, f)})
			}
		}
		model.Cases = append(model.Cases, load)
	}
	results, err := c.job("adjoint", &model, x, ccx.PrintDisplacements)
	if err != nil {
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

func (c *calculix) job(name string, model *fem.Model, x []r3.Vec, requests string) (*ccx.Results, error) {
	var deck bytes.Buffer
	if err := model.WriteDeck(&deck, x, requests); err != nil {
		return nil, err
	}
	skin := make([]r3.Vec, len(model.Solid.SurfaceNodes))
	for k, i := range model.Solid.SurfaceNodes {
		skin[k] = x[i]
	}
	dir, err := c.run(skin, name, deck.Bytes())
	if err != nil {
		return nil, err
	}
	path := filepath.Join(dir, name)
	log, err := textfile.ReadBytes(path + ".log")
	if err != nil {
		return nil, err
	} else if err := ccx.CheckLog(string(log)); err != nil {
		return nil, fmt.Errorf("%s.log: %w", path, err)
	}
	results, err := ccx.Read(path + ".dat")
	if err == nil && !complete(results, model, requests != ccx.PrintDisplacements) {
		err = fmt.Errorf("%s.dat: results are missing; see %[1]s.log, and check that the disk is not full", path)
	}
	return results, err
}

func complete(r *ccx.Results, m *fem.Model, withStresses bool) bool {
	steps := len(m.Cases)
	if m.Mounts != nil {
		steps++
	}
	if len(r.Displacements) != steps || m.Mounts != nil && len(r.Frequencies) == 0 || withStresses && len(r.Stresses) != steps {
		return false
	}
	return !slices.ContainsFunc(r.Displacements, func(u []r3.Vec) bool { return len(u) != len(m.Solid.Nodes) }) &&
		!slices.ContainsFunc(r.Stresses, func(table [][]fem.Stress) bool {
			return len(table) != len(m.Solid.Elements) || slices.ContainsFunc(table, func(points []fem.Stress) bool { return len(points) > 4 })
		})
}
