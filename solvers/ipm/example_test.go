package ipm_test

import (
	"context"
	"fmt"
	"log"

	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/solvers/ipm"
)

// The can of volume 2π with the least metal has radius 1 and height 2.
func Example() {
	can := nlp.Funcs{
		Objective: func(x []float64) float64 { return x[0]*x[0] + x[0]*x[1] },
		Gradient:  func(g, x []float64) { g[0], g[1] = 2*x[0]+x[1], x[0] },
		Lower:     []float64{0, 0},
		Constraints: []nlp.BlockFuncs{{
			Block:    nlp.Block{Name: "volume", Size: 1, Equality: true},
			Values:   func(v, x []float64) { v[0] = x[0]*x[0]*x[1] - 2 },
			Gradient: func(g, x, w []float64) { g[0], g[1] = w[0]*2*x[0]*x[1], w[0]*x[0]*x[0] },
		}},
	}
	result, err := ipm.Method{}.Minimize(context.Background(), can, []float64{3, 3}, nlp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at %.5f\n", result.Status, result.X)
	// Output: converged at [1.00000 2.00000]
}
