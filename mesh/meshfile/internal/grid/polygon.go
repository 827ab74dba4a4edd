package grid

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// maxPolygonCorners bounds the cubic cost of addPolygon.
const maxPolygonCorners = 1000

// addFace appends the triangles of a face whose nodes are in the order of
// mesh.Element.Side. With corners 0, all nodes are corners.
func (m *Mesh) addFace(cell int64, nodes []int32, corners int) {
	s := m.Surface
	if corners == 0 || corners == len(nodes) {
		addPolygon(s, nodes)
	} else {
		middles, centre := nodes[corners:2*corners], nodes[2*corners:]
		for k, corner := range nodes[:corners] {
			addPolygon(s, slices.Concat([]int32{corner, middles[k]}, centre, []int32{middles[(k+corners-1)%corners]}))
		}
		if len(centre) == 0 {
			addPolygon(s, middles)
		}
	}
	for len(m.Cells) < len(s.Triangles) {
		m.Cells = append(m.Cells, cell)
	}
}

// addPolygon appends the triangles of a polygon, which need not be convex. It
// cuts off the best-shaped ear until three corners are left.
func addPolygon(s *mesh.Surface, corners []int32) {
	if len(corners) > 3 {
		corners = withoutRepeats(corners)
		var normal r3.Vec
		for k := 2; k < len(corners); k++ {
			origin := s.Nodes[corners[0]]
			normal = r3.Add(normal, r3.Cross(r3.Sub(s.Nodes[corners[k-1]], origin), r3.Sub(s.Nodes[corners[k]], origin)))
		}
		for normal = vec.Unit(normal); len(corners) > 3; {
			k := bestEar(s.Nodes, corners, normal)
			s.Triangles = append(s.Triangles, ear(corners, k))
			corners = slices.Delete(corners, k, k+1)
		}
	}
	s.Triangles = append(s.Triangles, [3]int32(corners))
}

// withoutRepeats copies a polygon, less corners that repeat the one before, down
// to three: a quadrilateral with two equal corners stands for a triangle.
func withoutRepeats(corners []int32) []int32 {
	kept := make([]int32, 0, len(corners))
	for k, i := range corners {
		if i != corners[(k+1)%len(corners)] || len(kept)+len(corners)-k <= 3 {
			kept = append(kept, i)
		}
	}
	return kept
}

func ear(corners []int32, k int) [3]int32 {
	n := len(corners)
	return [3]int32{corners[(k+n-1)%n], corners[k], corners[(k+1)%n]}
}

func bestEar(nodes []r3.Vec, corners []int32, normal r3.Vec) int {
	turn := func(a, b, c r3.Vec) float64 { return r3.Dot(r3.Cross(r3.Sub(b, a), r3.Sub(c, a)), normal) }
	best, bestShape := 1, 0.0
	// Only a corner that does not bulge can lie in an ear, and a convex polygon has none.
	var dents []int32
	for k := range corners {
		if tri := ear(corners, k); turn(nodes[tri[0]], nodes[tri[1]], nodes[tri[2]]) <= 1e-9*r3.Norm2(r3.Sub(nodes[tri[2]], nodes[tri[0]])) {
			dents = append(dents, tri[1])
		}
	}
	for k := range corners {
		tri := ear(corners, k)
		a, b, c := nodes[tri[0]], nodes[tri[1]], nodes[tri[2]]
		area := turn(a, b, c)
		shape := area / (r3.Norm2(r3.Sub(b, a)) + r3.Norm2(r3.Sub(c, b)) + r3.Norm2(r3.Sub(a, c)))
		// The margin keeps rounding from choosing between the diagonals of a rectangle.
		if shape > 1.0001*bestShape && !slices.ContainsFunc(dents, func(i int32) bool {
			p, touching := nodes[i], -1e-9*area
			return p != a && p != b && p != c && turn(a, b, p) >= touching && turn(b, c, p) >= touching && turn(c, a, p) >= touching
		}) {
			best, bestShape = k, shape
		}
	}
	return best
}
