package adapt

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/tetmesh/brep"
)

// RefineBad lowers the sizes at the elements that have stayed bad, as those in a
// thin wall or on a narrow face do. It reports whether there are any that this may help.
func (m *Mesh) RefineBad() bool {
	var demands []brep.Demand
	ask := func(nodes []int32, quality float64) {
		if nodes[0] == none || quality >= bad || m.isForced(nodes) {
			return
		}
		longest, floor := 0.0, math.Inf(1)
		anyEdge(nodes, func(a, b int32) bool {
			longest, floor = max(longest, m.length(a, b)), min(floor, finest*m.Vertices[a].wanted)
			return false
		})
		// The longest edge has to be split, and no more, since the element may just be unlucky.
		if size := longest / (1.1 * long); size > m.sizing.scale*floor {
			centre := m.centre(nodes)
			for _, i := range nodes {
				demands = append(demands, brep.Demand{From: centre, To: m.Vertices[i].At, Size: size})
			}
		}
	}
	for t := range m.Tets {
		ask(m.Tets[t].Nodes[:], m.Tets[t].quality)
	}
	for f := 0; m.isSurface() && f < len(m.Faces); f++ {
		ask(m.Faces[f].Nodes[:], m.Faces[f].quality)
	}
	m.Demand(demands)
	return len(demands) > 0
}

// isForced reports whether an element would be as bad at any size: it has a
// locked edge, or it fills the angle between two curves or the wedge between two patches.
func (m *Mesh) isForced(nodes []int32) bool {
	return anyEdge(nodes, func(a, b int32) bool {
		e := m.Edge(a, b)
		if e.Curve == none {
			return e.Locked
		}
		wings := 0
		for _, c := range nodes {
			if c != a && c != b && m.faceWith(a, b, c) != nil {
				wings++
			}
		}
		return e.Locked || slices.ContainsFunc(nodes, func(c int32) bool { return m.isCusp(a, b, c) || m.isCusp(b, a, c) }) ||
			wings == 2 && m.isWedge(a, b, nodes)
	})
}

const narrow = 20 * degree

// isCusp reports whether the edges from a to b and c are curves with a narrow angle between them.
func (m *Mesh) isCusp(a, b, c int32) bool {
	tangent := func(to int32) r3.Vec { return vec.AddScaled(m.chord(a, to), 4, m.Edge(a, to).Bow) }
	return c != a && c != b && m.Edge(a, c).Curve != none && vec.Angle(tangent(b), tangent(c)) < narrow
}

// isWedge reports whether a tetrahedron has a narrow angle at the edge from a to b.
func (m *Mesh) isWedge(a, b int32, nodes []int32) bool {
	x, y := (&Tet{Nodes: [4]int32(nodes)}).across(a, b)
	return vec.Angle(r3.Cross(m.chord(a, b), m.chord(a, x)), r3.Cross(m.chord(a, b), m.chord(a, y))) < narrow
}
