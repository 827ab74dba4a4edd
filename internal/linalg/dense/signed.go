package dense

import (
	"math"
	"slices"
)

// signed returns the strips that hold the rows [lo, hi) of L S, where lo starts a
// strip. With these as their right operand, the kernels of L Lᵀ serve L S Lᵀ.
// The result is valid until the next call with w.
func (p Panel) signed(lo, hi int, w *Work) []float64 {
	if p.Signs == nil {
		return p.from(lo)
	}
	size := (Padded(hi) - lo) * p.Width
	w.signed = slices.Grow(w.signed[:0], size)[:size]
	from, to := p.from(lo), w.signed
	for len(to) > 0 {
		for _, s := range p.Signs {
			a, b := (*[Strip]float64)(from), (*[Strip]float64)(to)
			b[0], b[1], b[2], b[3] = s*a[0], s*a[1], s*a[2], s*a[3]
			b[4], b[5], b[6], b[7] = s*a[4], s*a[5], s*a[6], s*a[7]
			from, to = from[Strip:], to[Strip:]
		}
	}
	return w.signed
}

// factorizeStrip is factorizeTriangle for the triangle at row and column first,
// with signs if the panel has them.
func (p Panel) factorizeStrip(first int, tile, floor []float64) int {
	c := p.from(first)[first*Strip:]
	if p.Signs == nil {
		return factorizeTriangle(c, tile, floor)
	}
	signs := p.Signs[first:]
	for j := range floor {
		column := (*[Strip]float64)(c[j*Strip:])
		for i := j; i < Strip; i++ {
			column[i] -= tile[j*tileRows+i]
			for k := range j {
				column[i] -= float64(c[k*Strip+i] * signs[k] * c[k*Strip+j])
			}
		}
		size := math.Abs(column[j])
		if !(size > floor[j] && size <= math.MaxFloat64) {
			return j
		}
		signs[j], column[j] = math.Copysign(1, column[j]), 1/math.Sqrt(size)
		for i := j + 1; i < Strip; i++ {
			column[i] *= signs[j] * column[j]
		}
	}
	return -1
}
