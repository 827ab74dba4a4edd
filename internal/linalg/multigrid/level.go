package multigrid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/linalg/pages"
	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// level holds a matrix A = L + D + Lᵀ in the order of its schedule, and the way to the next coarser one.
// A product and a sweep each read L once.
type level struct {
	schedule
	lower             sparse.Rows
	diagonal, inverse []float64
	prolong, restrict sparse.Rows
	// twice says that a cycle visits the next level twice.
	twice bool
}

// newLevel lays a level out for the pattern of a.
func newLevel(a sparse.Rows, points []r3.Vec) *level {
	size := a.Len() * a.Block * a.Block
	l := &level{schedule: newSchedule(a, points), diagonal: make([]float64, size), inverse: make([]float64, size)}
	l.lower = sparse.Rows{Block: a.Block, Start: make([]int, a.Len()+1)}
	for i, node := range l.order {
		for _, j := range a.Of(node) {
			if int(l.rank[j]) < i {
				l.lower.Start[i+1]++
			}
		}
	}
	allocate(&l.lower)
	pages.PreferHuge(l.lower.Values)
	return l
}

// eachBlock pairs the blocks of a, but those of Lᵀ, with the level's own.
func (l *level) eachBlock(a sparse.Rows, use func(row, column int32, theirs, own []float64)) {
	size := a.Block * a.Block
	parallel.For(a.Len(), parallel.Light, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			node, next := l.order[i], l.lower.Start[i]
			for k, j := range a.Of(node) {
				if j == node {
					use(node, j, a.At(a.Start[node]+k), l.diagonal[i*size:][:size])
				} else if int(l.rank[j]) < i {
					l.lower.Columns[next] = l.rank[j]
					use(node, j, a.At(a.Start[node]+k), l.lower.At(next))
					next++
				}
			}
		}
	})
}

// take copies the values of a. It returns a row whose diagonal block is not positive definite, or −1.
func (l *level) take(a sparse.Rows) int {
	l.eachBlock(a, func(_, _ int32, theirs, own []float64) { copy(own, theirs) })
	size := a.Block * a.Block
	for i, node := range l.order {
		if c := invert(l.inverse[i*size:][:size], l.diagonal[i*size:][:size]); c >= 0 {
			return int(node)*a.Block + c
		}
	}
	return -1
}

// give undoes take.
func (l *level) give(a sparse.Rows) {
	l.eachBlock(a, func(row, column int32, theirs, own []float64) {
		copy(theirs, own)
		if row != column {
			k, _ := slices.BinarySearch(a.Of(column), row)
			transposeBlock(a.At(a.Start[column]+k), own)
		}
	})
}

// invert inverts a symmetric block by Gauss and Jordan's method. It returns a row whose pivot is lost in rounding, or −1.
func invert(inverse, block []float64) int {
	n := int(math.Sqrt(float64(len(block))))
	copy(inverse, block)
	for k := range n {
		pivot := inverse[k*n+k]
		if !(pivot > leastEnergy*block[k*n+k]) {
			return k
		}
		inverse[k*n+k] = 1
		for c := range n {
			inverse[k*n+c] /= pivot
		}
		for r := range n {
			if factor := inverse[r*n+k]; r != k {
				inverse[r*n+k] = 0
				for c := range n {
					inverse[r*n+c] -= factor * inverse[k*n+c]
				}
			}
		}
	}
	return -1
}

// size returns the number of unknowns.
func (l *level) size() int { return len(l.order) * l.lower.Block }

// multiply sets y = A·x.
func (l *level) multiply(k *kernelSet, x, y []float64) {
	m := &l.lower
	l.forward(func(s span) { k.multiply(m.Start, m.Columns, m.Values, s.lo, s.hi, l.diagonal, x, y) })
}

// presmooth sets x = (D + L)⁻¹b, which is a Gauss–Seidel sweep from 0, and the residual t = −Lᵀx.
func (l *level) presmooth(k *kernelSet, b, x, t []float64) {
	m := &l.lower
	l.forward(func(s span) { k.relax(m.Start, m.Columns, m.Values, s.lo, s.hi, 1, l.inverse, b, x, t) })
}

// postsmooth sweeps backward: it replaces x by (D + Lᵀ)⁻¹(b − L·x), and overwrites t.
func (l *level) postsmooth(k *kernelSet, b, x, t []float64) {
	m := &l.lower
	k.each(t, func(lo, hi int) { copy(t[lo:hi], b[lo:hi]) })
	l.backward(func(s span) { k.relax(m.Start, m.Columns, m.Values, s.hi-1, s.lo-1, -1, l.inverse, t, x, t) })
}
