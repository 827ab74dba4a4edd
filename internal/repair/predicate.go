package repair

import (
	"cmp"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/spatial/r3"
)

// volume6 returns (b−a)×(c−a)·(d−a) as if it were worked out with twice the digits of a float64.
// The differences must be exact, as they are on a grid.
func volume6(a, b, c, d r3.Vec) float64 {
	u, v, w := r3.Sub(b, a), r3.Sub(c, a), r3.Sub(d, a)
	var sum, rest float64
	for _, f := range [6][3]float64{{u.X, v.Y, w.Z}, {u.Y, v.Z, w.X}, {u.Z, v.X, w.Y}, {-u.Z, v.Y, w.X}, {-u.X, v.Z, w.Y}, {-u.Y, v.X, w.Z}} {
		// The conversions keep the compiler from fusing the products with the sums.
		pair := float64(f[0] * f[1])
		term := float64(pair * f[2])
		next := sum + term
		part := next - sum
		rest += (sum - (next - part)) + (term - part) + math.FMA(pair, f[2], -term) + math.FMA(f[0], f[1], -pair)*f[2]
		sum = next
	}
	return sum + rest
}

// whole stands for 1 in a spot.
const whole = 1 << 52

// spot is a point of a triangle: the weights of its second and third corners.
type spot struct{ u, v int64 }

// turn returns the exact sign of (b−a)×(c−a).
func turn(a, b, c spot) int {
	product := func(x, y int64) (int64, uint64) {
		hi, lo := bits.Mul64(uint64(x), uint64(y))
		return int64(hi) - (x>>63)&y - (y>>63)&x, lo
	}
	hi, lo := product(b.u-a.u, c.v-a.v)
	otherHi, otherLo := product(b.v-a.v, c.u-a.u)
	return cmp.Or(cmp.Compare(hi, otherHi), cmp.Compare(lo, otherLo))
}

// crosses reports whether the segments ab and cd cross between their ends.
func crosses(a, b, c, d spot) bool {
	return turn(a, b, c)*turn(a, b, d) < 0 && turn(c, d, a)*turn(c, d, b) < 0
}

// inside returns the spot with two weights, kept off the sides.
func inside(u, v float64) spot {
	p := spot{u: min(max(int64(u*whole), 1), whole-2)}
	p.v = min(max(int64(v*whole), 1), whole-1-p.u)
	return p
}
