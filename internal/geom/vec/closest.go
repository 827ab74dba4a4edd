package vec

import "gonum.org/v1/gonum/spatial/r3"

// ClosestOnTriangle returns v and w such that a + v(b−a) + w(c−a) is the point
// of the triangle nearest to p. On an edge or corner, the weights that vanish
// (1−v−w among them) are exactly 0.
func ClosestOnTriangle(p, a, b, c r3.Vec) (v, w float64) {
	ab, ac, ap := r3.Sub(b, a), r3.Sub(c, a), r3.Sub(p, a)
	n := r3.Cross(ab, ac)
	m := r3.Cross(ap, n)
	v, w = -r3.Dot(m, ac), r3.Dot(m, ab) // times |n|²
	if n2 := r3.Norm2(n); v > 0 && w > 0 && v+w < n2 {
		return v / n2, w / n2
	}
	onAB, toAB := ClosestOnSegment(ap, ab)
	onAC, toAC := ClosestOnSegment(ap, ac)
	onBC, toBC := ClosestOnSegment(r3.Sub(p, b), r3.Sub(c, b))
	switch {
	case toAB <= toAC && toAB <= toBC:
		return onAB, 0
	case toAC <= toBC:
		return 0, onAC
	default:
		v = 1 - onBC
		return v, 1 - v
	}
}

// ClosestOnSegment returns the s in [0, 1] that minimizes |p − s·edge|², and that minimum.
func ClosestOnSegment(p, edge r3.Vec) (s, distance2 float64) {
	if along, length2 := r3.Dot(p, edge), r3.Norm2(edge); along >= length2 {
		s = 1
	} else if along > 0 {
		s = along / length2
	}
	return s, r3.Norm2(AddScaled(p, -s, edge))
}
