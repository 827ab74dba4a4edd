package brep

import (
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// The angles avoid the whole fractions of a turn that CAD parts are full of, so
// that rounding decides nothing.
const (
	degree = math.Pi / 180
	// sharpBend makes an edge a line, and a node of a line a corner.
	sharpBend = geom.FeatureAngle + 0.01*degree
	// roughBend is the most that the roughness of a coarse surface is taken to bend.
	roughBend = 70.1 * degree
	// softBend does what sharpBend does, where it is contrast times the bends around it.
	softBend, contrast = 12.1 * degree, 2.6
	// flatBend counts as none.
	flatBend = 0.21 * degree
	// cuspAngle is the angle between two lines under which no good element fits.
	cuspAngle = 24.1 * degree
	// widePlane is the width, in edges, from which a plane keeps its outline.
	widePlane = 0.77
	// longChain is the length, in edges, from which a chain of soft edges is a line.
	longChain = 2.6
)

// findLines marks the edges that the mesh must follow. Hard ones always are
// lines, and soft ones where they form clean chains.
func (m *Model) findLines(in *Input) {
	soft := make([]bool, len(m.edges))
	for i := range m.edges {
		e := &m.edges[i]
		soft[i] = e.bend > sharpBend
		e.line = e.other == None || e.bend > roughBend || soft[i] && in.Size == 0 ||
			in.Groups != nil && in.Groups[e.facet] != in.Groups[e.other]
	}
	for _, ends := range in.Lines {
		if i := m.edgeBetween(ends); i != None {
			m.edges[i].line = true
		}
	}
	for _, ends := range in.Hints {
		if i := m.edgeBetween(ends); i != None {
			soft[i] = true
		}
	}
	m.markCreases(soft, in.Smooth)
	m.listLines(soft)
	m.dropCusps(soft)
	m.listLines(soft)
	for _, i := range m.cleanChains(soft) {
		m.edges[i].line = true
	}
	clear(soft)
	m.listLines(soft)
}

// listLines lists the lines and the soft edges at each node.
func (m *Model) listLines(soft []bool) {
	m.lines = make([][]int32, len(m.surface.Nodes))
	for i := range m.edges {
		if e := &m.edges[i]; e.line || soft[i] {
			m.lines[e.a], m.lines[e.b] = append(m.lines[e.a], int32(i)), append(m.lines[e.b], int32(i))
		}
	}
}

// panel is a set of facets in one plane, or a single curved one.
type panel struct {
	wide bool
	// bends holds the two largest bends to other panels, and beside the panel that has the first.
	bends  [2]float64
	beside int32
}

func (p *panel) note(bend float64, other int32) {
	switch {
	case other == p.beside:
		p.bends[0] = max(p.bends[0], bend)
	case bend > p.bends[0]:
		p.bends, p.beside = [2]float64{bend, p.bends[0]}, other
	default:
		p.bends[1] = max(p.bends[1], bend)
	}
}

// markCreases marks the outlines of wide planes, and the bends that stand out
// from those around them.
func (m *Model) markCreases(soft []bool, smooth bool) {
	groups, groupOf := m.components(m.isFlat)
	panels := make([]panel, len(groups))
	for k, facets := range groups {
		panels[k] = panel{wide: m.isWidePlane(facets, groupOf, smooth), beside: None}
	}
	eachBorder := func(visit func(i int, p, q int32)) {
		for i := range m.edges {
			if e := &m.edges[i]; !e.line && e.bend <= sharpBend && groupOf[e.facet] != groupOf[e.other] {
				visit(i, groupOf[e.facet], groupOf[e.other])
			}
		}
	}
	eachBorder(func(i int, p, q int32) {
		panels[p].note(m.edges[i].bend, q)
		panels[q].note(m.edges[i].bend, p)
	})
	eachBorder(func(i int, p, q int32) {
		crease := m.edges[i].bend > max(softBend, contrast*panels[p].bends[1], contrast*panels[q].bends[1])
		soft[i] = soft[i] || crease || panels[p].wide || panels[q].wide
	})
}

// isFlat reports whether the two facets of an edge lie in one plane.
func (m *Model) isFlat(e *edge) bool {
	if e.bend > 10*flatBend { // the normal of a sliver is uncertain
		return false
	}
	_, flat := m.plane([]int32{e.facet, e.other})
	return flat
}

// isWidePlane takes 2·area/perimeter for the width, which is that of a long strip.
// Where the triangles stand for a smooth surface, it takes an inner node to show a
// plane, and so as many triangles as outer sides.
func (m *Model) isWidePlane(facets, groupOf []int32, smooth bool) bool {
	area, perimeter, sides := 0.0, 0.0, 0.0
	for _, t := range facets {
		area += m.surface.FaceAreas[t]
		for k, e := range m.Facets[t].edges {
			if u := m.across(t, k); u == None || groupOf[u] != groupOf[t] {
				perimeter, sides = perimeter+m.length(&m.edges[e]), sides+1
			}
		}
	}
	if sides == 0 || smooth && float64(len(facets)) < sides || 2*area/perimeter < widePlane*m.sizeOr(perimeter/sides) {
		return false
	}
	_, flat := m.plane(facets)
	return flat
}

// sizeOr returns the size of the mesh to be made, where the old edges have a length.
func (m *Model) sizeOr(length float64) float64 {
	if m.size > 0 {
		return m.size
	}
	return length
}

// opening returns the angle between two edges at their common node.
func (m *Model) opening(i, j, node int32) float64 {
	return vec.Angle(m.tangent(&m.edges[i], node), m.tangent(&m.edges[j], node))
}

// dropCusps unmarks the soft edges that hardly bend and run into another at a small angle.
func (m *Model) dropCusps(soft []bool) {
	for node, lines := range m.lines {
		for _, i := range lines {
			if e := &m.edges[i]; !e.line && e.bend < softBend &&
				slices.ContainsFunc(lines, func(j int32) bool { return j != i && m.opening(i, j, int32(node)) < cuspAngle }) {
				soft[i] = false
			}
		}
	}
}

// sequel returns the line or soft edge that goes on most straightly from edge i at a node, or None.
func (m *Model) sequel(i, node int32) int32 {
	best, widest := int32(None), math.Pi-sharpBend
	for _, j := range m.lines[node] {
		if angle := m.opening(i, j, node); j != i && angle > widest {
			best, widest = j, angle+flatBend
		}
	}
	return best
}

// cleanChains returns the soft edges of the smooth chains that are long or
// closed, or have a hard line at each end.
func (m *Model) cleanChains(soft []bool) (clean []int32) {
	seen := make([]bool, len(m.edges))
	isHard := func(i int32) bool { return m.edges[i].line }
	for seed := range int32(len(m.edges)) {
		if !soft[seed] || isHard(seed) || seen[seed] {
			continue
		}
		seen[seed] = true
		chain, length, anchors, goesOn := []int32{seed}, m.length(&m.edges[seed]), 0, false
		for _, node := range [2]int32{m.edges[seed].a, m.edges[seed].b} {
			i := m.sequel(seed, node)
			for ; i != None && !isHard(i) && !seen[i]; i = m.sequel(i, node) {
				seen[i], chain, length = true, append(chain, i), length+m.length(&m.edges[i])
				node = m.edges[i].beyond(node)
			}
			goesOn = goesOn || i != None && (isHard(i) && m.edges[seed].bend > softBend || i == seed)
			if slices.ContainsFunc(m.lines[node], isHard) || m.isJoint(node) {
				anchors++
			}
		}
		if goesOn || anchors == 2 || length > longChain*m.sizeOr(length/float64(len(chain))) {
			clean = append(clean, chain...)
		}
	}
	return clean
}

// isJoint reports whether three or more edges that are long or sharp meet at a
// node of a surface that is coarser than the mesh to be made, as on a polyhedron.
func (m *Model) isJoint(node int32) bool {
	count := 0
	for _, i := range m.lines[node] {
		if m.size > 0 && m.length(&m.edges[i]) > m.size {
			count++
		}
	}
	return count >= 3
}
