package dense

import (
	"math"
	"sync"

	"github.com/shapeopt/shapeopt/internal/parallel"
)

var spareWork = sync.Pool{New: func() any { return new(Work) }}

// sideBySide runs count tasks, each with scratch space of its own.
func sideBySide(count int, task func(i int, w *Work)) {
	parallel.For(count, 1, func(i, _ int) {
		w := spareWork.Get().(*Work)
		defer spareWork.Put(w)
		task(i, w)
	})
}

// Factorize replaces A by L, where L Lᵀ = A, with the diagonal inverted. It
// reports whether A is positive definite; if not, the entries are lost.
func (m *Band) Factorize() bool {
	ok := true
	for k := range m.blocks {
		pivot, below := &m.blocks[k], m.below(k)
		if pivot.first == pivot.lo {
			sideBySide(1, func(_ int, w *Work) { ok = pivot.factorizeDiagonal(w) })
		}
		if !ok {
			return false
		}
		sideBySide(len(below), func(i int, w *Work) {
			b := &below[i]
			w.subtractProduct(b.at(pivot.lo), b.at(b.first), pivot.at(b.first), b.hi-b.lo, m.height, pivot.lo-b.first, false)
			b.at(pivot.lo).divideBy(pivot.at(pivot.lo), b.hi-b.lo, m.height, w)
			if i == 0 { // the next pivot is made while other threads still use this one
				ok = b.factorizeDiagonal(w)
			}
		})
	}
	return true
}

// factorizeDiagonal finishes a block whose columns left of the diagonal are done.
func (b *block) factorizeDiagonal(w *Work) bool {
	var floor [Strip]float64
	d, size := b.at(b.lo), b.hi-b.lo
	w.subtractProduct(d, b.panel, b.panel, size, size, b.lo-b.first, true)
	for j := 0; j < size; j += Strip {
		kernelSets[0].product(&w.tile, d.from(j), d.from(j), 0, 1, j)
		if factorizeTriangle(d.from(j)[j*Strip:], w.tile[Strip:], floor[:]) >= 0 {
			return false
		}
		for top := j + Strip; top < size; top += tileRows {
			d.divideTile(top, min(top+tileRows, size), j, d.from(j), w)
		}
	}
	return true
}

// LogDet returns log det A, after Factorize.
func (m *Band) LogDet() (sum float64) {
	for i := range m.size {
		sum -= 2 * math.Log(*m.At(i, i))
	}
	return sum
}

// Solve replaces x by A⁻¹x, after Factorize. The length of x is the Padded size.
func (m *Band) Solve(x []float64) {
	for top := 0; top < m.size; top += Strip {
		left, triangle, known := m.strip(top, x)
		own := (*[Strip]float64)(x[top:])
		subtractColumns(own, left, known)
		for j := range Strip {
			own[j] *= triangle[j*Strip+j]
			for i := j + 1; i < Strip; i++ {
				own[i] -= float64(triangle[j*Strip+i] * own[j])
			}
		}
	}
	for top := Padded(m.size) - Strip; top >= 0; top -= Strip {
		left, triangle, unknown := m.strip(top, x)
		own := (*[Strip]float64)(x[top:])
		for j := Strip - 1; j >= 0; j-- {
			for i := j + 1; i < Strip; i++ {
				own[j] -= float64(triangle[j*Strip+i] * own[i])
			}
			own[j] *= triangle[j*Strip+j]
		}
		subtractRows(unknown, left, own)
	}
}

// strip returns a strip of L left of the diagonal and on it, and the part of x
// that belongs to the former.
func (m *Band) strip(top int, x []float64) (left, triangle, part []float64) {
	b := &m.blocks[top/m.height]
	left = b.panel.from(top - b.lo)
	return left, left[(top-b.first)*Strip:], x[b.first:top]
}

// subtractColumns sets y −= S x for one strip S.
func subtractColumns(y *[Strip]float64, strip, x []float64) {
	y0, y1, y2, y3, y4, y5, y6, y7 := y[0], y[1], y[2], y[3], y[4], y[5], y[6], y[7]
	for k, v := range x {
		s := (*[Strip]float64)(strip[k*Strip:])
		y0, y1, y2, y3 = y0-float64(s[0]*v), y1-float64(s[1]*v), y2-float64(s[2]*v), y3-float64(s[3]*v)
		y4, y5, y6, y7 = y4-float64(s[4]*v), y5-float64(s[5]*v), y6-float64(s[6]*v), y7-float64(s[7]*v)
	}
	*y = [Strip]float64{y0, y1, y2, y3, y4, y5, y6, y7}
}

// subtractRows sets x −= Sᵀ y for one strip S.
func subtractRows(x, strip []float64, y *[Strip]float64) {
	y0, y1, y2, y3, y4, y5, y6, y7 := y[0], y[1], y[2], y[3], y[4], y[5], y[6], y[7]
	for k := range x {
		s := (*[Strip]float64)(strip[k*Strip:])
		x[k] -= (float64(s[0]*y0) + float64(s[1]*y1) + (float64(s[2]*y2) + float64(s[3]*y3))) +
			(float64(s[4]*y4) + float64(s[5]*y5) + (float64(s[6]*y6) + float64(s[7]*y7)))
	}
}
