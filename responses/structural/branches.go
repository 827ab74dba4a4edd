package structural

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// The built-in solver keeps its factorization, so a study may ask it for more than one
// gradient at a shape. The branches of an envelope run by load case, then by index, then by skin node.

// Linearizes reports whether Branches and BranchGradients may be called.
func (r *static) Linearizes() bool {
	_, pointwise := r.quantity.(envelope)
	return r.solver.own() != nil && pointwise
}

// Signed reports whether the branches serve a lower limit as well as an upper one.
func (r *static) Signed() bool {
	e, _ := r.quantity.(envelope)
	_, signed := e.measure.(component)
	return signed
}

// Branches returns them to first order after a move. They change by K·δu = δf − δK·u,
// which is a central difference of the residual of u over a tiny share of the move. On one
// side only, the stretching of a thin wall would swamp its bending.
func (r *static) Branches(g *mesh.Geometry, move []r3.Vec) ([]float64, error) {
	s, err := r.accepted(g)
	if err != nil {
		return nil, err
	}
	values, length := r.branches(s.shown(), s.shown()), vec.Longest(move)
	if length == 0 {
		return values, nil
	}
	share, skin := 1e-6*geom.Diameter(g)/length, make([]r3.Vec, len(move))
	floats.AddScaledTo(vec.Flat(skin), vec.Flat(g.Nodes), share, vec.Flat(move))
	near := &solution{x: r.motion.Follow(skin), u: make([][]r3.Vec, len(s.u)), nodal: make([][]fem.Stress, len(s.u))}
	behind := make([]r3.Vec, len(s.x))
	for i, p := range s.x {
		behind[i] = r3.Add(p, r3.Sub(p, near.x[i]))
	}
	var residuals [][]r3.Vec
	for _, c := range r.cases {
		near.u[c] = r.model.Forces(near.x, c)
		floats.Sub(vec.Flat(near.u[c]), vec.Flat(r.model.Forces(behind, c)))
		r.model.AddElasticForces(near.x, s.u[c], -1, near.u[c])
		r.model.AddElasticForces(behind, s.u[c], 1, near.u[c])
		floats.Scale(0.5, vec.Flat(near.u[c]))
		residuals = append(residuals, near.u[c])
	}
	if err := r.solver.respond(g, s.x, r.cases, residuals); err != nil {
		return nil, err
	}
	for _, c := range r.cases {
		floats.Add(vec.Flat(near.u[c]), vec.Flat(s.u[c]))
	}
	own := values
	if s.reported != nil {
		own = r.branches(s, s)
	}
	for k, value := range r.branches(s, near) {
		values[k] += (value - own[k]) / share
	}
	return values, nil
}

func (r *static) branches(s, near *solution) (values []float64) {
	e := r.quantity.(envelope)
	for _, c := range r.cases {
		for index := range e.width(r.model, s, c) {
			for _, i := range r.model.Solid.SurfaceNodes {
				values = append(values, e.at(r.model, s, near, branch{c, index, i}))
			}
		}
	}
	return values
}

// branchAt returns the one at a place among the branches.
func (r *static) branchAt(s *solution, place int) branch {
	skin, width := r.model.Solid.SurfaceNodes, r.quantity.(envelope).width(r.model, s, r.cases[0])
	return branch{r.cases[place/len(skin)/width], place / len(skin) % width, skin[place%len(skin)]}
}

// BranchGradients returns that of each, with one pass through the factorization for all.
func (r *static) BranchGradients(g *mesh.Geometry, branches []int) ([][]r3.Vec, error) {
	s, err := r.accepted(g)
	if err != nil {
		return nil, err
	}
	e := r.quantity.(envelope)
	for _, c := range r.cases {
		e.width(r.model, s, c) // so that the stresses are there
	}
	return r.gradientsOf(g, s, parallel.Map(len(branches), 1, func(k, _ int) *adjoint {
		a := &adjoint{solution: s, byX: make([]r3.Vec, len(s.x))}
		e.measure.differentiate(r.model, a, []branch{r.branchAt(s, branches[k])}, []float64{1})
		return a
	}))
}

// Sideways returns the vectors v for which a branch grows by Σ (v·move)² beyond its first order, as far as
// that is known. A displacement grows so as it turns: |u + δu| ≈ |u| + δu∥ + δu⊥²/2|u|.
func (r *static) Sideways(g *mesh.Geometry, place int) ([][]r3.Vec, error) {
	s, err := r.accepted(g)
	if err != nil || r.quantity.(envelope).measure != (length{}) {
		return nil, err
	}
	b := r.branchAt(s, place)
	u := s.u[b.c][b.node]
	if u == (r3.Vec{}) {
		return nil, nil
	}
	var adjoints []*adjoint
	first, second := vec.Frame(vec.Unit(u))
	for _, across := range []r3.Vec{first, second} {
		a, byU := &adjoint{solution: s, byX: make([]r3.Vec, len(s.x))}, r.model.NewField()
		byU[b.node] = r3.Scale(1/math.Sqrt(2*vec.Norm(u)), across)
		a.add(b.c, byU)
		adjoints = append(adjoints, a)
	}
	return r.gradientsOf(g, s, adjoints)
}

// gradientsOf solves adjoints that have one load case each.
func (r *static) gradientsOf(g *mesh.Geometry, s *solution, adjoints []*adjoint) ([][]r3.Vec, error) {
	cases, fields := make([]int, len(adjoints)), make([][]r3.Vec, len(adjoints))
	for k, a := range adjoints {
		cases[k], fields[k] = a.cases[0], a.fields[0]
	}
	if err := r.solver.respond(g, s.x, cases, fields); err != nil {
		return nil, err
	}
	const many = 8
	for _, c := range cases {
		if s.prepared[c] == nil && len(cases) >= many*len(r.cases) {
			s.prepared[c] = r.model.StiffnessGradients(s.x, s.u[c])
		}
	}
	return parallel.Map(len(adjoints), 1, func(k, _ int) []r3.Vec {
		gradient := make([]r3.Vec, len(g.Nodes))
		r.addGradient(adjoints[k], gradient)
		return gradient
	}), nil
}
