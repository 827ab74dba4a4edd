package projection

import (
	"fmt"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/internal/memory"
	"github.com/shapeopt/shapeopt/nlp"
)

// mostShared is the most rows that a column may have. They make a dense block of
// B·Bᵀ, which at this size takes about 4 GB.
const mostShared = 10000

// pairBytes is the memory for two rows that share a column: in the list, in the matrix and in its graph.
const pairBytes = 72

const remedy = "try the method ipm"

// gram is B·Bᵀ, for a matrix B whose values may change.
type gram struct {
	*sparse.Listed
	b       *nlp.Matrix
	columns [][]member
	pairs   [][2]int32 // of rows that share a column, the later one first
}

// member is an entry of a column: its row, and its place in the matrix's values.
type member struct{ row, place int32 }

func newGram(b *nlp.Matrix, n int) (*gram, error) {
	g := &gram{b: b, columns: make([][]member, n)}
	place := int32(0)
	for i := range b.Ends {
		columns, _ := b.Row(i)
		for _, j := range columns {
			if len(g.columns[j]) == mostShared {
				return nil, fmt.Errorf("a variable is in more than %d rows, which makes the projection too dense; use the method ipm", mostShared)
			}
			g.columns[j] = append(g.columns[j], member{int32(i), place})
			place++
		}
	}
	count, most := int64(0), memory.Available()/pairBytes
	g.eachPair(func(int32, int32) bool { count++; return count <= most })
	if err := memory.Check(count*pairBytes, fmt.Sprintf("the projection on %d rows", len(b.Ends)), remedy); err != nil {
		return nil, err
	}
	g.pairs = make([][2]int32, 0, count)
	g.eachPair(func(i, other int32) bool { g.pairs = append(g.pairs, [2]int32{i, other}); return true })
	g.Listed = sparse.NewListed(len(b.Ends), g.pairs)
	return g, nil
}

// eachPair visits the rows that share a column, until visit returns false.
func (g *gram) eachPair(visit func(i, other int32) bool) {
	b := g.b
	pairedWith := make([]int32, len(b.Ends)) // never 0, as that row has none before it
	for i := range int32(len(b.Ends)) {
		columns, _ := b.Row(int(i))
		for _, j := range columns {
			for _, other := range g.columns[j] {
				if other.row < i && pairedWith[other.row] != i {
					pairedWith[other.row] = i
					if !visit(i, other.row) {
						return
					}
				}
			}
		}
	}
}

// multiply sets the matrix to B·Bᵀ + ridge·I.
func (g *gram) multiply(ridge float64) {
	m := len(g.b.Ends)
	products, diagonal, sums := make([]float64, len(g.pairs)), make([]float64, m), make([]float64, m)
	k := 0
	for i := range int32(m) {
		columns, values := g.b.Row(int(i))
		for c, j := range columns {
			for _, other := range g.columns[j] {
				if other.row > i {
					break
				}
				sums[other.row] += values[c] * g.b.Values[other.place]
			}
		}
		for ; k < len(g.pairs) && g.pairs[k][0] == i; k++ {
			other := g.pairs[k][1]
			products[k], sums[other] = sums[other], 0
		}
		diagonal[i], sums[i] = sums[i]+ridge, 0
	}
	g.Set(products, diagonal)
}
