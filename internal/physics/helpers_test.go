package physics

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
)

var (
	volumeKinds = []mesh.Kind{mesh.Wedge6, mesh.Wedge15, mesh.Wedge18, mesh.Hex8, mesh.Hex20, mesh.Hex27}
	faceKinds   = []mesh.Kind{mesh.Tri3, mesh.Tri6, mesh.Quad4, mesh.Quad8, mesh.Quad9}
)

// slab fills 1 ≤ x ≤ 10, 0 ≤ y ≤ 4 and, with volume elements, 0 ≤ z ≤ 1 with cells of uneven sizes.
// Its columns take the kinds in turn. Those of faces have the theory.
func slab(theory fem.Theory, kinds ...mesh.Kind) *fem.Model {
	xs, ys := []float64{1, 2, 5, 10}, []float64{0, 1, 2.5, 4}
	m, index := &fem.Model{Solid: &mesh.Solid{}}, map[r3.Vec]int32{}
	s, section := m.Solid, &fem.Section{Theory: theory, Thickness: 0.1}
	for cell := range 9 {
		i, j := cell/3, cell%3
		kind := kinds[i%len(kinds)]
		for half := range 1 + kind.Corners()%4/2 { // two triangles or wedges
			e := mesh.Element{Kind: kind, ID: int64(len(s.Elements) + 1)}
			for _, p := range shapes[kind].places {
				if half == 1 {
					p.X, p.Y = 1-p.X, 1-p.Y
				}
				p.X, p.Y = xs[i]+p.X*(xs[i+1]-xs[i]), ys[j]+p.Y*(ys[j+1]-ys[j])
				if _, known := index[p]; !known {
					index[p] = int32(len(s.Nodes))
					s.Nodes, s.IDs = append(s.Nodes, p), append(s.IDs, int64(len(s.IDs)+1))
				}
				e.Nodes = append(e.Nodes, index[p])
			}
			s.Elements, m.Materials, m.Sections = append(s.Elements, e), append(m.Materials, &lattice.Steel), append(m.Sections, section)
		}
	}
	return m
}

func nodesWhere(s *mesh.Solid, holds func(p r3.Vec) bool) (nodes []int32) {
	for i, p := range s.Nodes {
		if holds(p) {
			nodes = append(nodes, int32(i))
		}
	}
	return nodes
}

func spreadOn(m *fem.Model, force r3.Vec, holds func(p r3.Vec) bool) []fem.Force {
	nodes := nodesWhere(m.Solid, holds)
	return Spread(m, force, nodes, FacesAmong(m.Solid, nodes))
}

// wrench returns the resultant, and the moment about the origin.
func wrench(s *mesh.Solid, forces []fem.Force) (force, moment r3.Vec) {
	for _, f := range forces {
		force, moment = r3.Add(force, f.Value), r3.Add(moment, r3.Add(f.Moment, r3.Cross(s.Nodes[f.Node], f.Value)))
	}
	return force, moment
}

func everySlab() (models []*fem.Model) {
	for _, kind := range volumeKinds {
		models = append(models, slab(fem.Continuum, kind))
	}
	for _, kind := range faceKinds {
		models = append(models, slab(fem.Shell, kind))
	}
	return slices.Concat(models, []*fem.Model{slab(fem.Continuum, mesh.Hex20, mesh.Wedge15), slab(fem.Shell, mesh.Tri3, mesh.Quad4)})
}
