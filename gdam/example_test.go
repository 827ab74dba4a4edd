package gdam_test

import (
	"context"
	"fmt"

	"github.com/shapeopt/shapeopt/gdam"
	"github.com/shapeopt/shapeopt/nlp"
)

// The lowest point of the unit disc, as seen along (3, 4).
func Example() {
	problem := nlp.Funcs{
		Objective: func(x []float64) float64 { return 3*x[0] + 4*x[1] },
		Gradient:  func(gradient, _ []float64) { gradient[0], gradient[1] = 3, 4 },
		Constraints: []nlp.BlockFuncs{{
			Block:    nlp.Block{Name: "disc", Size: 1},
			Values:   func(g, x []float64) { g[0] = x[0]*x[0] + x[1]*x[1] - 1 },
			Gradient: func(gradient, x, w []float64) { gradient[0], gradient[1] = 2*w[0]*x[0], 2*w[0]*x[1] },
		}},
	}
	result, err := gdam.Method{Accelerated: true}.Minimize(context.Background(), problem, []float64{0.5, 0}, nlp.Options{})
	fmt.Printf("%s at %.2f, error %v\n", result.Status, result.X, err)
	// Output: converged at [-0.60 -0.80], error <nil>
}
