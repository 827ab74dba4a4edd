// Package dense holds the dense kernels of a Cholesky factorization.
//
// Matrices stay in the layout that the vector kernels read, so nothing is packed
// or copied before a product. The kernels are chosen at run time by what the
// processor offers, and each has a portable twin that gives the same bits. The
// build tag purego leaves the assembly out.
package dense

// Strip is the number of rows that are stored together.
const Strip = 8

// Panel is a tall matrix, stored as strips of Strip rows, each by column. Its top
// Width rows are the diagonal block, whose upper triangle is scratch space.
type Panel struct {
	Values []float64 // whole strips
	Width  int
	// Signs, if not nil, makes the factorization L S Lᵀ. It has room for the
	// diagonal of S, which is ±1 for each column.
	Signs []float64
}

// Padded rounds a number of rows up to whole strips.
func Padded(rows int) int { return (rows + Strip - 1) / Strip * Strip }

// Index returns the place in Values of an entry.
func (p Panel) Index(row, column int) int {
	return (row&^(Strip-1))*p.Width + column*Strip + row&(Strip-1)
}

// from returns the values from the strip that starts at row.
func (p Panel) from(row int) []float64 { return p.Values[row*p.Width:] }

// Lanes returns how many right-hand sides to substitute at once when count are
// waiting. It may be more than count.
func Lanes(count int) int {
	lanes := kernelSets[0].lanes
	for _, set := range kernelSets {
		if set.lanes >= count && set.lanes > 1 {
			lanes = set.lanes
		}
	}
	return lanes
}

func kernelsFor(lanes int) *kernelSet {
	i := 0
	for kernelSets[i].lanes != lanes {
		i++
	}
	return &kernelSets[i]
}

// Forward does a factorized panel's share of solving L y = b:
//
//	x₁ ← L₁⁻¹ x₁,  x₂ ← x₂ − L₂ x₁,
//
// where L₁ is the diagonal block and L₂ the rest. Row i of the panel, padding
// included, belongs to x[rows[i]·lanes:][:lanes], and the first Width rows are
// consecutive. The number of lanes comes from Lanes. Bounds are not checked.
func (p Panel) Forward(rows []int32, x []float64, lanes int) {
	kernelsFor(lanes).forward(p.Values, p.Width, rows, x)
}

// Backward is the transpose of Forward, and writes x₁ alone:
//
//	x₁ ← L₁⁻ᵀ (x₁ − L₂ᵀ x₂).
func (p Panel) Backward(rows []int32, x []float64, lanes int) {
	kernelsFor(lanes).backward(p.Values, p.Width, rows, x)
}
