package adapt

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// offset is a node of the skin that may move outward: the middle of the edge from
// a to b, or a vertex if they are the same.
type offset struct {
	a, b int32
	// gradient is that of the volume.
	gradient r3.Vec
}

// AddVolume makes up for what new faces have cut off a curved skin, or added to it.
// It offsets their mid-side nodes, or else their vertices, along the normal: all by
// the same share of their sizes, and by less than the gap that a face may have.
func (m *Mesh) AddVolume(volume float64) {
	offsets, rate := m.offsets(), 0.0
	size := func(o offset) float64 { return (m.Vertices[o.a].size + m.Vertices[o.b].size) / 2 }
	for _, o := range offsets {
		rate += size(o) * vec.Norm(o.gradient)
	}
	share := min(max(volume/rate, -m.Gap/2), m.Gap/2)
	for _, o := range offsets {
		step := r3.Scale(share*size(o), vec.Unit(o.gradient))
		if o.a == o.b {
			m.beginMove(o.a)
			m.Vertices[o.a].At = r3.Add(m.Vertices[o.a].At, step)
			m.finishMove(o.a, m.reaches(m.bar(&splitLong)))
			continue
		}
		m.beginAtEdge(o.a, o.b)
		m.reuse()
		m.edit(o.a, o.b, Edge{Bow: r3.Add(m.Edge(o.a, o.b).Bow, step), Curve: none})
		m.conclude(m.reaches(m.bar(&splitLong)))
	}
}

// offsets returns the free nodes on curved patches of the skin where the mesh has changed.
func (m *Mesh) offsets() (offsets []offset) {
	isNew := func(i int32) bool { return m.Vertices[i].Moved || m.Vertices[i].fresh }
	// Each face adds a third of its area vector, to a vertex of a flat one as to a mid-side node.
	add := func(a, b int32, faces []int32) {
		o := offset{a: a, b: b}
		for _, f := range faces {
			n := m.Faces[f].Nodes
			if back, _ := m.Behind(n[0], n[2], n[1]); back != none || m.model.PatchAt(m.Faces[f].Facet).Flat {
				return
			}
			o.gradient = vec.AddScaled(o.gradient, 1.0/6, r3.Cross(m.chord(n[0], n[1]), m.chord(n[0], n[2])))
		}
		if o.gradient != (r3.Vec{}) {
			offsets = append(offsets, o)
		}
	}
	if m.Curved {
		var buffer [2]int32
		m.eachEdge(0, func(a, b int32) {
			if e := m.Edge(a, b); !e.Locked && e.Curve == none && (isNew(a) || isNew(b)) {
				add(a, b, m.wings(buffer[:0], a, b))
			}
		})
		return offsets
	}
	for i := range int32(len(m.Vertices)) {
		if v := &m.Vertices[i]; !v.Pinned && v.Curve == none && isNew(i) {
			add(i, i, v.faces)
		}
	}
	return offsets
}
