package dense

import "github.com/shapeopt/shapeopt/internal/parallel"

// Band is a symmetric positive definite matrix whose entries lie in a band of
// varying width about the diagonal. A full matrix is the widest case. It is
// replaced first by its Cholesky factor, and then by the entries of its inverse
// within the band. For n rows that reach b columns to the left, the two take
// about n·b² and 2n·b² operations, and n³/3 and 2n³/3 if the matrix is full.
//
// Results are the same to the bit for any number of threads.
type Band struct {
	size, height int
	blocks       []block
	// inverse, negated and coupling are the scratch space of Invert.
	inverse, negated, coupling Panel
}

// block holds the rows [lo, hi) of a Band in the columns [first, end), on both
// sides of the diagonal. All four are bounds of blocks, and rise from block to block.
type block struct {
	lo, hi, first, end int
	panel              Panel
}

// at returns the block's columns from the given one on.
func (b *block) at(column int) Panel { return b.panel.view(0, column-b.first) }

// view returns the part of p that starts at a row, which starts a strip, and a column.
func (p Panel) view(row, column int) Panel {
	return Panel{Values: p.Values[p.Index(row, column):], Width: p.Width}
}

func newPanel(rows, width int) Panel { return Panel{Values: make([]float64, rows*width), Width: width} }

// NewBand returns a matrix whose row i has no entry left of column first[i] ≤ i.
// Reset must be called before it is filled.
func NewBand(first []int) *Band {
	m := layOut(first)
	widest := 0
	for k := range m.blocks {
		b := &m.blocks[k]
		b.panel, widest = newPanel(b.hi-b.lo, b.end-b.first), max(widest, b.end-b.hi)
	}
	m.inverse, m.negated, m.coupling = newPanel(m.height, m.height), newPanel(m.height, m.height), newPanel(m.height, widest)
	return m
}

// BandBytes returns about how much memory NewBand would take.
func BandBytes(first []int) (bytes int64) {
	for _, b := range layOut(first).blocks {
		bytes += 8 * int64(b.hi-b.lo) * int64(b.end-b.first)
	}
	return bytes
}

func layOut(first []int) *Band {
	entries := 0
	for i, column := range first {
		entries += i - column
	}
	// High blocks make better use of the cache, and low ones follow the band closely.
	m := &Band{size: len(first), height: tileRows * min(6, 1+entries/max(1, len(first))/200)}
	for lo := 0; lo < m.size; lo += m.height {
		m.blocks = append(m.blocks, block{lo: lo, hi: min(lo+m.height, Padded(m.size))})
	}
	leftmost := m.size
	for i := m.size - 1; i >= 0; i-- {
		leftmost = min(leftmost, first[i])
		m.blocks[i/m.height].first = leftmost / m.height * m.height
	}
	for k, b := range m.blocks {
		for j := b.first / m.height; j <= k; j++ {
			m.blocks[j].end = b.hi
		}
	}
	return m
}

// Reset sets the matrix to zero.
func (m *Band) Reset() {
	parallel.For(len(m.blocks), 4, func(lo, hi int) {
		for _, b := range m.blocks[lo:hi] {
			for row := 0; row < b.hi-b.lo; row += Strip {
				clear(b.panel.from(row)[:(b.hi-b.first)*Strip])
			}
		}
	})
	for i := m.size; i < Padded(m.size); i++ {
		*m.At(i, i) = 1
	}
}

// At returns the place of an entry within the band, for column ≤ row. The place
// stays the same for the life of the matrix.
func (m *Band) At(row, column int) *float64 {
	b := &m.blocks[row/m.height]
	return &b.panel.Values[b.panel.Index(row-b.lo, column-b.first)]
}

// below returns the blocks under block k that reach its columns.
func (m *Band) below(k int) []block { return m.blocks[k+1 : (m.blocks[k].end-1)/m.height+1] }

// stripColumns names the columns of a tile for the kernel subtract.
var stripColumns = []int32{0, 1, 2, 3, 4, 5, 6, 7}

// subtractProduct sets C −= A Bᵀ, where A has the given rows, B has the given
// columns as its rows, and both have depth columns. With lower, entries above the
// diagonal of C may be left out.
func (w *Work) subtractProduct(c, a, b Panel, rows, columns, depth int, lower bool) {
	const cached = 384 // columns of A and B that stay in the cache
	kernels := &kernelSets[0]
	for s := range tileStrips {
		w.runs[s] = run{int32(Strip + s*Strip), int32(s * Strip * c.Width), 0, Strip}
	}
	for k := 0; k < depth; k += cached {
		for top := 0; top < rows; top += tileRows {
			strips := min(tileRows, rows-top) / Strip
			for j := 0; j < columns && (!lower || j < top+tileRows); j += Strip {
				kernels.product(&w.tile, a.from(top)[k*Strip:], b.from(j)[k*Strip:], Strip*a.Width, strips, min(cached, depth-k))
				kernels.subtract(c.from(top)[j*Strip:], w.tile[:], w.runs[:strips], stripColumns, 0)
			}
		}
	}
}

// divideBy sets P ← P L⁻ᵀ in the given rows, for a factor L of the given size.
func (p Panel) divideBy(l Panel, rows, size int, w *Work) {
	for top := 0; top < rows; top += tileRows {
		for j := 0; j < size; j += Strip {
			p.divideTile(top, min(top+tileRows, rows), j, l.from(j), w)
		}
	}
}
