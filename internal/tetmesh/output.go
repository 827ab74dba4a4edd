package tetmesh

import (
	"slices"

	"github.com/shapeopt/shapeopt/internal/tetmesh/adapt"
	"github.com/shapeopt/shapeopt/mesh"
)

// output is an adapted mesh as a solid, with the links between the two.
type output struct {
	*mesh.Solid
	adapted *adapt.Mesh
	// ends holds the vertices between which each node lies, or twice the one that it is.
	ends [][2]int32
	// elementOf holds the element of each slot of the mesh's tetrahedra.
	elementOf []int32
	labels    []int32
}

// newOutput numbers nodes and elements from 1. The solid has no sets.
func newOutput(m *adapt.Mesh) *output {
	o := &output{Solid: &mesh.Solid{}, adapted: m, elementOf: make([]int32, len(m.Tets))}
	kind := mesh.Tet4
	if m.Curved {
		kind = mesh.Tet10
	}
	// The nodes of a vertex are itself and then the middles of its edges to higher ones.
	first := make([]int32, len(m.Vertices))
	var around []int32
	for a := range int32(len(m.Vertices)) {
		if m.Vertices[a].Gone() {
			continue
		}
		first[a], o.Nodes, o.ends = int32(len(o.Nodes)), append(o.Nodes, m.Vertices[a].At), append(o.ends, [2]int32{a, a})
		around = m.Neighbours(around[:0], a)
		for _, b := range around {
			if m.Curved && a < b {
				o.Nodes, o.ends = append(o.Nodes, m.Middle(a, b)), append(o.ends, [2]int32{a, b})
			}
		}
	}
	arena := make([]int32, 0, kind.Nodes()*len(m.Tets))
	for t := range m.Tets {
		tet := &m.Tets[t]
		if tet.Gone() {
			continue
		}
		for _, a := range tet.Nodes {
			arena = append(arena, first[a])
		}
		for _, e := range adapt.Edges[:kind.Nodes()-kind.Corners()] {
			a, b := min(tet.Nodes[e[0]], tet.Nodes[e[1]]), max(tet.Nodes[e[0]], tet.Nodes[e[1]])
			arena = append(arena, first[a]+int32(slices.Index(o.ends[first[a]:], [2]int32{a, b})))
		}
		o.elementOf[t], o.labels = int32(len(o.Elements)), append(o.labels, tet.Label)
		o.Elements = append(o.Elements, mesh.Element{Kind: kind, ID: int64(len(o.Elements) + 1), Nodes: slices.Clip(arena[len(arena)-kind.Nodes():])})
	}
	o.IDs = make([]int64, len(o.Nodes))
	for i := range o.IDs {
		o.IDs[i] = int64(i + 1)
	}
	return o
}

// sides returns the element's face that a face of the mesh is, and the one on its
// back, whose Element is none on the skin.
func (o *output) sides(f *adapt.Face) (sides [2]mesh.Face) {
	for k := range sides {
		sides[k].Element = none
		if tet, side := o.adapted.Behind(f.Nodes[0], f.Nodes[1+k], f.Nodes[2-k]); tet != none {
			sides[k] = mesh.Face{Element: o.elementOf[tet], Side: int32(side)}
		}
	}
	return sides
}

// nodesOfFaces returns them in ascending order.
func nodesOfFaces(s *mesh.Solid, faces []mesh.Face) []int32 {
	nodes := []int32{}
	for _, f := range faces {
		face, _ := s.Elements[f.Element].Side(int(f.Side))
		nodes = append(nodes, face...)
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

// nodesOfElements returns them in ascending order.
func nodesOfElements(s *mesh.Solid, elements []int32) []int32 {
	in := make([]bool, len(s.Nodes))
	for _, e := range elements {
		for _, i := range s.Elements[e].Nodes {
			in[i] = true
		}
	}
	return where(len(in), func(i int32) bool { return in[i] })
}
