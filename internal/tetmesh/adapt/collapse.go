package adapt

import "slices"

// collapse removes vertex a by merging it into its neighbour b, if a rule allows it.
func (m *Mesh) collapse(a, b int32, r *rule) bool {
	if !m.maySlide(a, b) {
		return false
	}
	c := m.beginAtVertex(a)
	for _, t := range c.oldTets {
		if !m.Tets[t].has(b) {
			c.tets = append(c.tets, m.Tets[t].with(b, a))
		}
	}
	for _, f := range c.oldFaces {
		if !m.Faces[f].has(b) {
			c.faces = append(c.faces, m.Faces[f].with(b, a))
		}
	}
	bar := m.bar(r)
	if !m.cornersReach(bar) {
		return false
	}
	var buffer [48]int32
	around := m.Neighbours(buffer[:0], a)
	for _, x := range around {
		if stretch := m.stretch(b, x); stretch > r.longest && stretch > m.stretch(a, x) && !m.hasEdge(b, x) {
			return false
		}
	}
	if !m.keepsVolumeTopology(a, b, around) || !m.keepsSurfaceTopology(a, b) {
		return false
	}
	m.drapeAround(b, func(x int32) (int32, bool) {
		curve := m.Edge(a, x).Curve
		return curve, curve == none && m.FaceOn(b, x) != nil
	})
	m.includeBystanders()
	if !m.conclude(m.reaches(m.bar(r)) && m.fits(r)) {
		return false
	}
	for _, x := range around {
		m.setEdge(a, x, plain)
		m.Vertices[x].fresh = true
	}
	return true
}

// collapseEither first tries to remove the end with fewer elements, which leaves fewer around the other.
func (m *Mesh) collapseEither(a, b int32, r *rule) bool {
	if len(m.Vertices[a].tets) > len(m.Vertices[b].tets) {
		a, b = b, a
	}
	return m.collapse(a, b, r) || m.collapse(b, a, r)
}

// maySlide reports whether vertex a stays on its curve or patch on the way to b.
func (m *Mesh) maySlide(a, b int32) bool {
	switch v := &m.Vertices[a]; {
	case v.Pinned:
		return false
	case v.Curve != none:
		return m.Edge(a, b).Curve != none
	default:
		return len(v.faces) == 0 || m.FaceOn(a, b) != nil
	}
}

// keepsVolumeTopology tests the link condition: the vertices and edges that are
// next to both a and b must be those around the edge between them.
func (m *Mesh) keepsVolumeTopology(a, b int32, aroundA []int32) bool {
	if m.isSurface() {
		return true
	}
	var shellBuffer, ringBuffer [24]int32
	var buffer [48]int32
	shell, ring := m.shell(shellBuffer[:0], a, b), ringBuffer[:0]
	for _, t := range shell {
		x, y := m.Tets[t].across(a, b)
		ring = append(ring, x, y)
	}
	for _, x := range m.Neighbours(buffer[:0], b) {
		if slices.Contains(aroundA, x) && !slices.Contains(ring, x) {
			return false
		}
	}
	for _, t := range m.change.tets {
		n := t.opposite(b)
		for k, x := range n {
			y := n[(k+1)%3]
			if slices.Contains(ring, x) && slices.Contains(ring, y) && m.tetWith(b, x, y, none) != none &&
				!slices.ContainsFunc(shell, func(s int32) bool { return m.Tets[s].has(x) && m.Tets[s].has(y) }) {
				return false
			}
		}
	}
	return len(m.change.tets) > 0
}

// keepsSurfaceTopology tests the link condition among the faces and the curves,
// and that no locked edge would have to change.
func (m *Mesh) keepsSurfaceTopology(a, b int32) bool {
	for _, f := range m.change.oldFaces {
		for _, x := range m.Faces[f].Nodes {
			if x == a || x == b {
				continue
			}
			kept, onFace := m.Edge(b, x), m.FaceOn(b, x) != nil
			if onFace && m.faceWith(a, b, x) == nil || !onFace && kept.Locked ||
				m.Edge(a, x).Curve != none && (kept.Curve != none || kept.Locked) {
				return false
			}
		}
	}
	for _, f := range m.change.faces {
		if m.faceWith(f.Nodes[0], f.Nodes[1], f.Nodes[2]) != nil {
			return false
		}
	}
	return true
}
