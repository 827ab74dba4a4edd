package tetmesh

import (
	"slices"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/tetmesh/adapt"
	"github.com/shapeopt/shapeopt/internal/tetmesh/brep"
	"github.com/shapeopt/shapeopt/mesh"
)

// eachEdge visits the edges of all tetrahedra, once for each that has them. The
// middle is none for 4 nodes.
func eachEdge(s *mesh.Solid, visit func(a, b, middle int32)) {
	for _, element := range s.Elements {
		for k, e := range adapt.Edges {
			middle := int32(none)
			if element.Kind == mesh.Tet10 {
				middle = element.Nodes[4+k]
			}
			visit(element.Nodes[e[0]], element.Nodes[e[1]], middle)
		}
	}
}

// Sizes returns the size that a solid of tetrahedra has at each node: the mean
// length of the edges at a corner, and the mean of its ends at a mid-side node.
// A node that no element has gets the largest.
func Sizes(s *mesh.Solid) []float64 {
	sizes, counts := make([]float64, len(s.Nodes)), make([]float64, len(s.Nodes))
	eachEdge(s, func(a, b, _ int32) {
		length := vec.Distance(s.Nodes[a], s.Nodes[b])
		sizes[a], sizes[b], counts[a], counts[b] = sizes[a]+length, sizes[b]+length, counts[a]+1, counts[b]+1
	})
	for i := range sizes {
		sizes[i] /= max(1, counts[i])
	}
	largest := slices.Max(sizes)
	for i := range sizes {
		if counts[i] == 0 {
			sizes[i] = largest
		}
	}
	eachEdge(s, func(a, b, middle int32) {
		if middle != none {
			sizes[middle] = (sizes[a] + sizes[b]) / 2
		}
	})
	return sizes
}

// gradedSizes lowers the sizes at the corners until they grow no faster than
// adapt.Grading along any edge. Mid-side nodes that want much less than their
// ends become demands.
func gradedSizes(s *mesh.Solid, sizes []float64) (graded []float64, demands []brep.Demand) {
	// settled ends the sweeps over changes that no edge would notice.
	const settled, muchLess = 0.99, 0.8
	box := vec.Bounds(s.Nodes)
	graded = make([]float64, len(sizes))
	for i, size := range sizes {
		graded[i] = min(size, box.Diagonal())
	}
	for changed := true; changed; {
		changed = false
		eachEdge(s, func(a, b, _ int32) {
			if graded[a] > graded[b] {
				a, b = b, a
			}
			if most := graded[a] + adapt.Grading*vec.Distance(s.Nodes[a], s.Nodes[b]); most < settled*graded[b] {
				graded[b], changed = most, true
			}
		})
	}
	asked := make([]bool, len(sizes))
	eachEdge(s, func(a, b, middle int32) {
		if middle != none && !asked[middle] && sizes[middle] < muchLess*(graded[a]+graded[b])/2 {
			asked[middle], demands = true, append(demands, brep.Demand{From: s.Nodes[middle], To: s.Nodes[middle], Size: sizes[middle]})
		}
	})
	return graded, demands
}
