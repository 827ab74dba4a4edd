package adapt

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// proposeSplit begins the change that cuts an edge at a share of the way from a
// to b, and returns the new vertex. finishSplit must follow.
func (m *Mesh) proposeSplit(a, b int32, share float64) int32 {
	c, e, i := m.beginAtEdge(a, b), m.Edge(a, b), int32(len(m.Vertices))
	v := Vertex{Curve: e.Curve, Moved: true, fresh: true, wanted: (1-share)*m.Vertices[a].wanted + share*m.Vertices[b].wanted}
	v.At = vec.AddScaled(vec.AddScaled(m.Vertices[a].At, share, m.chord(a, b)), 4*share*(1-share), e.Bow)
	if e.Curve != none {
		v.At, v.along = m.divide(a, b, e.Curve, share)
	} else if len(c.oldFaces) > 0 {
		v.At, _ = m.model.Project(v.At, m.Faces[c.oldFaces[0]].Facet)
	}
	m.Vertices = append(m.Vertices, v)
	for _, t := range c.oldTets {
		c.tets = append(c.tets, m.Tets[t].with(i, a), m.Tets[t].with(i, b))
	}
	for _, f := range c.oldFaces {
		c.faces = append(c.faces, m.Faces[f].with(i, a), m.Faces[f].with(i, b))
	}
	m.drapeAround(i, func(j int32) (int32, bool) {
		if j == a || j == b {
			return e.Curve, false
		}
		return none, false
	})
	return i
}

// finishSplit concludes the split of the edge between a and b.
func (m *Mesh) finishSplit(a, b int32, accept bool) bool {
	last := len(m.Vertices) - 1
	if !m.conclude(accept) {
		m.Vertices = m.Vertices[:last]
		return false
	}
	m.setEdge(a, b, plain)
	m.resize(&m.Vertices[last])
	m.Vertices[a].fresh, m.Vertices[b].fresh = true, true
	return true
}

// split cuts an edge at a share of the way, if a rule allows it.
func (m *Mesh) split(a, b int32, share float64, r *rule) bool {
	if m.Edge(a, b).Locked {
		return false
	}
	i := m.proposeSplit(a, b, share)
	bar := m.bar(r)
	if !m.shortens(a, b, i, r) {
		return m.finishSplit(a, b, false)
	}
	accept := m.reaches(bar) || m.followOldEdges(a, b, i) && m.reaches(bar)
	return m.finishSplit(a, b, accept && m.fits(r))
}

// shortens reports whether the vertex i between a and b brings no edge that is
// about as long as theirs. Splits could go on for ever beside a longer edge that
// cannot be split, or on a crumpled model.
func (m *Mesh) shortens(a, b, i int32, r *rule) bool {
	const longestHalf, longestSpoke = 0.75, 0.93
	whole := m.length(a, b) + vec.Norm(m.Edge(a, b).Bow)
	isLong := func(x int32) bool {
		return m.length(i, x) > longestSpoke*whole && m.length(i, x) > r.longest*m.Vertices[x].size
	}
	for _, t := range m.change.oldTets {
		if x, y := m.Tets[t].across(a, b); isLong(x) || isLong(y) {
			return false
		}
	}
	return max(m.length(a, i), m.length(b, i)) < longestHalf*whole &&
		!slices.ContainsFunc(m.change.oldFaces, func(f int32) bool { return isLong(m.Faces[f].apex(a, b)) })
}

// followOldEdges bends the inner edges at the vertex i that halves the edge from
// a to b, so that the new elements are halves of the old curved ones:
//
//	bow(i, x) = (bow(a, x) + bow(b, x))/2 − bow(a, b)/4.
//
// It reports whether any is curved.
func (m *Mesh) followOldEdges(a, b, i int32) (curved bool) {
	c, whole := &m.change, m.Edge(a, b).Bow
	bend := func(x int32, bow r3.Vec) {
		if bow := m.visible(bow, i, x); bow != (r3.Vec{}) && !c.hasEdited(i, x) {
			m.edit(i, x, Edge{Bow: bow, Curve: none})
			curved = true
		}
	}
	bend(a, r3.Scale(0.25, whole))
	bend(b, r3.Scale(0.25, whole))
	for _, t := range c.oldTets {
		x, y := m.Tets[t].across(a, b)
		for _, x := range [2]int32{x, y} {
			bend(x, vec.AddScaled(r3.Scale(0.5, r3.Add(m.Edge(a, x).Bow, m.Edge(b, x).Bow)), -0.25, whole))
		}
	}
	return curved
}

// insert splits an edge, and moves the new vertex to a better place before the
// new elements are held to a bar.
func (m *Mesh) insert(a, b int32, r *rule) bool {
	const steps = 4
	if m.Edge(a, b).Locked {
		return false
	}
	i := m.proposeSplit(a, b, 0.5)
	bar := m.bar(r)
	for step := 0; step < steps && len(m.change.faces) == 0; step++ {
		m.reaches(noBar)
		m.Vertices[i].At = r3.Add(m.Vertices[i].At, m.newtonStep(i, m.energyShift(), nil))
	}
	return m.finishSplit(a, b, m.reaches(bar) && m.fits(r))
}
