package fem

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
)

// linear is what the linear solves of a model share, whatever their supports.
type linear struct {
	model *Model
	// matrix has a block of 3 for each node, and may have further ones for rotations and inner modes.
	matrix   *sparse.Matrix
	analysis *sparse.Analysis
}

// checkMatrixMemory refuses a model whose matrix would not fit in memory, before it is allocated.
func checkMatrixMemory(m *Model) error { return checkMemory(len(m.Solid.Nodes), matrixBytes(m)) }

func matrixBytes(m *Model) int64 {
	// A node has about 14 neighbours among elements of 4 nodes, and 28 among those of 10.
	return int64(len(m.Solid.Nodes)) * int64(3*len(m.Solid.Elements[0].Nodes)) * 9 * 8
}

// newLinear takes the matrix with its final pattern, and the number of inverses that must fit in memory at once.
func newLinear(m *Model, matrix *sparse.Matrix, inverses int) (*linear, error) {
	l := &linear{model: m, matrix: matrix, analysis: sparse.Analyze(matrix)}
	return l, checkMemory(len(m.Solid.Nodes), matrixBytes(m)+int64(inverses)*l.analysis.Bytes)
}

// inverse applies K⁻¹ under one set of supports.
type inverse struct {
	*linear
	factor *sparse.Cholesky
}

func (l *linear) newInverse() *inverse { return &inverse{linear: l} }

// update takes the values of the matrix, assembled at the positions x. The rows and columns of the fixed
// unknowns are those of the identity. The matrix may then be overwritten, and a solve may overwrite it.
func (k *inverse) update(x []r3.Vec, _ []bool) error {
	if large := k.analysis.Bytes > largeFactor; large && k.factor == nil {
		debug.FreeOSMemory() // the gaps that reading and ordering left are too small for it
	} else if large {
		runtime.GC()
	}
	if k.factor == nil {
		k.factor = k.analysis.NewCholesky()
	}
	if pivot, singular := errors.AsType[*sparse.PivotError](k.factor.Factorize(k.matrix)); singular {
		return k.model.unresisted(x, pivot.Row)
	}
	return nil
}

// solve replaces B by K⁻¹B. B has count columns and is stored by row. It is 0 at the fixed unknowns.
func (k *inverse) solve(columns []float64, count int) error {
	k.factor.Solve(columns, count)
	return nil
}

// unresisted describes an unknown that takes part in a motion without strain.
func (m *Model) unresisted(x []r3.Vec, row int) error {
	node, axis := m.layout().unknown(row)
	return fmt.Errorf("nothing resists a motion of node %d at %s %s: a part hangs on one node or edge, or is far softer than the rest; "+
		"join or support it", m.Solid.IDs[node], vec.Format(x[node]), wayNames[axis])
}
