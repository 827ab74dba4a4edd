// Package adapt brings a mesh to given sizes and a good quality by local changes:
// it splits, collapses and swaps edges and moves vertices, and keeps the faces on
// a model of the shape. Each change is judged on the curved elements that it
// would make. A mesh without tetrahedra is adapted as a surface.
package adapt

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/tetmesh/brep"
)

const none = brep.None

// Mesh is a tetrahedral mesh while it changes. Its slices have gaps.
type Mesh struct {
	Vertices []Vertex
	Tets     []Tet
	// Faces are those on the skin and between materials.
	Faces []Face

	model *brep.Model
	Options
	sizing sizing
	count  struct{ vertices, tets, faces int }
	// Slots that are free for use.
	freeTets, freeFaces []int32
	// clock counts the changes, and seen holds its value at the start of each kind of pass.
	clock  int32
	seen   [passes]int32
	change change
	marks  marks
	ring   ring
}

// Options say how a mesh stands to its model.
type Options struct {
	// Curved gives each edge a node in the middle.
	Curved bool
	// Gap is how far a face may stand off the model, as a share of its width.
	Gap float64
	// Strict forbids a change to trade other misfits for deeper valleys or wider gaps.
	Strict bool
}

// Vertex is a corner of elements.
type Vertex struct {
	At r3.Vec
	// Curve is the curve of the model on which it slides, or brep.None.
	Curve int32
	// Pinned vertices stay where they are.
	Pinned bool
	// Moved is set unless the vertex is that node of the model which has its index.
	Moved bool

	// fresh is set where edges have been split or collapsed.
	fresh bool
	// changed is the clock's value at the last change around the vertex.
	changed int32
	// along is the parameter on Curve.
	along float64
	// wanted is the size that the caller asked for, and size the one that holds.
	wanted, size float64
	tets, faces  []int32
	// links describe the edges to higher vertices that are not plain.
	links []link
}

// Gone reports whether no element has the vertex.
func (v *Vertex) Gone() bool { return len(v.tets) == 0 && len(v.faces) == 0 }

// Tet is a tetrahedron, numbered as a mesh.Tet4.
type Tet struct {
	Nodes   [4]int32
	Label   int32
	quality float64
}

// Gone reports whether the slot is free.
func (t *Tet) Gone() bool { return t.Nodes[0] == none }

// Face is a triangle on a patch of the model, which faces as that does.
type Face struct {
	Nodes [3]int32
	// Facet is the one of the model near its centre.
	Facet   int32
	quality float64
}

// Gone reports whether the slot is free.
func (f *Face) Gone() bool { return f.Nodes[0] == none }

// Edge describes an edge.
type Edge struct {
	// Bow leads from the middle of the chord to that of the edge.
	Bow r3.Vec
	// Curve is the curve of the model that the edge follows, or brep.None.
	Curve int32
	// Locked edges stay as they are.
	Locked bool
}

// plain is an edge that needs no record.
var plain = Edge{Curve: none}

type link struct {
	Edge
	to int32
}

// Sides lists the corners of a tetrahedron's faces as mesh.Element does.
var Sides = [4][3]int{{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}

// Edges lists the ends of a tetrahedron's edges in the order of a mesh.Tet10.
var Edges = [6][2]int{{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}

// New returns the mesh of a model's nodes and triangles, with straight edges, and
// the size that is wanted at each node.
func New(model *brep.Model, in *brep.Input, wanted []float64, o Options) *Mesh {
	m := &Mesh{model: model, Options: o, Vertices: make([]Vertex, len(in.Nodes)), clock: 1}
	m.sizing.scale = 1
	for i, p := range in.Nodes {
		m.Vertices[i] = Vertex{At: p, Curve: none, Pinned: model.Corners[i], wanted: wanted[i], size: wanted[i], changed: m.clock}
	}
	for c, curve := range model.Curves {
		for k, i := range curve.Nodes[1:] {
			m.setEdge(curve.Nodes[k], i, Edge{Curve: int32(c)})
			if !model.Corners[i] {
				m.Vertices[i].Curve, m.Vertices[i].along = int32(c), curve.Along[k+1]
			}
		}
	}
	for t, tri := range in.Triangles {
		m.addFace(Face{Nodes: tri, Facet: int32(t)})
	}
	return m
}

// AddTet adds an element to a new mesh.
func (m *Mesh) AddTet(nodes [4]int32, label int32) { m.addTet(Tet{Nodes: nodes, Label: label}) }

// Bend gives an edge of a new mesh its bow.
func (m *Mesh) Bend(a, b int32, bow r3.Vec) {
	e := m.Edge(a, b)
	e.Bow = m.visible(bow, a, b)
	m.setEdge(a, b, e)
}

// Lock keeps an edge of a new mesh, and its ends, as they are.
func (m *Mesh) Lock(a, b int32) {
	e := m.Edge(a, b)
	e.Locked, m.Vertices[a].Pinned, m.Vertices[b].Pinned = true, true, true
	m.setEdge(a, b, e)
}

// visible returns the bow of an edge, or 0 if it is rounding or the mesh is not curved.
func (m *Mesh) visible(bow r3.Vec, a, b int32) r3.Vec {
	const rounding = 1e-9
	if !m.Curved || r3.Norm2(bow) < rounding*rounding*r3.Norm2(m.chord(a, b)) {
		return r3.Vec{}
	}
	return bow
}

// Edge returns the edge between two vertices.
func (m *Mesh) Edge(a, b int32) Edge {
	links, to := m.Vertices[min(a, b)].links, max(a, b)
	for k := range links {
		if links[k].to == to {
			return links[k].Edge
		}
	}
	return plain
}

func (m *Mesh) setEdge(a, b int32, e Edge) {
	v, to := &m.Vertices[min(a, b)], max(a, b)
	k := 0
	for k < len(v.links) && v.links[k].to != to {
		k++
	}
	switch {
	case k < len(v.links) && e == plain:
		v.links = slices.Delete(v.links, k, k+1)
	case k < len(v.links):
		v.links[k].Edge = e
	case e != plain:
		v.links = append(v.links, link{e, to})
	}
}

func (m *Mesh) chord(a, b int32) r3.Vec { return r3.Sub(m.Vertices[b].At, m.Vertices[a].At) }

func (m *Mesh) length(a, b int32) float64 { return vec.Norm(m.chord(a, b)) }

func (m *Mesh) halfway(a, b int32) r3.Vec {
	return r3.Scale(0.5, r3.Add(m.Vertices[a].At, m.Vertices[b].At))
}

// Middle returns the middle of an edge.
func (m *Mesh) Middle(a, b int32) r3.Vec { return r3.Add(m.halfway(a, b), m.Edge(a, b).Bow) }

// isSurface reports whether the mesh has no tetrahedra.
func (m *Mesh) isSurface() bool { return len(m.Tets) == 0 }

// store puts an item in a free slot or a new one, and returns which.
func store[T any](items *[]T, free *[]int32, item T) int32 {
	if n := len(*free); n > 0 {
		slot := (*free)[n-1]
		(*items)[slot], *free = item, (*free)[:n-1]
		return slot
	}
	*items = append(*items, item)
	return int32(len(*items) - 1)
}

func (m *Mesh) addTet(t Tet) {
	const usualBall = 24
	slot := store(&m.Tets, &m.freeTets, t)
	m.count.tets++
	for _, i := range t.Nodes {
		v := &m.Vertices[i]
		if v.Gone() {
			m.count.vertices++
		}
		if v.tets == nil {
			v.tets = make([]int32, 0, usualBall)
		}
		v.tets, v.changed = append(v.tets, slot), m.clock
	}
}

func (m *Mesh) addFace(f Face) {
	const usualFan = 8
	slot := store(&m.Faces, &m.freeFaces, f)
	m.count.faces++
	for _, i := range f.Nodes {
		v := &m.Vertices[i]
		if v.Gone() {
			m.count.vertices++
		}
		if v.faces == nil {
			v.faces = make([]int32, 0, usualFan)
		}
		v.faces, v.changed = append(v.faces, slot), m.clock
	}
}

func (m *Mesh) removeTet(t int32) {
	for _, i := range m.Tets[t].Nodes {
		v := &m.Vertices[i]
		v.tets = without(v.tets, t)
		if v.Gone() {
			m.count.vertices--
		}
	}
	m.Tets[t].Nodes[0], m.freeTets = none, append(m.freeTets, t)
	m.count.tets--
}

func (m *Mesh) removeFace(f int32) {
	for _, i := range m.Faces[f].Nodes {
		v := &m.Vertices[i]
		v.faces = without(v.faces, f)
		if v.Gone() {
			m.count.vertices--
		}
	}
	m.Faces[f].Nodes[0], m.freeFaces = none, append(m.freeFaces, f)
	m.count.faces--
}

// without removes an item from a list that has it, and changes the order.
func without(list []int32, item int32) []int32 {
	last := len(list) - 1
	list[slices.Index(list, item)] = list[last]
	return list[:last]
}
