package physics

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
)

// Model carries a model of the old solid over.
func (r *Refinement) Model(old *fem.Model) *fem.Model {
	m := &fem.Model{Solid: r.Solid, Mounts: r.supports(old.Mounts)}
	for e := range r.Elements {
		m.Materials = append(m.Materials, old.Materials[e/8])
	}
	for _, c := range old.Cases {
		fine := fem.LoadCase{Name: c.Name, Supports: r.supports(c.Supports), Forces: r.forces(c.Forces)}
		for _, p := range c.Pressures {
			for _, face := range r.childFaces(p.Face) {
				fine.Pressures = append(fine.Pressures, fem.Pressure{Face: face, Value: p.Value})
			}
		}
		for _, g := range c.Gravities {
			var children []int32
			for k := range int32(8 * len(g.Elements)) {
				children = append(children, 8*g.Elements[k/8]+k%8)
			}
			fine.Gravities = append(fine.Gravities, fem.Gravity{Elements: children, Acceleration: g.Acceleration})
		}
		m.Cases = append(m.Cases, fine)
	}
	return m
}

func (r *Refinement) supports(old []fem.Support) (supports []fem.Support) {
	for axis := range 3 {
		var held []int32
		moves := map[int32]float64{}
		for _, s := range old {
			if s.Axis == axis {
				held, moves[s.Node] = append(held, s.Node), s.Displacement
			}
		}
		for _, i := range r.NodesAmong(held) {
			s := fem.Support{Node: i, Axis: axis}
			for _, parent := range r.parents[i] {
				s.Displacement += parent.weight * moves[parent.node]
			}
			supports = append(supports, s)
		}
	}
	return supports
}

func (r *Refinement) forces(old []fem.Force) []fem.Force {
	faces, totals, forces := onFaces(r.old, old)
	for k, f := range faces {
		for _, child := range r.childFaces(f) {
			forces = appendTraction(forces, r.Solid, child, r3.Scale(0.25, totals[k]))
		}
	}
	return forces
}
