package mma_test

import (
	"context"
	"fmt"

	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/solvers/mma"
)

// The cantilever of Svanberg (1987): five hollow segments of least weight, with
// a limit on the deflection of the tip.
func Example() {
	flexibility := []float64{61, 37, 19, 7, 1}
	problem := nlp.Funcs{
		Lower:     []float64{1, 1, 1, 1, 1},
		Objective: func(x []float64) float64 { return 0.0624 * (x[0] + x[1] + x[2] + x[3] + x[4]) },
		Gradient:  func(gradient, _ []float64) { copy(gradient, []float64{0.0624, 0.0624, 0.0624, 0.0624, 0.0624}) },
		Constraints: []nlp.BlockFuncs{{
			Block: nlp.Block{Name: "deflection", Size: 1},
			Values: func(g, x []float64) {
				g[0] = -1
				for j, c := range flexibility {
					g[0] += c / (x[j] * x[j] * x[j])
				}
			},
			Gradient: func(gradient, x, w []float64) {
				for j, c := range flexibility {
					gradient[j] = -3 * w[0] * c / (x[j] * x[j] * x[j] * x[j])
				}
			},
		}},
	}
	result, err := mma.Method{Conservative: true}.Minimize(context.Background(), problem, []float64{5, 5, 5, 5, 5}, nlp.Options{})
	fmt.Printf("%s with weight %.3f at %.2f, error %v\n", result.Status, result.Values.Objective, result.X, err)
	// Output: converged with weight 1.340 at [6.02 5.31 4.49 3.50 2.15], error <nil>
}
