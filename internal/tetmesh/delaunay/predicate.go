package delaunay

import (
	"math"
	"math/big"

	"gonum.org/v1/gonum/spatial/r3"
)

// point has a weight w, and is lifted to the height |x|² − w.
type point struct {
	r3.Vec
	weight float64
}

// inSphere reports whether p is inside the orthogonal sphere of a positive
// tetrahedron: whether the determinant with the rows
//
//	(xᵢ − p,  |xᵢ − p|² − wᵢ + w)
//
// is negative. The answer is exact.
func inSphere(corners *[4]*point, p *point) bool {
	// rounding bounds the error, relative to the sum of the terms' magnitudes, with a wide margin.
	const rounding = 1e-14
	var d, size [4]r3.Vec
	var lift, bound [4]float64
	for k, c := range corners {
		d[k] = r3.Sub(c.Vec, p.Vec)
		square := r3.Norm2(d[k])
		size[k] = r3.Vec{X: math.Abs(d[k].X), Y: math.Abs(d[k].Y), Z: math.Abs(d[k].Z)}
		lift[k], bound[k] = square+(p.weight-c.weight), square+p.weight+c.weight
	}
	ab, cd := r3.Cross(d[0], d[1]), r3.Cross(d[2], d[3])
	det := lift[1]*r3.Dot(d[0], cd) - lift[0]*r3.Dot(d[1], cd) + lift[3]*r3.Dot(d[2], ab) - lift[2]*r3.Dot(d[3], ab)
	ab, cd = crossBound(size[0], size[1]), crossBound(size[2], size[3])
	terms := bound[1]*r3.Dot(size[0], cd) + bound[0]*r3.Dot(size[1], cd) + bound[3]*r3.Dot(size[2], ab) + bound[2]*r3.Dot(size[3], ab)
	if math.Abs(det) > rounding*terms {
		return det < 0
	}
	return exactSphere(corners, p) < 0
}

func crossBound(a, b r3.Vec) r3.Vec {
	return r3.Vec{X: a.Y*b.Z + a.Z*b.Y, Y: a.Z*b.X + a.X*b.Z, Z: a.X*b.Y + a.Y*b.X}
}

// exactSphere returns the sign of inSphere's determinant in rational arithmetic.
func exactSphere(corners *[4]*point, p *point) int {
	difference := func(a, b float64) *big.Rat {
		return new(big.Rat).Sub(new(big.Rat).SetFloat64(a), new(big.Rat).SetFloat64(b))
	}
	rows := make([][]*big.Rat, len(corners))
	for k, c := range corners {
		rows[k] = []*big.Rat{difference(c.X, p.X), difference(c.Y, p.Y), difference(c.Z, p.Z), difference(p.weight, c.weight)}
		for _, x := range rows[k][:3] {
			rows[k][3].Add(rows[k][3], new(big.Rat).Mul(x, x))
		}
	}
	return determinant(rows, 0).Sign()
}

// determinant expands that of the rows, from a column on, along that column.
func determinant(rows [][]*big.Rat, column int) *big.Rat {
	if len(rows) == 1 {
		return rows[0][column]
	}
	sum := new(big.Rat)
	for k, row := range rows {
		others := append(append([][]*big.Rat{}, rows[:k]...), rows[k+1:]...)
		term := new(big.Rat).Mul(row[column], determinant(others, column+1))
		if k%2 == 1 {
			term.Neg(term)
		}
		sum.Add(sum, term)
	}
	return sum
}
