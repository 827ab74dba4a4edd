package refine

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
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

// bearers returns the nodes of a face that carry an even traction, a third each,
// and the face's area. Of six nodes, those are the mid-side ones.
func bearers(s *mesh.Solid, f mesh.Face) (nodes []int32, area float64) {
	nodes, _ = s.Elements[f.Element].Side(int(f.Side))
	a := s.Nodes[nodes[0]]
	return nodes[len(nodes)-3:], vec.Norm(r3.Cross(r3.Sub(s.Nodes[nodes[1]], a), r3.Sub(s.Nodes[nodes[2]], a))) / 2
}

// forces takes forces on all nodes of a face for a traction, since the old nodes
// alone would press into the finer mesh like needles. Other forces stay at their nodes.
func (r *Refinement) forces(old []fem.Force) (forces []fem.Force) {
	at, areas := make([]r3.Vec, len(r.old.Nodes)), make([]float64, len(r.old.Nodes))
	for _, f := range old {
		at[f.Node] = r3.Add(at[f.Node], f.Value)
	}
	loaded := slices.DeleteFunc(r.old.Skin(), func(f mesh.Face) bool {
		nodes, _ := bearers(r.old, f)
		return slices.ContainsFunc(nodes, func(i int32) bool { return at[i] == r3.Vec{} })
	})
	eachNode := func(f mesh.Face, visit func(i int32, area float64)) {
		nodes, _ := r.old.Elements[f.Element].Side(int(f.Side))
		_, area := bearers(r.old, f)
		for _, i := range nodes {
			visit(i, area)
		}
	}
	for _, f := range loaded {
		eachNode(f, func(i int32, area float64) { areas[i] += area })
	}
	for _, f := range loaded {
		var total r3.Vec
		eachNode(f, func(i int32, area float64) { total = vec.AddScaled(total, area/areas[i], at[i]) })
		for _, child := range r.childFaces(f) {
			nodes, _ := bearers(r.Solid, child)
			for _, i := range nodes {
				forces = append(forces, fem.Force{Node: i, Value: r3.Scale(1.0/12, total)})
			}
		}
	}
	return append(forces, slices.DeleteFunc(slices.Clone(old), func(f fem.Force) bool { return areas[f.Node] > 0 })...)
}
