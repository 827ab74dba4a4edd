package methodtest

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/nlp"
)

// Ceiling has n variables under one block of n limits, xᵢ ≤ 1, without a
// Jacobian. Every other variable would like to be 2, and the rest 0.5. It returns
// the problem and its least objective.
func Ceiling(n int) (problem nlp.Funcs, least float64) {
	target := make([]float64, n)
	for i := range target {
		target[i] = 0.5 + 1.5*float64(i%2)
	}
	return Nearest(target, nlp.BlockFuncs{
		Block:    nlp.Block{Name: "ceiling", Size: n},
		Values:   func(g, x []float64) { copy(g, x); floats.AddConst(-1, g) },
		Gradient: func(gradient, _, w []float64) { copy(gradient, w) },
	}), math.Floor(float64(n) / 2)
}
