package nlp

// Bounded is a Problem with limits on its variables. A Space cannot have any.
type Bounded interface {
	// Bounds returns one limit per variable, which is infinite where there is
	// none. A nil slice limits nothing.
	Bounds() (lower, upper []float64)
}

// Jacobians is a Problem that gives the gradients of its Sparse blocks row by row.
type Jacobians interface {
	// Jacobian is called after Gradients, for the same x. The pattern is the same
	// in every call, and the matrix is valid until the next call for its block.
	Jacobian(x []float64, block int) (*Matrix, error)
}

// Hessians is a Problem with second derivatives.
type Hessians interface {
	// Hessian returns the lower triangle of the Hessian of a Sum with these
	// factors, or nil if the problem has none after all. It is called after
	// Gradients, for the same x. The pattern is the same in every call, and the
	// matrix is valid until the next one.
	Hessian(x []float64, objective float64, weights [][]float64) (*Matrix, error)
}

// Barrier is a Problem with one more constraint, which only a barrier Φ of its own
// describes, such as −log det S(x) for S(x) ≻ 0. Evaluate refuses the points
// outside it, and the start must lie inside. Only GDAM takes such a problem.
type Barrier interface {
	// AddBarrier adds ∇Φ(x) to gradient, and returns the number of inequalities
	// that Φ stands for, which is the size of S above. It is called at most once
	// after Gradients, for the same x.
	AddBarrier(x, gradient []float64) (degree float64)
}

// Matrix is a sparse matrix, stored by row. The zero value has no rows.
type Matrix struct {
	// Ends[i] is where row i ends in Columns and Values, and row i+1 begins.
	Ends []int
	// Columns rise within each row.
	Columns []int32
	Values  []float64
}

// Row returns the entries of row i.
func (m *Matrix) Row(i int) (columns []int32, values []float64) {
	begin := 0
	if i > 0 {
		begin = m.Ends[i-1]
	}
	return m.Columns[begin:m.Ends[i]], m.Values[begin:m.Ends[i]]
}

// AppendRow adds a row at the bottom. With nil columns, the values are the whole row.
func (m *Matrix) AppendRow(columns []int32, values []float64) {
	m.Columns, m.Values = append(m.Columns, columns...), append(m.Values, values...)
	for j := 0; columns == nil && j < len(values); j++ {
		m.Columns = append(m.Columns, int32(j))
	}
	m.Ends = append(m.Ends, len(m.Values))
}

// MulVec sets y = M·x.
func (m *Matrix) MulVec(y, x []float64) {
	for i := range m.Ends {
		columns, values := m.Row(i)
		sum := 0.0
		for k, j := range columns {
			sum += values[k] * x[j]
		}
		y[i] = sum
	}
}

// AddRows adds Mᵀ·weights to sum.
func (m *Matrix) AddRows(sum, weights []float64) {
	for i, w := range weights {
		columns, values := m.Row(i)
		for k, j := range columns {
			sum[j] += w * values[k]
		}
	}
}
