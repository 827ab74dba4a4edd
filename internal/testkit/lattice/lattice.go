// Package lattice makes solids out of cubes, for examples, benchmarks and tests.
package lattice

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Steel is in newtons, millimetres and tonnes.
var Steel = fem.Material{Name: "steel", Young: 210000, Poisson: 0.3, Density: 7.85e-9}

var (
	// The corners of a cube have their x, y and z as bits.
	wholeCube = [][]int{{0, 1, 3, 2, 4, 5, 7, 6}}
	sixTets   = [][]int{{0, 1, 3, 7}, {0, 5, 1, 7}, {0, 3, 2, 7}, {0, 2, 6, 7}, {0, 4, 5, 7}, {0, 6, 4, 7}}

	edges = map[mesh.Kind][][2]int{
		mesh.Tet10: {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}},
		mesh.Hex20: {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {5, 6}, {6, 7}, {7, 4}, {0, 4}, {1, 5}, {2, 6}, {3, 7}},
	}
)

// fill cuts unit cubes into a Tet4, Tet10, Hex8 or Hex20 mesh, and keeps the
// elements at whose centres keep holds. The solid has no SurfaceNodes.
func fill(kind mesh.Kind, cells [3]int, keep func(centre r3.Vec) bool) *mesh.Solid {
	s, index := &mesh.Solid{}, map[r3.Vec]int32{}
	node := func(p r3.Vec) int32 {
		if _, known := index[p]; !known {
			index[p] = int32(len(s.Nodes))
			s.Nodes, s.IDs = append(s.Nodes, p), append(s.IDs, int64(len(s.IDs)+1))
		}
		return index[p]
	}
	pieces := map[int][][]int{4: sixTets, 8: wholeCube}[kind.Corners()]
	for n := range cells[0] * cells[1] * cells[2] {
		i, j, k := n/cells[2]/cells[1], n/cells[2]%cells[1], n%cells[2]
		corner := func(c int) r3.Vec { return r3.Vec{X: float64(i + c&1), Y: float64(j + c>>1&1), Z: float64(k + c>>2)} }
		for _, piece := range pieces {
			var centre r3.Vec
			for _, c := range piece {
				centre = vec.AddScaled(centre, 1/float64(len(piece)), corner(c))
			}
			if !keep(centre) {
				continue
			}
			e := mesh.Element{Kind: kind, ID: int64(len(s.Elements) + 1)}
			for _, c := range piece {
				e.Nodes = append(e.Nodes, node(corner(c)))
			}
			for _, ends := range edges[kind] {
				e.Nodes = append(e.Nodes, node(r3.Scale(0.5, r3.Add(corner(piece[ends[0]]), corner(piece[ends[1]])))))
			}
			s.Elements = append(s.Elements, e)
		}
	}
	return s
}

// cantilever makes a solid of steel, clamps it at x = 0, and shares a force
// equally among the nodes at its far end.
func cantilever(s *mesh.Solid, force r3.Vec) *fem.Model {
	c, steel, end := fem.LoadCase{Name: "1"}, Steel, vec.Bounds(s.Nodes).Max.X
	var root, tip []int32
	for i, p := range s.Nodes {
		switch p.X {
		case 0:
			root = append(root, int32(i))
			c.Supports = append(c.Supports, fem.Support{Node: int32(i)}, fem.Support{Node: int32(i), Axis: 1}, fem.Support{Node: int32(i), Axis: 2})
		case end:
			tip = append(tip, int32(i))
		}
	}
	for _, i := range tip {
		c.Forces = append(c.Forces, fem.Force{Node: i, Value: r3.Scale(1/float64(len(tip)), force)})
	}
	s.NodeSets = map[string][]int32{"ROOT": root, "TIP": tip}
	return &fem.Model{Solid: s, Materials: slices.Repeat([]*fem.Material{&steel}, len(s.Elements)), Cases: []fem.LoadCase{c}}
}

// Block returns a cantilever whose free end carries a force of 1 down.
func Block(kind mesh.Kind, cells [3]int, edge float64) *fem.Model {
	m := cantilever(fill(kind, cells, func(r3.Vec) bool { return true }), r3.Vec{Z: -1})
	floats.Scale(edge, vec.Flat(m.Solid.Nodes))
	return m
}
