package adawarp_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/solvers/adawarp"
)

// The function x·log x + y^1.5 + y has no value outside the box, and its minimum
// lies on the edge, at (1/e, 0).
func Example() {
	problem := nlp.Funcs{
		Objective: func(x []float64) float64 { return x[0]*math.Log(x[0]) + math.Pow(x[1], 1.5) + x[1] },
		Gradient:  func(g, x []float64) { g[0], g[1] = math.Log(x[0])+1, 1.5*math.Sqrt(x[1])+1 },
		Lower:     []float64{0, 0},
		Upper:     []float64{1, 1},
	}
	result, err := adawarp.Method{}.Minimize(context.Background(), problem, []float64{0.9, 0.9}, nlp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at %.5f\n", result.Status, result.X)
	// Output: converged at [0.36788 0.00000]
}
