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
// gradient at a shape. The branches of an envelope are its values in each load case.

// Linearizes reports whether Branches and BranchGradients may be called.
func (r *static) Linearizes() bool {
	_, builtIn := r.solver.(*builtIn)
	_, pointwise := r.quantity.(envelope)
	return builtIn && pointwise
}

// Branches returns them to first order after a move. They change by K·δu = δf − δK·u,
// which is the residual of u on a shape that has made a tiny share of the move.
func (r *static) Branches(g *mesh.Geometry, move []r3.Vec) ([]float64, error) {
	s, err := r.accepted(g)
	if err != nil {
		return nil, err
	}
	values, length := r.branches(s), vec.Longest(move)
	if length == 0 {
		return values, nil
	}
	share, skin := 1e-6*geom.Diameter(g)/length, make([]r3.Vec, len(move))
	floats.AddScaledTo(vec.Flat(skin), vec.Flat(g.Nodes), share, vec.Flat(move))
	near := &solution{x: r.motion.Follow(skin), u: make([][]r3.Vec, len(s.u)), nodal: make([][]fem.Stress, len(s.u))}
	var residuals [][]r3.Vec
	for _, c := range r.cases {
		near.u[c] = r.model.Forces(near.x, c)
		r.model.AddElasticForces(near.x, s.u[c], -1, near.u[c])
		residuals = append(residuals, near.u[c])
	}
	if err := r.solver.respond(g, s.x, r.cases, residuals); err != nil {
		return nil, err
	}
	for _, c := range r.cases {
		floats.Add(vec.Flat(near.u[c]), vec.Flat(s.u[c]))
	}
	for k, value := range r.branches(near) {
		values[k] += (value - values[k]) / share
	}
	return values, nil
}

func (r *static) branches(s *solution) (values []float64) {
	for _, c := range r.cases {
		for _, i := range r.model.Solid.SurfaceNodes {
			values = append(values, r.quantity.(envelope).at(r.model, s, c, i))
		}
	}
	return values
}

// BranchGradients returns that of each, with one pass through the factorization for all.
func (r *static) BranchGradients(g *mesh.Geometry, branches []int) ([][]r3.Vec, error) {
	s, err := r.accepted(g)
	if err != nil {
		return nil, err
	}
	skin := r.model.Solid.SurfaceNodes
	r.branches(s) // so that the stresses are there
	return r.gradientsOf(g, s, parallel.Map(len(branches), 1, func(k, _ int) *adjoint {
		a, weights := &adjoint{solution: s, byX: make([]r3.Vec, len(s.x))}, make([]float64, len(s.x))
		weights[skin[branches[k]%len(skin)]] = 1
		r.quantity.(envelope).inCase(r.model, a, r.cases[branches[k]/len(skin)], weights)
		return a
	}))
}

// Sideways returns the vectors v for which a branch grows by Σ (v·move)² beyond its first order, as far as
// that is known. A displacement grows so as it turns: |u + δu| ≈ |u| + δu∥ + δu⊥²/2|u|.
func (r *static) Sideways(g *mesh.Geometry, branch int) ([][]r3.Vec, error) {
	s, err := r.accepted(g)
	if err != nil || r.quantity.(envelope).what != displacements {
		return nil, err
	}
	skin := r.model.Solid.SurfaceNodes
	c, node := r.cases[branch/len(skin)], skin[branch%len(skin)]
	length := vec.Norm(s.u[c][node])
	if length == 0 {
		return nil, nil
	}
	var adjoints []*adjoint
	first, second := vec.Frame(vec.Unit(s.u[c][node]))
	for _, across := range []r3.Vec{first, second} {
		a, byU := &adjoint{solution: s, byX: make([]r3.Vec, len(s.x))}, make([]r3.Vec, len(s.x))
		byU[node] = r3.Scale(1/math.Sqrt(2*length), across)
		a.add(c, byU)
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

// Doubts estimates by how much each branch may be higher on a finer mesh, or returns nil. For a
// stress that is the root mean square of what the elements at a node differ from their mean.
func (r *static) Doubts(g *mesh.Geometry) (doubts []float64, err error) {
	s, err := r.accepted(g)
	if err != nil || r.quantity.(envelope).what != stresses {
		return nil, err
	}
	// apart is the solid with nodes of its own for each element, which nodes lists.
	solid, apart, nodes := r.model.Solid, &mesh.Solid{}, []int32{}
	for _, e := range solid.Elements {
		own := make([]int32, len(e.Nodes))
		for k, i := range e.Nodes {
			own[k], nodes = int32(len(nodes)), append(nodes, i)
		}
		apart.Elements = append(apart.Elements, mesh.Element{Kind: e.Kind, Nodes: own})
	}
	apart.Nodes = make([]r3.Vec, len(nodes))
	for _, c := range r.cases {
		squares, counts := make([]float64, len(s.x)), make([]float64, len(s.x))
		for k, stress := range (&fem.Model{Solid: apart}).NodalStresses(r.model.PointStresses(s.x, s.u[c])) {
			off := stress.VonMises() - stressAt(r.model, s, c, nodes[k])
			squares[nodes[k]] += off * off
			counts[nodes[k]]++
		}
		for _, i := range solid.SurfaceNodes {
			doubts = append(doubts, math.Sqrt(squares[i]/counts[i]))
		}
	}
	return doubts, nil
}
