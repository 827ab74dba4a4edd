package auglag_test

import (
	"context"
	"fmt"

	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/solvers/auglag"
)

// The can of least surface that holds 2π: its radius, and its height.
func Example() {
	problem := nlp.Funcs{
		Lower:     []float64{0.1, 0.1},
		Objective: func(x []float64) float64 { return x[0] * (x[0] + x[1]) },
		Gradient:  func(gradient, x []float64) { gradient[0], gradient[1] = 2*x[0]+x[1], x[0] },
		Constraints: []nlp.BlockFuncs{{
			Block:    nlp.Block{Name: "volume", Size: 1, Equality: true},
			Values:   func(h, x []float64) { h[0] = x[0]*x[0]*x[1] - 2 },
			Gradient: func(gradient, x, w []float64) { gradient[0], gradient[1] = 2*w[0]*x[0]*x[1], w[0]*x[0]*x[0] },
		}},
	}
	result, err := auglag.Method{}.Minimize(context.Background(), problem, []float64{2, 1}, nlp.Options{})
	fmt.Printf("%s at %.3f, error %v\n", result.Status, result.X, err)
	// Output: converged at [1.000 2.000], error <nil>
}
