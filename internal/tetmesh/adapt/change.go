package adapt

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// change is a proposal to replace some elements with others. Its edges and its
// vertex are already written to the mesh, and a journal can take them back.
type change struct {
	oldTets, oldFaces []int32
	tets              []Tet
	faces             []Face
	edits             []edit
	// moved is the vertex that has left a place, or none.
	moved int32
	place r3.Vec
	along float64
	// before is a copy of the old faces.
	before []Face
}

// edit holds what an edge is not at present: its old state, or its new one.
type edit struct {
	a, b  int32
	other Edge
}

// begin starts an empty change.
func (m *Mesh) begin() *change {
	c := &m.change
	c.oldTets, c.oldFaces, c.tets, c.faces, c.edits, c.moved = c.oldTets[:0], c.oldFaces[:0], c.tets[:0], c.faces[:0], c.edits[:0], none
	return c
}

// beginAtEdge starts a change of the elements that have both a and b.
func (m *Mesh) beginAtEdge(a, b int32) *change {
	c := m.begin()
	c.oldTets, c.oldFaces = m.shell(c.oldTets, a, b), m.wings(c.oldFaces, a, b)
	return c
}

// beginAtVertex starts a change of the elements that have vertex i.
func (m *Mesh) beginAtVertex(i int32) *change {
	c := m.begin()
	c.oldTets, c.oldFaces = append(c.oldTets, m.Vertices[i].tets...), append(c.oldFaces, m.Vertices[i].faces...)
	return c
}

// reuse makes the old elements the new ones.
func (m *Mesh) reuse() {
	c := &m.change
	for _, t := range c.oldTets {
		c.tets = append(c.tets, m.Tets[t])
	}
	for _, f := range c.oldFaces {
		c.faces = append(c.faces, m.Faces[f])
	}
}

func (c *change) hasEdited(a, b int32) bool {
	return slices.ContainsFunc(c.edits, func(e edit) bool { return e.a == a && e.b == b || e.a == b && e.b == a })
}

// edit changes an edge as a part of the change.
func (m *Mesh) edit(a, b int32, e Edge) {
	if c := &m.change; !c.hasEdited(a, b) {
		c.edits = append(c.edits, edit{a, b, m.Edge(a, b)})
	}
	m.setEdge(a, b, e)
}

// includeBystanders adds the elements outside the change that have an edge whose bow it changes.
func (m *Mesh) includeBystanders() {
	c := &m.change
	var buffer [16]int32
	for _, e := range c.edits {
		if m.Edge(e.a, e.b).Bow == e.other.Bow {
			continue
		}
		for _, t := range m.shell(buffer[:0], e.a, e.b) {
			if !slices.Contains(c.oldTets, t) {
				c.oldTets, c.tets = append(c.oldTets, t), append(c.tets, m.Tets[t])
			}
		}
		for _, f := range m.wings(buffer[:0], e.a, e.b) {
			if !slices.Contains(c.oldFaces, f) {
				c.oldFaces, c.faces = append(c.oldFaces, f), append(c.faces, m.Faces[f])
			}
		}
	}
}

// toggle takes back the edges and the move of the change, or restores them.
func (m *Mesh) toggle() {
	c := &m.change
	for k := range c.edits {
		e := &c.edits[k]
		now := m.Edge(e.a, e.b)
		m.setEdge(e.a, e.b, e.other)
		e.other = now
	}
	if c.moved != none {
		v := &m.Vertices[c.moved]
		v.At, v.along, c.place, c.along = c.place, c.along, v.At, v.along
	}
}

// worstOld returns the least quality of the old elements.
func (m *Mesh) worstOld() float64 {
	least := 1.0
	for _, t := range m.change.oldTets {
		least = min(least, m.Tets[t].quality)
	}
	if m.isSurface() {
		for _, f := range m.change.oldFaces {
			least = min(least, m.Faces[f].quality)
		}
	}
	return least
}

// cornersReach reports whether the new elements could reach a bar, whatever their bows.
func (m *Mesh) cornersReach(bar float64) bool {
	for k := range m.change.tets {
		n := &m.change.tets[k].Nodes
		if lifted(rounded(tetShape(m.chord(n[0], n[1]), m.chord(n[0], n[2]), m.chord(n[0], n[3])))) < bar {
			return false
		}
	}
	return true
}

// reaches measures the new elements, and reports whether all reach a bar.
func (m *Mesh) reaches(bar float64) bool {
	c := &m.change
	for k := range c.tets {
		t := &c.tets[k]
		t.quality = m.tetQuality(&t.Nodes, bar)
		if !(t.quality >= bar) {
			return false
		}
	}
	for k := 0; m.isSurface() && k < len(c.faces); k++ {
		f := &c.faces[k]
		f.quality = m.faceQuality(&f.Nodes, bar)
		if !(f.quality >= bar) {
			return false
		}
	}
	return true
}

// conclude carries the change out, or else takes it back, and reports which.
func (m *Mesh) conclude(accept bool) bool {
	if !accept {
		m.toggle()
		return false
	}
	c := &m.change
	m.clock++
	for _, t := range c.oldTets {
		m.removeTet(t)
	}
	for _, f := range c.oldFaces {
		m.removeFace(f)
	}
	for _, t := range c.tets {
		m.addTet(t)
	}
	for _, f := range c.faces {
		m.addFace(f)
	}
	return true
}

// parameter returns that of a vertex on a curve which it lies on or ends.
func (m *Mesh) parameter(i, curve int32) float64 {
	switch c := &m.model.Curves[curve]; {
	case m.Vertices[i].Curve == curve:
		return m.Vertices[i].along
	case i == c.Nodes[0]:
		return 0
	default:
		return c.Length()
	}
}

// divide returns the point of a curve over a share of the chord from a to b, and its parameter.
func (m *Mesh) divide(a, b, curve int32, share float64) (r3.Vec, float64) {
	return m.model.Divide(curve, m.parameter(a, curve), m.parameter(b, curve), share)
}

// drape lays an edge on a curve, or if that is none, on the patch of a facet.
func (m *Mesh) drape(a, b, curve, facet int32) {
	halfway := m.halfway(a, b)
	middle := halfway
	switch {
	case !m.Curved:
	case curve != none:
		middle, _ = m.divide(a, b, curve, 0.5)
	case !m.model.PatchAt(facet).Flat:
		middle, _ = m.model.Project(halfway, facet)
	}
	m.edit(a, b, Edge{Bow: m.visible(r3.Sub(middle, halfway), a, b), Curve: curve})
}

// drapeAround lays the new faces' edges at a vertex on the model. curveTo gives
// the curve of the edge to each neighbour, and whether to leave that edge alone.
func (m *Mesh) drapeAround(i int32, curveTo func(j int32) (curve int32, skip bool)) {
	c := &m.change
	m.marks.reset(len(m.Vertices))
	m.marks.add(i)
	for k := range c.faces {
		for _, j := range c.faces[k].Nodes {
			if !m.marks.add(j) {
				continue
			}
			if curve, skip := curveTo(j); !skip {
				m.drape(i, j, curve, c.faces[k].Facet)
			}
		}
	}
}
