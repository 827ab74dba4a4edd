package cgd_test

import (
	"context"
	"fmt"

	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/solvers/cgd"
)

// The point of the half plane x + y ≥ 2 that is nearest to the origin.
func Example() {
	problem := nlp.Funcs{
		Objective: func(x []float64) float64 { return (x[0]*x[0] + x[1]*x[1]) / 2 },
		Gradient:  func(gradient, x []float64) { copy(gradient, x) },
		Constraints: []nlp.BlockFuncs{{
			Block:    nlp.Block{Name: "half plane", Size: 1},
			Values:   func(g, x []float64) { g[0] = 2 - x[0] - x[1] },
			Gradient: func(gradient, _, w []float64) { gradient[0], gradient[1] = -w[0], -w[0] },
		}},
	}
	result, err := cgd.Method{}.Minimize(context.Background(), problem, []float64{4, -3}, nlp.Options{})
	fmt.Printf("%s at %.3f, error %v\n", result.Status, result.X, err)
	// Output: converged at [1.000 1.000], error <nil>
}
