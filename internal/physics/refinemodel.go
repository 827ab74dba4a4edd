package physics

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Model carries a model of the old solid over. Springs, masses and equations stay on the old nodes.
func (r *Refinement) Model(old *fem.Model) *fem.Model {
	m, coarse := *old, *old
	m.Solid, m.Materials, m.Sections, m.Cases, coarse.Solid = r.Solid, nil, nil, nil, r.old
	for e := range old.Materials {
		count := int(r.first[e+1] - r.first[e])
		m.Materials = append(m.Materials, slices.Repeat(old.Materials[e:e+1], count)...)
		if old.Sections != nil {
			m.Sections = append(m.Sections, slices.Repeat(old.Sections[e:e+1], count)...)
		}
	}
	ties, tied := r.ties(old.Equations)
	m.Equations, m.Mounts = slices.Concat(old.Equations, ties), r.supports(old.Mounts, tied)
	for _, c := range old.Cases {
		forces, moments := atNodes(r.old, c.Forces)
		fine := fem.LoadCase{Name: c.Name, Supports: r.supports(c.Supports, tied), Heating: r.interpolate(c.Heating)}
		fine.Forces = listed(r.loads(&coarse, forces), r.loads(&coarse, moments))
		for _, p := range c.Pressures {
			for _, face := range r.childFaces(p.Face) {
				fine.Pressures = append(fine.Pressures, fem.Pressure{Face: face, Value: p.Value})
			}
		}
		for _, g := range c.Gravities {
			g.Elements = r.children(g.Elements...)
			fine.Gravities = append(fine.Gravities, g)
		}
		m.Cases = append(m.Cases, fine)
	}
	return &m
}

func (r *Refinement) interpolate(old []float64) []float64 {
	if old == nil {
		return nil
	}
	values := make([]float64, len(r.Nodes))
	for i, parents := range r.parents {
		for _, p := range parents {
			values[i] += p.weight * old[p.node]
		}
	}
	return values
}

// ties makes a new node follow its parents along each axis on which they are all in equations.
// That is exact for a rigid body, and keeps a tied face from gaping between its old nodes.
func (r *Refinement) ties(old []fem.Equation) (ties []fem.Equation, tied [][6]bool) {
	tied = make([][6]bool, len(r.Nodes))
	for _, t := range slices.Concat(old...) {
		tied[t.Node][t.Axis] = true
	}
	for i := len(r.old.Nodes); i < len(r.Nodes); i++ {
		for axis := range 6 {
			if slices.ContainsFunc(r.parents[i], func(p share) bool { return !tied[p.node][axis] }) {
				continue
			}
			ties, tied[i][axis] = append(ties, tie(int32(i), axis, r.parents[i])), true
		}
	}
	return ties, tied
}

func tie(node int32, axis int, parents []share) fem.Equation {
	terms := fem.Equation{{Node: node, Axis: axis, Factor: 1}}
	for _, p := range parents {
		terms = append(terms, fem.Term{Node: p.node, Axis: axis, Factor: -p.weight})
	}
	return terms
}

// supports holds a new node as its parents are held, unless ties do that already.
func (r *Refinement) supports(old []fem.Support, tied [][6]bool) []fem.Support {
	supports, held := slices.Clone(old), restraintsOf(old)
	for i := int32(len(r.old.Nodes)); int(i) < len(r.Nodes); i++ {
		for turning := range 2 {
			for _, s := range held.between(i, r.parents[i], turning) {
				for axis, along := range axes {
					if !tied[i][3*turning+axis] && r3.Dot(directionOf(s), along) != 0 {
						supports = append(supports, s)
						break
					}
				}
			}
		}
	}
	return supports
}

// loads carries the forces or the moments at the old nodes, and overwrites them. The face of a tetrahedron gets an even traction.
func (r *Refinement) loads(coarse *fem.Model, old []r3.Vec) []r3.Vec {
	tractions := takeTractions(coarse, old)
	fine := make([]r3.Vec, len(r.Nodes))
	copy(fine, old)
	for _, t := range tractions {
		child, children := r.parts(t.piece)
		if children == nil {
			for a, i := range t.nodes {
				fine[i] = r3.Add(fine[i], t.loads[a])
			}
			continue
		}
		q := t.density()
		if isTet(r.old, t.Element) {
			q = slices.Repeat([]r3.Vec{r3.Scale(2, t.total())}, 3)
		}
		for _, places := range children {
			nodes := r.nodesAt(t.shape, t.nodes, places)
			t.integrate(func(p r3.Vec, weight float64) {
				load := combine(t.linear.at(combine(t.linear.at(p), places)), q)
				for a, n := range child.at(p) {
					fine[nodes[a]] = vec.AddScaled(fine[nodes[a]], weight*n/float64(len(children)), load)
				}
			})
		}
	}
	return fine
}

// parts returns what becomes of a piece: the shape of its children and the places of their nodes, or nil if it stays as it is.
func (r *Refinement) parts(p piece) (*shape, [][]r3.Vec) {
	switch e := p.Element; {
	case r.first[e+1] > r.first[e]+1:
		return p.shape, p.splits[0]
	case r.Elements[r.first[e]].Kind == r.old.Elements[e].Kind:
		return nil, nil
	}
	raised := pieceOf(r.Solid, mesh.Face{Element: r.first[p.Element], Side: p.Side})
	return raised.shape, [][]r3.Vec{raised.places}
}
