package sparse

import "github.com/shapeopt/shapeopt/internal/linalg/pages"

// LDL is the factor P A Pᵀ = L D Lᵀ of a symmetric indefinite matrix, kept with
// D = ±1. Pivots are taken in the order of the analysis, without exchanges. That
// always succeeds for a quasi-definite matrix
//
//	[ H  Jᵀ ]
//	[ J  −C ],  H and C positive definite,
//
// but loses digits as H or C nears singularity, so solutions need refinement.
// Factorize fails at a pivot that vanishes.
type LDL struct{ Cholesky }

// NewLDL allocates a factor, for Factorize to fill.
func (a *Analysis) NewLDL() *LDL {
	f := &LDL{Cholesky{TinyPivot: tinyPivot, plan: a, values: make([]float64, a.stored), signs: make([]float64, a.size())}}
	pages.PreferHuge(f.values)
	return f
}

// Negative returns the number of negative pivots, which by Sylvester's law of
// inertia is that of the negative eigenvalues.
func (f *LDL) Negative() int {
	count := 0
	for _, sign := range f.signs {
		if sign < 0 {
			count++
		}
	}
	return count
}

// Listed is a Matrix that is given as a list of entries.
type Listed struct {
	*Matrix
	places   [][2]*float64 // of each entry and of its mirror image
	diagonal []*float64
}

// NewListed returns a zero matrix with room for the diagonal and for the entries,
// each a row and a column. An entry stands for its mirror image too, and may repeat.
func NewListed(size int, entries [][2]int32) *Listed {
	m := NewMatrix(size, 1, len(entries), func(e int) []int32 { return entries[e][:] })
	l := &Listed{m, make([][2]*float64, len(entries)), make([]*float64, size)}
	for k, e := range entries {
		l.places[k] = [2]*float64{&m.blockAt(e[0], e[1])[0], &m.blockAt(e[1], e[0])[0]}
	}
	for i := range int32(size) {
		l.diagonal[i] = &m.blockAt(i, i)[0]
	}
	return l
}

// Set sets the matrix to the sum of the entries' values and a diagonal.
func (l *Listed) Set(values, diagonal []float64) {
	clear(l.values)
	for k, place := range l.places {
		*place[0] += values[k]
		*place[1] = *place[0]
	}
	for i, place := range l.diagonal {
		*place += diagonal[i]
	}
}
