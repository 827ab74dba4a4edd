package dense

// Invert replaces the factor by the entries of Z = A⁻¹ within the band. It goes
// up from the last block by Takahashi's recurrence, which needs no entry outside
// the band. With the diagonal block D of L, and the rows R that have entries under it,
//
//	P = D⁻ᵀ L[R,D]ᵀ,  Z[R,D] = −Z[R,R] Pᵀ,  Z[D,D] = D⁻ᵀ D⁻¹ − P Z[R,D].
//
// Z is kept on both sides of the diagonal, so that each product reads whole strips.
func (m *Band) Invert() {
	for k := len(m.blocks) - 1; k >= 0; k-- {
		pivot, below := &m.blocks[k], m.below(k)
		size, depth, diagonal := pivot.hi-pivot.lo, pivot.end-pivot.hi, pivot.at(pivot.lo)
		sideBySide(1, func(_ int, w *Work) { m.invertTriangle(diagonal, size, w) })
		sideBySide(len(below), func(i int, w *Work) {
			b := &below[i]
			p, l := m.coupling.view(0, b.lo-pivot.hi), b.at(pivot.lo)
			p.zero(size, b.hi-b.lo)
			for top := 0; top < size; top += tileRows { // D⁻ᵀ is zero left of its diagonal
				w.subtractProduct(p.view(top, 0), m.negated.view(top, top), l.view(0, top), tileRows, b.hi-b.lo, size-top, false)
			}
		})
		sideBySide(len(below), func(i int, w *Work) {
			b := &below[i]
			z := b.at(pivot.lo)
			z.zero(b.hi-b.lo, size)
			w.subtractProduct(z, b.at(pivot.hi), m.coupling, b.hi-b.lo, size, depth, false)
			for top := 0; top < b.hi-b.lo; top += Strip {
				pivot.at(b.lo+top).setTransposed(z.from(top), size)
			}
		})
		tiles := (size + tileRows - 1) / tileRows
		sideBySide(tiles, func(i int, w *Work) {
			top := (tiles - 1 - i) * tileRows // the longest first
			rows := min(tileRows, size-top)
			z := diagonal.view(top, 0)
			z.zero(rows, top+rows)
			w.subtractProduct(z, m.negated.view(top, top), m.inverse.view(0, top), rows, top+rows, size-top, false)
			if depth > 0 {
				w.subtractProduct(z, m.coupling.view(top, 0), pivot.at(pivot.hi), rows, top+rows, depth, false)
			}
		})
		diagonal.mirror(size)
	}
}

// invertTriangle sets inverse to D⁻ᵀ, and negated to −D⁻ᵀ.
func (m *Band) invertTriangle(d Panel, size int, w *Work) {
	clear(m.inverse.Values)
	for i := range size {
		m.inverse.Values[m.inverse.Index(i, i)] = 1
	}
	for top := 0; top < size; top += tileRows {
		m.inverse.view(top, top).divideBy(d.view(top, top), min(tileRows, size-top), size-top, w)
	}
	for i, v := range m.inverse.Values {
		m.negated.Values[i] = -v
	}
}

func (p Panel) zero(rows, columns int) {
	for top := 0; top < rows; top += Strip {
		clear(p.from(top)[:columns*Strip])
	}
}

// setTransposed sets the first Strip columns of p, in the given rows, to the transpose of a strip.
func (p Panel) setTransposed(strip []float64, rows int) {
	for top := 0; top < rows; top += Strip {
		from, to := (*[Strip * Strip]float64)(strip[top*Strip:]), (*[Strip * Strip]float64)(p.from(top))
		for i := range Strip {
			c := (*[Strip]float64)(to[i*Strip:])
			c[0], c[1], c[2], c[3] = from[i], from[Strip+i], from[2*Strip+i], from[3*Strip+i]
			c[4], c[5], c[6], c[7] = from[4*Strip+i], from[5*Strip+i], from[6*Strip+i], from[7*Strip+i]
		}
	}
}

// mirror copies the lower triangle of a square to the upper one.
func (p Panel) mirror(size int) {
	for top := 0; top < size; top += Strip {
		p.view(0, top).setTransposed(p.from(top), top)
		square := p.from(top)[top*Strip:]
		for j := range Strip {
			for i := range j {
				square[j*Strip+i] = square[i*Strip+j]
			}
		}
	}
}
