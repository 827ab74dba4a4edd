package adapt

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

func (m *Mesh) tetVolume(n *[4]int32) float64 {
	return r3.Dot(m.chord(n[0], n[1]), r3.Cross(m.chord(n[0], n[2]), m.chord(n[0], n[3]))) / 6
}

// Volume returns that within the corners of the tetrahedra.
func (m *Mesh) Volume() (volume float64) {
	for t := range m.Tets {
		if !m.Tets[t].Gone() {
			volume += m.tetVolume(&m.Tets[t].Nodes)
		}
	}
	return volume
}

// RestoreVolume makes up for what the chords of straight elements have cut off or
// added. It offsets the vertices on curved patches that are new or next to new
// ones, all by the same share of their sizes.
func (m *Mesh) RestoreVolume(volume float64) {
	// mostOffset is about the gap between a face and the surface that it stands for.
	const mostOffset = 0.03
	offsets, rate := make([]r3.Vec, len(m.Vertices)), 0.0
	for i := range int32(len(m.Vertices)) {
		v := &m.Vertices[i]
		if v.Pinned || v.Curve != none || len(v.faces) == 0 || !v.Moved && !v.fresh || m.model.PatchAt(m.Faces[v.faces[0]].Facet).Flat {
			continue
		}
		var gradient r3.Vec
		for _, t := range v.tets {
			n := m.Tets[t].opposite(i)
			gradient = vec.AddScaled(gradient, -1.0/6, r3.Cross(m.chord(n[0], n[1]), m.chord(n[0], n[2])))
		}
		if n := m.Faces[v.faces[0]].Nodes; m.isSkin(&n) {
			offsets[i], rate = r3.Scale(v.size, vec.Unit(gradient)), rate+v.size*vec.Norm(gradient)
		}
	}
	share := (volume - m.Volume()) / rate
	if rate == 0 || math.Abs(share) < 1e-9 {
		return
	}
	share = min(max(share, -mostOffset), mostOffset)
	for i, offset := range offsets {
		if i := int32(i); offset != (r3.Vec{}) {
			m.beginMove(i)
			m.Vertices[i].At = vec.AddScaled(m.Vertices[i].At, share, offset)
			m.finishMove(i, m.reaches(m.bar(&splitLong)))
		}
	}
}

func (m *Mesh) isSkin(n *[3]int32) bool {
	back, _ := m.Behind(n[0], n[2], n[1])
	return back == none
}
