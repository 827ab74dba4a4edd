package nlp_test

import (
	"context"
	"fmt"
	"log"

	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/solvers/auglag"
	"github.com/shapeopt/shapeopt/solvers/ipm"
)

// One problem serves every method: the largest rectangle in the unit circle.
func Example() {
	problem := nlp.Funcs{
		Lower:     []float64{0, 0},
		Objective: func(x []float64) float64 { return -x[0] * x[1] },
		Gradient:  func(g, x []float64) { g[0], g[1] = -x[1], -x[0] },
		Constraints: []nlp.BlockFuncs{{
			Block:    nlp.Block{Name: "circle", Size: 1},
			Values:   func(v, x []float64) { v[0] = x[0]*x[0] + x[1]*x[1] - 1 },
			Gradient: func(g, x, w []float64) { g[0], g[1] = 2*w[0]*x[0], 2*w[0]*x[1] },
		}},
	}
	for _, method := range []nlp.Method{ipm.Method{}, auglag.Method{}} {
		result, err := method.Minimize(context.Background(), problem, []float64{0.2, 0.5}, nlp.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s at %.4f\n", result.Status, result.X)
	}
	// Output:
	// converged at [0.7071 0.7071]
	// converged at [0.7071 0.7071]
}

func ExampleCheckGradients() {
	problem := nlp.Funcs{
		Objective: func(x []float64) float64 { return x[0] * x[0] * x[1] },
		Gradient:  func(g, x []float64) { g[0], g[1] = x[0]*x[1], x[0]*x[0] }, // a factor 2 is missing
	}
	checks, err := nlp.CheckGradients(problem, []float64{1, 2}, 1e-4)
	fmt.Println(checks[0].Name, checks[0].OK(), err)
	// Output: objective false <nil>
}
