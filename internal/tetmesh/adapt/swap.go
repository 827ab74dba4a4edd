package adapt

import "slices"

// largestRing bounds the polygon around an edge. Larger ones rarely give better elements.
const largestRing = 9

// ring is a polygon around an edge, and the best way to cut it into triangles.
type ring struct {
	nodes []int32
	// best[i][j] is the least quality over the polygon from node i to node j, if
	// the triangle on its chord has the apex[i][j].
	best [largestRing][largestRing]float64
	apex [largestRing][largestRing]int
}

// removeEdge replaces the elements around an edge with ones that lack it, if a
// rule allows it. On a patch, the edge gives way to the other diagonal of its two faces.
func (m *Mesh) removeEdge(a, b int32, r *rule) bool {
	if !m.replaceShell(a, b, r) {
		return false
	}
	m.setEdge(a, b, plain)
	return true
}

func (m *Mesh) replaceShell(a, b int32, r *rule) bool {
	if e := m.Edge(a, b); e.Locked || e.Curve != none {
		return false
	}
	c := m.beginAtEdge(a, b)
	bar := m.bar(r)
	longest := max(r.longest, m.stretch(a, b))
	if len(c.oldFaces) == 0 {
		if len(c.oldTets) < 3 {
			return false
		}
		x, _ := m.Tets[c.oldTets[0]].across(a, b)
		return m.retriangulate(a, b, x, x, longest, bar) && m.conclude(m.reaches(bar))
	}
	left, right := m.Faces[c.oldFaces[0]], m.Faces[c.oldFaces[1]]
	x, y := left.apex(a, b), right.apex(a, b)
	if x == y || m.FaceOn(x, y) != nil || m.Edge(x, y).Locked || m.stretch(x, y) > longest ||
		m.joined(x, y) && !slices.ContainsFunc(c.oldTets, func(t int32) bool { return m.Tets[t].has(x) && m.Tets[t].has(y) }) {
		return false
	}
	c.faces = append(c.faces, left.with(y, b), right.with(x, a))
	m.drape(x, y, none, left.Facet)
	if !m.retriangulate(a, b, x, y, longest, bar) || !m.retriangulate(a, b, y, x, longest, bar) {
		return m.conclude(false)
	}
	m.includeBystanders()
	return m.conclude(m.reaches(bar) && m.fits(r))
}

// retriangulate adds the best tetrahedra for those around the edge from a to b
// that lie between the vertices first and last, if there are any. It reports
// whether they reach the bar. The method is Klincsek's dynamic programming.
func (m *Mesh) retriangulate(a, b, first, last int32, longest, bar float64) bool {
	r, label := &m.ring, int32(0)
	r.nodes = append(r.nodes[:0], first)
	for next := first; len(r.nodes) == 1 || next != last; {
		k := slices.IndexFunc(m.change.oldTets, func(t int32) bool {
			x, _ := m.Tets[t].across(a, b)
			return x == next
		})
		if k < 0 || len(r.nodes) == largestRing {
			return len(r.nodes) == 1
		}
		t := &m.Tets[m.change.oldTets[k]]
		_, next = t.across(a, b)
		r.nodes, label = append(r.nodes, next), t.Label
	}
	if first == last {
		r.nodes = r.nodes[:len(r.nodes)-1]
	}
	n := len(r.nodes)
	for span := 1; span < n; span++ {
		for i, j := 0, span; j < n; i, j = i+1, j+1 {
			switch {
			case span == 1:
				r.best[i][j] = 1
			case span < n-1 && m.stretch(r.nodes[i], r.nodes[j]) > longest:
				r.best[i][j] = noBar - 1
			default:
				m.findApex(a, b, i, j, bar)
			}
		}
	}
	return r.best[0][n-1] >= bar && m.addRing(a, b, 0, n-1, label)
}

func (m *Mesh) findApex(a, b int32, i, j int, bar float64) {
	r := &m.ring
	r.best[i][j] = noBar - 1
	for k := i + 1; k < j; k++ {
		quality := min(r.best[i][k], r.best[k][j])
		tets := r.tets(a, b, i, k, j)
		for t := 0; t < len(tets) && quality >= bar; t++ {
			quality = min(quality, m.tetQuality(&tets[t], bar))
		}
		if quality >= bar && quality > r.best[i][j] {
			r.best[i][j], r.apex[i][j], bar = quality, k, quality
		}
	}
}

// tets returns the two on a triangle of the ring.
func (r *ring) tets(a, b int32, i, k, j int) [2][4]int32 {
	return [2][4]int32{{a, r.nodes[i], r.nodes[k], r.nodes[j]}, {b, r.nodes[i], r.nodes[j], r.nodes[k]}}
}

// addRing adds the tetrahedra of the polygon from i to j. It reports false if
// the mesh has one of their new edges or faces already, as a tangled one may.
func (m *Mesh) addRing(a, b int32, i, j int, label int32) bool {
	r := &m.ring
	if j == i+1 {
		return true
	}
	k := r.apex[i][j]
	if j-i < len(r.nodes)-1 && m.joined(r.nodes[i], r.nodes[j]) || m.tetWith(r.nodes[i], r.nodes[k], r.nodes[j], none) != none {
		return false
	}
	for _, nodes := range r.tets(a, b, i, k, j) {
		m.change.tets = append(m.change.tets, Tet{Nodes: nodes, Label: label})
	}
	return m.addRing(a, b, i, k, label) && m.addRing(a, b, k, j, label)
}

// flipFace replaces a tetrahedron and its neighbour beyond the face opposite
// vertex a with three around a new edge.
func (m *Mesh) flipFace(t, a int32, r *rule) bool {
	n := m.Tets[t].opposite(a)
	u := m.tetWith(n[0], n[1], n[2], t)
	if u == none || m.faceWith(n[0], n[1], n[2]) != nil {
		return false
	}
	x, y := m.Tets[u].across(n[0], n[1])
	b, c := x^y^n[2], m.begin()
	c.oldTets = append(c.oldTets, t, u)
	for k, x := range n {
		c.tets = append(c.tets, Tet{Nodes: [4]int32{a, b, x, n[(k+1)%3]}, Label: m.Tets[t].Label})
	}
	return m.conclude(m.stretch(a, b) <= r.longest && m.reaches(m.bar(r)) && !m.joined(a, b))
}
