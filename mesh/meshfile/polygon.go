package meshfile

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// maxPolygonCorners bounds the cubic cost of addPolygon.
const maxPolygonCorners = 1000

// addPolygon appends the triangles of a polygon, which need not be convex. It
// cuts off the best-shaped ear until three corners are left.
func addPolygon(s *mesh.Surface, corners []int32) {
	if len(corners) > 3 {
		corners = slices.Clone(corners)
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

func ear(corners []int32, k int) [3]int32 {
	n := len(corners)
	return [3]int32{corners[(k+n-1)%n], corners[k], corners[(k+1)%n]}
}

func bestEar(nodes []r3.Vec, corners []int32, normal r3.Vec) int {
	turn := func(a, b, c r3.Vec) float64 { return r3.Dot(r3.Cross(r3.Sub(b, a), r3.Sub(c, a)), normal) }
	best, bestShape := 1, 0.0
	for k := range corners {
		tri := ear(corners, k)
		a, b, c := nodes[tri[0]], nodes[tri[1]], nodes[tri[2]]
		area := turn(a, b, c)
		shape := area / (r3.Norm2(r3.Sub(b, a)) + r3.Norm2(r3.Sub(c, b)) + r3.Norm2(r3.Sub(a, c)))
		if shape > bestShape && !slices.ContainsFunc(corners, func(i int32) bool {
			p, touching := nodes[i], -1e-9*area
			return p != a && p != b && p != c && turn(a, b, p) >= touching && turn(b, c, p) >= touching && turn(c, a, p) >= touching
		}) {
			best, bestShape = k, shape
		}
	}
	return best
}
