package adapt

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/tetmesh/brep"
)

const (
	// All but a share of the dihedral angles should lie between these.
	leastDihedral, mostDihedral, strayShare = 15.1 * degree, 149.9 * degree, 0.005
	// narrow is the angle of a cusp or wedge under which its element is bad at any size.
	narrow = 20.1 * degree
)

// RefineBad lowers the sizes at the elements that have stayed bad, as those in a
// thin wall or on a narrow face do. It reports whether there are any that this may help.
func (m *Mesh) RefineBad() bool {
	var demands []brep.Demand
	strays, sum := make([]int, len(m.Tets)), 0
	for t := range m.Tets {
		strays[t] = m.strayAngles(&m.Tets[t])
		sum += strays[t]
	}
	manyStray := float64(sum) > strayShare*float64(len(Edges)*m.count.tets)
	for t := range m.Tets {
		if tet := &m.Tets[t]; !tet.Gone() && (tet.quality < bad || manyStray && strays[t] > 0) {
			demands = m.askSmaller(demands, tet.Nodes[:])
		}
	}
	for f := 0; m.isSurface() && f < len(m.Faces); f++ {
		if face := &m.Faces[f]; !face.Gone() && face.quality < bad {
			demands = m.askSmaller(demands, face.Nodes[:])
		}
	}
	m.Demand(demands)
	return len(demands) > 0
}

func (m *Mesh) dihedral(t *Tet, a, b int32) float64 {
	x, y := t.across(a, b)
	return vec.Angle(r3.Cross(m.chord(a, b), m.chord(a, x)), r3.Cross(m.chord(a, b), m.chord(a, y)))
}

// strayAngles counts the dihedral angles beyond the limits. A fair element has none.
func (m *Mesh) strayAngles(t *Tet) (count int) {
	if t.Gone() || t.quality >= fair {
		return 0
	}
	for _, e := range Edges {
		if angle := m.dihedral(t, t.Nodes[e[0]], t.Nodes[e[1]]); angle < leastDihedral || angle > mostDihedral {
			count++
		}
	}
	return count
}

// askSmaller appends the demands that just split an element's longest edge, as it may
// only be unlucky. If that edge is long already, they make it very long.
func (m *Mesh) askSmaller(demands []brep.Demand, nodes []int32) []brep.Demand {
	const margin = 1.1
	longest, stretch, floor := 0.0, 0.0, math.Inf(1)
	for k, a := range nodes {
		floor = min(floor, finest*m.sizing.scale*m.Vertices[a].wanted)
		for _, b := range nodes[:k] {
			longest, stretch = max(longest, m.length(a, b)), max(stretch, m.stretch(a, b))
		}
	}
	size := longest / (margin * long)
	if stretch > long {
		size = longest / (margin * veryLong)
	}
	if size > floor && !m.isForced(nodes) {
		for _, i := range nodes {
			demands = append(demands, brep.Demand{From: m.centre(nodes), To: m.Vertices[i].At, Size: size})
		}
	}
	return demands
}

// isForced reports whether an element would be as bad at any size: it has a
// locked edge, or it fills the cusp between two curves or the wedge between two patches.
func (m *Mesh) isForced(nodes []int32) bool {
	return anyEdge(nodes, func(a, b int32) bool {
		e := m.Edge(a, b)
		return e.Locked || e.Curve != none &&
			(m.isWedge(a, b, nodes) || slices.ContainsFunc(nodes, func(c int32) bool { return m.isCusp(a, b, c) || m.isCusp(b, a, c) }))
	})
}

// isCusp reports whether a curve leads from a to c, at a narrow angle to the edge to b.
func (m *Mesh) isCusp(a, b, c int32) bool {
	tangent := func(to int32) r3.Vec { return vec.AddScaled(m.chord(a, to), 4, m.Edge(a, to).Bow) }
	return c != a && c != b && m.Edge(a, c).Curve != none && vec.Angle(tangent(b), tangent(c)) < narrow
}

// isWedge reports whether the sides of a tetrahedron at an edge are faces with a narrow angle between them.
func (m *Mesh) isWedge(a, b int32, nodes []int32) bool {
	if m.isSurface() {
		return false
	}
	t := &Tet{Nodes: [4]int32(nodes)}
	x, y := t.across(a, b)
	return m.faceWith(a, b, x) != nil && m.faceWith(a, b, y) != nil && m.dihedral(t, a, b) < narrow
}
