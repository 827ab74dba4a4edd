package adapt

import "slices"

func (t *Tet) has(i int32) bool {
	return t.Nodes[0] == i || t.Nodes[1] == i || t.Nodes[2] == i || t.Nodes[3] == i
}

func (f *Face) has(i int32) bool { return f.Nodes[0] == i || f.Nodes[1] == i || f.Nodes[2] == i }

// with returns the tetrahedron with one vertex in the place of another.
func (t Tet) with(now, before int32) Tet {
	t.Nodes[slices.Index(t.Nodes[:], before)] = now
	return t
}

func (f Face) with(now, before int32) Face {
	f.Nodes[slices.Index(f.Nodes[:], before)] = now
	return f
}

// runs reports whether the face has a side from a to b.
func (f *Face) runs(a, b int32) bool {
	n := &f.Nodes
	return n[0] == a && n[1] == b || n[1] == a && n[2] == b || n[2] == a && n[0] == b
}

// apex returns the vertex of the face that is neither a nor b.
func (f *Face) apex(a, b int32) int32 { return f.Nodes[0] ^ f.Nodes[1] ^ f.Nodes[2] ^ a ^ b }

// opposite returns the other vertices x, y, z such that (i, x, y, z) is the tetrahedron.
func (t *Tet) opposite(i int32) [3]int32 {
	switch n := &t.Nodes; i {
	case n[0]:
		return [3]int32{n[1], n[2], n[3]}
	case n[1]:
		return [3]int32{n[0], n[3], n[2]}
	case n[2]:
		return [3]int32{n[0], n[1], n[3]}
	default:
		return [3]int32{n[0], n[2], n[1]}
	}
}

// across returns the vertices x and y such that (a, b, x, y) is the tetrahedron.
func (t *Tet) across(a, b int32) (x, y int32) {
	switch n := t.opposite(a); b {
	case n[0]:
		return n[1], n[2]
	case n[1]:
		return n[2], n[0]
	default:
		return n[0], n[1]
	}
}

// shell appends the tetrahedra that have both a and b.
func (m *Mesh) shell(list []int32, a, b int32) []int32 {
	if len(m.Vertices[b].tets) < len(m.Vertices[a].tets) {
		a, b = b, a
	}
	for _, t := range m.Vertices[a].tets {
		if m.Tets[t].has(b) {
			list = append(list, t)
		}
	}
	return list
}

// wings appends the faces that have both a and b.
func (m *Mesh) wings(list []int32, a, b int32) []int32 {
	if len(m.Vertices[b].faces) < len(m.Vertices[a].faces) {
		a, b = b, a
	}
	for _, f := range m.Vertices[a].faces {
		if m.Faces[f].has(b) {
			list = append(list, f)
		}
	}
	return list
}

// FaceOn returns a face that has the edge between a and b, or nil.
func (m *Mesh) FaceOn(a, b int32) *Face { return m.faceWith(a, b, b) }

func (m *Mesh) faceWith(a, b, c int32) *Face {
	if len(m.Vertices[b].faces) < len(m.Vertices[a].faces) {
		a, b = b, a
	}
	for _, slot := range m.Vertices[a].faces {
		if f := &m.Faces[slot]; f.has(b) && f.has(c) {
			return f
		}
	}
	return nil
}

// tetWith returns a tetrahedron other than one that has a, b and c, or none.
func (m *Mesh) tetWith(a, b, c, other int32) int32 {
	for _, slot := range m.Vertices[a].tets {
		if t := &m.Tets[slot]; t.has(b) && t.has(c) && slot != other {
			return slot
		}
	}
	return none
}

func (m *Mesh) joined(a, b int32) bool { return m.tetWith(a, b, b, none) != none }

func (m *Mesh) hasEdge(a, b int32) bool {
	return m.joined(a, b) || m.isSurface() && m.FaceOn(a, b) != nil
}

// Behind returns the tetrahedron and the side of it that has the given corners,
// anticlockwise as seen from outside, or brep.None.
func (m *Mesh) Behind(a, b, c int32) (tet int32, side int) {
	for _, slot := range m.Vertices[a].tets {
		if t := &m.Tets[slot]; t.has(b) && t.has(c) {
			if apex, y := t.across(a, b); y == c {
				return slot, [4]int{2, 3, 1, 0}[slices.Index(t.Nodes[:], apex)]
			}
		}
	}
	return none, none
}

// marks is a set of vertices that is emptied in constant time.
type marks struct {
	stamps []int
	stamp  int
}

func (s *marks) reset(vertices int) {
	s.stamp++
	for len(s.stamps) < vertices {
		s.stamps = append(s.stamps, 0)
	}
}

func (s *marks) has(i int32) bool { return s.stamps[i] == s.stamp }

// add reports whether the vertex is new to the set.
func (s *marks) add(i int32) bool {
	isNew := !s.has(i)
	s.stamps[i] = s.stamp
	return isNew
}

// Neighbours appends the vertices that share an edge with vertex i.
func (m *Mesh) Neighbours(list []int32, i int32) []int32 {
	m.marks.reset(len(m.Vertices))
	m.marks.add(i)
	add := func(nodes []int32) {
		for _, j := range nodes {
			if m.marks.add(j) {
				list = append(list, j)
			}
		}
	}
	for _, t := range m.Vertices[i].tets {
		add(m.Tets[t].Nodes[:])
	}
	if m.isSurface() {
		for _, f := range m.Vertices[i].faces {
			add(m.Faces[f].Nodes[:])
		}
	}
	return list
}

// eachEdge visits the edges that have an end which has changed since a time.
func (m *Mesh) eachEdge(since int32, visit func(a, b int32)) {
	var around []int32
	for a := range int32(len(m.Vertices)) {
		if m.Vertices[a].changed <= since {
			continue
		}
		around = m.Neighbours(around[:0], a)
		for _, b := range around {
			if a < b || m.Vertices[b].changed <= since {
				visit(a, b)
			}
		}
	}
}
