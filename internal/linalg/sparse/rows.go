package sparse

import "github.com/shapeopt/shapeopt/internal/linalg/sparse/ordering"

// Rows is a matrix of square blocks in compressed rows. Row i has the blocks from
// Start[i] to before Start[i+1], and each block is stored by row.
type Rows struct {
	Block   int
	Start   []int
	Columns []int32
	Values  []float64
}

// Len returns the number of rows of blocks.
func (r Rows) Len() int { return len(r.Start) - 1 }

// Of returns the columns of a row.
func (r Rows) Of(row int32) []int32 { return r.Columns[r.Start[row]:r.Start[row+1]] }

// At returns block k.
func (r Rows) At(k int) []float64 { return r.Values[k*r.Block*r.Block:][:r.Block*r.Block] }

// Rows returns both triangles of the matrix, without a copy.
func (m *Matrix) Rows() Rows { return Rows{m.block, m.graph.Start, m.graph.Neighbours, m.values} }

// Matrix undoes Matrix.Rows. The columns of each row ascend, and include its diagonal.
// The result has no elements to assemble.
func (r Rows) Matrix() *Matrix {
	return &Matrix{block: r.Block, graph: ordering.Graph{Start: r.Start, Neighbours: r.Columns}, values: r.Values}
}
