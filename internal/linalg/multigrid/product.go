package multigrid

import (
	"runtime"
	"slices"
	"sync"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

const (
	// productRows is how many rows of a product a thread takes at a time.
	productRows = 128
	// manyValues in a product are worth a collection of garbage.
	manyValues = 4e6
)

// accumulator sums the blocks of one sparse row.
type accumulator struct {
	size    int     // of a block
	place   []int32 // 1 + each column's index in columns, or 0
	columns []int32
	values  []float64
}

func newAccumulator(block, width int) *accumulator {
	return &accumulator{size: block * block, place: make([]int32, width)}
}

// at returns the block of a column, which starts at 0.
func (a *accumulator) at(column int32) []float64 {
	if a.place[column] == 0 {
		a.open(column)
	}
	return a.values[int(a.place[column]-1)*a.size:][:a.size]
}

func (a *accumulator) open(column int32) {
	a.columns, a.values = append(a.columns, column), append(a.values, make([]float64, a.size)...)
	a.place[column] = int32(len(a.columns))
}

func (a *accumulator) reset() {
	for _, column := range a.columns {
		a.place[column] = 0
	}
	a.columns, a.values = a.columns[:0], a.values[:0]
}

// add adds the block f times a row of m.
func (a *accumulator) add(f []float64, m *sparse.Rows, row int32) {
	first := m.Start[row]
	if m.Block == 1 {
		for k, column := range m.Of(row) {
			a.at(column)[0] += f[0] * m.Values[first+k]
		}
		return
	}
	l := (*[9]float64)(f)
	isScalar := *l == [9]float64{0: l[0], 4: l[0], 8: l[0]}
	for k, column := range m.Of(row) {
		if a.place[column] == 0 {
			a.open(column)
		}
		sum, r := (*[9]float64)(a.values[9*int(a.place[column]-1):]), (*[9]float64)(m.Values[9*(first+k):])
		if isScalar {
			for i, value := range r {
				sum[i] += l[0] * value
			}
			continue
		}
		sum[0] += l[0]*r[0] + l[1]*r[3] + l[2]*r[6]
		sum[1] += l[0]*r[1] + l[1]*r[4] + l[2]*r[7]
		sum[2] += l[0]*r[2] + l[1]*r[5] + l[2]*r[8]
		sum[3] += l[3]*r[0] + l[4]*r[3] + l[5]*r[6]
		sum[4] += l[3]*r[1] + l[4]*r[4] + l[5]*r[7]
		sum[5] += l[3]*r[2] + l[4]*r[5] + l[5]*r[8]
		sum[6] += l[6]*r[0] + l[7]*r[3] + l[8]*r[6]
		sum[7] += l[6]*r[1] + l[7]*r[4] + l[8]*r[7]
		sum[8] += l[6]*r[2] + l[7]*r[5] + l[8]*r[8]
	}
}

// addProduct adds a row of left·right.
func (a *accumulator) addProduct(left, right *sparse.Rows, row int32) {
	for k, column := range left.Of(row) {
		a.add(left.At(left.Start[row]+k), right, column)
	}
}

// build makes a matrix with ascending columns. Fill sums each row, and may use a scratch row of its own width.
func build(block, rows, width, scratchWidth int, fill func(row int32, sum, scratch *accumulator)) sparse.Rows {
	type worker struct {
		sum, scratch *accumulator
		piece        sparse.Rows
	}
	workers := sync.Pool{New: func() any {
		return &worker{sum: newAccumulator(block, width), scratch: newAccumulator(block, scratchWidth)}
	}}
	m := sparse.Rows{Block: block, Start: make([]int, rows+1)}
	pieces := parallel.Map(rows, productRows, func(lo, hi int) sparse.Rows {
		w := workers.Get().(*worker)
		defer workers.Put(w)
		columns, values := w.piece.Columns[:0], w.piece.Values[:0]
		for row := lo; row < hi; row++ {
			fill(int32(row), w.sum, w.scratch)
			slices.Sort(w.sum.columns)
			for _, column := range w.sum.columns {
				columns, values = append(columns, column), append(values, w.sum.at(column)...)
			}
			m.Start[row+1] = len(w.sum.columns)
			w.sum.reset()
			w.scratch.reset()
		}
		w.piece.Columns, w.piece.Values = columns, values
		return sparse.Rows{Columns: slices.Clone(columns), Values: slices.Clone(values)}
	})
	allocate(&m)
	parallel.For(len(pieces), 1, func(k, _ int) {
		first := m.Start[k*productRows]
		copy(m.Columns[first:], pieces[k].Columns)
		copy(m.Values[first*block*block:], pieces[k].Values)
	})
	if len(m.Values) > manyValues {
		runtime.GC() // or the pieces of all products would pile up beside the matrix
	}
	return m
}

// allocate takes the length of each row i in Start[i+1], and makes room for the rows.
func allocate(m *sparse.Rows) {
	for i := range m.Len() {
		m.Start[i+1] += m.Start[i]
	}
	blocks := m.Start[m.Len()]
	m.Columns, m.Values = make([]int32, blocks), make([]float64, blocks*m.Block*m.Block)
}

func transpose(m sparse.Rows, width int) sparse.Rows {
	t := sparse.Rows{Block: m.Block, Start: make([]int, width+1)}
	for _, column := range m.Columns {
		t.Start[column+1]++
	}
	allocate(&t)
	next := slices.Clone(t.Start)
	for row := range int32(m.Len()) {
		for k, column := range m.Of(row) {
			t.Columns[next[column]] = row
			transposeBlock(t.At(next[column]), m.At(m.Start[row]+k))
			next[column]++
		}
	}
	return t
}

func transposeBlock(to, from []float64) {
	if len(from) == 1 {
		to[0] = from[0]
		return
	}
	*(*[9]float64)(to) = [9]float64{from[0], from[3], from[6], from[1], from[4], from[7], from[2], from[5], from[8]}
}

// galerkin returns R·A·P for R = Pᵀ. An unknown that P does not use gets a row of the identity.
func galerkin(r, a, p sparse.Rows) sparse.Rows {
	return build(a.Block, r.Len(), r.Len(), a.Len(), func(row int32, sum, left *accumulator) {
		left.addProduct(&r, &a, row)
		for k, column := range left.columns {
			sum.add(left.values[k*left.size:], &p, column)
		}
		for c, diagonal := 0, sum.at(row); c < len(diagonal); c += a.Block + 1 {
			if diagonal[c] == 0 {
				diagonal[c] = 1
			}
		}
	})
}

// permuted returns the rows of m in the given order, with the columns renamed by their rank.
func permuted(m sparse.Rows, order, rank []int32) sparse.Rows {
	p := sparse.Rows{Block: m.Block, Start: make([]int, len(order)+1)}
	for i, row := range order {
		p.Start[i+1] = len(m.Of(row))
	}
	allocate(&p)
	size := m.Block * m.Block
	parallel.For(len(order), parallel.Light, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for k, column := range m.Of(order[i]) {
				p.Columns[p.Start[i]+k] = rank[column]
			}
			copy(p.Values[p.Start[i]*size:p.Start[i+1]*size], m.Values[m.Start[order[i]]*size:])
		}
	})
	return p
}
