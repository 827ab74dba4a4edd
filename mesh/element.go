package mesh

import "slices"

// Kind is the shape and order of an element: a volume, or the face of a shell or a plane model.
//
// Nodes come in the order of Abaqus and CalculiX. First are the corners: those
// of the base, anticlockwise as seen from the top, then the apex or the corners
// above them. Second-order kinds go on with the middles of the edges: round the
// base, round the top if there is one, then up the sides. Last are the centres
// of the four-sided faces in the order of Face.Side, and the centre of a Hex27.
// The corners of a face go anticlockwise as seen from where its normal points.
type Kind uint8

// The kinds are named by their shape and their number of nodes.
const (
	Tet4 Kind = iota
	Tet10
	Pyramid5
	Pyramid13
	Pyramid14
	Wedge6
	Wedge15
	Wedge18
	Hex8
	Hex20
	Hex27
	Tri3
	Tri6
	Quad4
	Quad8
	Quad9
)

// polyhedron lists faces anticlockwise as seen from outside.
type polyhedron struct {
	corners int
	edges   [][2]int
	faces   [][]int
}

var (
	tet = &polyhedron{4,
		[][2]int{{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}},
		[][]int{{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}}
	pyramid = &polyhedron{5,
		[][2]int{{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 4}, {1, 4}, {2, 4}, {3, 4}},
		[][]int{{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}}
	wedge = &polyhedron{6,
		[][2]int{{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}, {0, 3}, {1, 4}, {2, 5}},
		[][]int{{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}}
	hex = &polyhedron{8,
		[][2]int{{0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {5, 6}, {6, 7}, {7, 4}, {0, 4}, {1, 5}, {2, 6}, {3, 7}},
		[][]int{{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}}
	tri  = &polyhedron{3, [][2]int{{0, 1}, {1, 2}, {2, 0}}, [][]int{{0, 1, 2}}}
	quad = &polyhedron{4, [][2]int{{0, 1}, {1, 2}, {2, 3}, {3, 0}}, [][]int{{0, 1, 2, 3}}}
)

var kinds = [...]struct {
	name  string
	nodes int
	*polyhedron
}{
	{"tet4", 4, tet}, {"tet10", 10, tet},
	{"pyramid5", 5, pyramid}, {"pyramid13", 13, pyramid}, {"pyramid14", 14, pyramid},
	{"wedge6", 6, wedge}, {"wedge15", 15, wedge}, {"wedge18", 18, wedge},
	{"hex8", 8, hex}, {"hex20", 20, hex}, {"hex27", 27, hex},
	{"tri3", 3, tri}, {"tri6", 6, tri}, {"quad4", 4, quad}, {"quad8", 8, quad}, {"quad9", 9, quad},
}

// String returns the name of the kind, such as "tet10".
func (k Kind) String() string { return kinds[k].name }

// Nodes returns the number of nodes.
func (k Kind) Nodes() int { return kinds[k].nodes }

// Corners returns the number of nodes that are corners.
func (k Kind) Corners() int { return kinds[k].corners }

// Sides returns the number of faces.
func (k Kind) Sides() int { return len(kinds[k].faces) }

// IsFace reports whether the kind is a triangle or a quadrilateral, whose only face is itself.
func (k Kind) IsFace() bool { return k >= Tri3 }

// Element is one cell of a solid.
type Element struct {
	Kind Kind
	// ID is the number that the mesh file gave the element, or its place in the file.
	ID int64
	// Nodes index the solid's nodes, in the order that Kind describes.
	Nodes []int32
}

// Side returns the nodes of a face, and how many of them are corners. The
// corners come first, anticlockwise as seen from outside; then any middles of
// the edges, starting with the edge after the first corner; then any centre.
//
// A triangle or a quadrilateral is its own side 0. Its edges are the sides from 1
// on, each with its two ends and then any middle.
func (e *Element) Side(side int) (nodes []int32, corners int) {
	kind := &kinds[e.Kind]
	if e.Kind.IsFace() && side > 0 {
		nodes = []int32{e.Nodes[side-1], e.Nodes[side%kind.corners]}
		if kind.nodes > kind.corners {
			nodes = append(nodes, e.Nodes[kind.corners+side-1])
		}
		return nodes, 2
	}
	face := kind.faces[side]
	for _, k := range face {
		nodes = append(nodes, e.Nodes[k])
	}
	if kind.nodes == kind.corners {
		return nodes, len(face)
	}
	for k, a := range face {
		b := face[(k+1)%len(face)]
		edge := max(slices.Index(kind.edges, [2]int{a, b}), slices.Index(kind.edges, [2]int{b, a}))
		nodes = append(nodes, e.Nodes[kind.corners+edge])
	}
	if centres := e.Nodes[kind.corners+len(kind.edges):]; len(centres) > 0 && len(face) == 4 {
		firstQuad := slices.IndexFunc(kind.faces, func(f []int) bool { return len(f) == 4 })
		nodes = append(nodes, centres[side-firstQuad])
	}
	return nodes, len(face)
}
