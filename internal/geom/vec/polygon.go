package vec

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// AppendPolygon appends the triangles of a polygon, which need not be convex. It
// cuts off the best-shaped ear until three corners are left.
func AppendPolygon(triangles [][3]int32, nodes []r3.Vec, corners []int32) [][3]int32 {
	if len(corners) > 3 {
		corners = WithoutRepeats(corners)
		var normal r3.Vec
		for k := 2; k < len(corners); k++ {
			origin := nodes[corners[0]]
			normal = r3.Add(normal, r3.Cross(r3.Sub(nodes[corners[k-1]], origin), r3.Sub(nodes[corners[k]], origin)))
		}
		for normal = Unit(normal); len(corners) > 3; {
			k := bestEar(nodes, corners, normal)
			triangles = append(triangles, ear(corners, k))
			corners = slices.Delete(corners, k, k+1)
		}
	}
	return append(triangles, [3]int32(corners))
}

// WithoutRepeats copies a polygon, less corners that repeat the one before, down
// to three: a quadrilateral with two equal corners stands for a triangle.
func WithoutRepeats(corners []int32) []int32 {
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
