package qp_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/shapeopt/shapeopt/qp"
)

// The point nearest to (3, 2) with x + y ≤ 3 and x, y ≥ 0.
func ExampleSolve() {
	inf := math.Inf(1)
	p := &qp.Problem{
		Constant: 13, Linear: []float64{-6, -4},
		Lower: []float64{0, 0}, Upper: []float64{inf, inf},
		RowLower: []float64{-inf}, RowUpper: []float64{3},
	}
	p.Quadratic.AppendRow([]int32{0}, []float64{2})
	p.Quadratic.AppendRow([]int32{1}, []float64{2})
	p.Rows.AppendRow([]int32{0, 1}, []float64{1, 1})

	result, err := qp.Solve(context.Background(), p, qp.Options{Method: qp.IPM})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.4f at %.4f\n", result.Status, result.Objective, result.X)
	// Output: converged: 2.0000 at [2.0000 1.0000]
}
