package multigrid

import (
	"math"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
)

// Factor is the size of a Cholesky factor, and the operations to compute it.
type Factor struct{ Entries, Flops float64 }

// EstimateFactor guesses at what sparse.Analyze would find, in a fiftieth of its time, and tends to guess too low.
// It orders the graph of the aggregates instead. If these have m nodes each, a separator
// of the solid has about m^⅔ nodes for each of theirs.
func EstimateFactor(a sparse.Rows) Factor {
	pattern := sparse.Rows{Block: 1, Start: a.Start, Columns: a.Columns}
	aggregates, owner := aggregate(pattern, pattern), make([]int32, a.Len())
	for k, members := range aggregates {
		for _, i := range members {
			owner[i] = int32(k)
		}
	}
	graph := build(1, len(aggregates), len(aggregates), 0, func(k int32, sum, _ *accumulator) {
		for _, i := range aggregates[k] {
			for _, j := range a.Of(i) {
				sum.at(owner[j])
			}
		}
	})
	analysis := sparse.Analyze(graph.Matrix())
	width := float64(a.Block) * math.Pow(float64(a.Len())/float64(len(aggregates)), 2./3)
	return Factor{float64(analysis.Entries) * width * width, analysis.Flops * width * width * width}
}

// Analyzed returns the true size.
func Analyzed(a *sparse.Analysis) Factor { return Factor{float64(a.Entries), a.Flops} }
