package nlp

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// GradientCheck is the Taylor test of the objective or of one block.
type GradientCheck struct {
	Name string
	// Predicted is the gradient's slope along the test direction, and Measured
	// is the slope of the values.
	Predicted, Measured float64
	// Error is the difference of the two, relative to their size.
	Error float64
	// Order is log₂ r(h)/r(h/2) for the remainder r(h) = |f(h) − f(0) − h·Predicted|:
	// 2 for a right gradient and 1 for a wrong one, unless r is rounding noise.
	Order float64
}

// OK reports whether the gradient is right to 0.1%.
func (c GradientCheck) OK() bool { return c.Error <= 1e-3 }

// CheckGradients tests the gradient of the objective, and of a random weighted
// sum of each block, along one random direction. It takes three evaluations: at
// x, and at distances h and h/2. For a Space the direction is that of random
// controls. The random numbers are the same in every call.
func CheckGradients(p Problem, x []float64, h float64) ([]GradientCheck, error) {
	if !(h > 0) {
		return nil, fmt.Errorf("the test step is %g, want a positive length", h)
	}
	random := rand.New(rand.NewPCG(1, 1))
	blocks := p.Blocks()
	sums := []Sum{{Objective: 1, Weights: make([][]float64, len(blocks)), Gradient: make([]float64, len(x))}}
	checks := []GradientCheck{{Name: "objective"}}
	for b, block := range blocks {
		weights := make([][]float64, len(blocks))
		weights[b] = fill(block.Size, func() float64 { return 0.5 + random.Float64() })
		sums = append(sums, Sum{Weights: weights, Gradient: make([]float64, len(x))})
		checks = append(checks, GradientCheck{Name: block.Name})
	}
	values := [3]*Values{NewValues(blocks), NewValues(blocks), NewValues(blocks)}
	if err := p.Evaluate(x, values[0]); err != nil {
		return nil, err
	}
	if err := p.Gradients(x, sums); err != nil {
		return nil, err
	}
	direction := fill(len(x), random.NormFloat64)
	length := floats.Norm(direction, 2)
	if space, ok := p.(Space); ok {
		space.Push(direction)
		length = space.Length(direction)
	}
	floats.Scale(1/length, direction)
	for k, distance := range []float64{h / 2, h} {
		if err := p.Evaluate(floats.AddScaledTo(make([]float64, len(x)), x, distance, direction), values[k+1]); err != nil {
			return nil, fmt.Errorf("at a test step of %g: %w", distance, err)
		}
	}
	for k, sum := range sums {
		checks[k].compare(sum, direction, values, h)
	}
	return checks, nil
}

// compare takes the values at distances 0, h/2 and h.
func (c *GradientCheck) compare(sum Sum, direction []float64, values [3]*Values, h float64) {
	half, _ := sum.change(values[0], values[1])
	full, size := sum.change(values[0], values[2])
	c.Predicted = floats.Dot(sum.Gradient, direction)
	c.Measured = (4*half - full) / h // exact for a parabola
	c.Order = math.Log2(math.Abs(full-h*c.Predicted) / math.Abs(half-h/2*c.Predicted))

	// The terms of one slope may cancel by chance, and at a stationary point
	// only the bend is left to compare with.
	typical := floats.Norm(floats.MulTo(make([]float64, len(direction)), sum.Gradient, direction), 2)
	bend := math.Abs(full-2*half) / h
	rounding := 1e-14 * size / h
	if miss := math.Abs(c.Predicted-c.Measured) - rounding; !(miss <= 0) {
		c.Error = miss / max(math.Abs(c.Predicted), math.Abs(c.Measured), typical, bend)
	}
}

// change returns how much the sum grows from a to b, and the size of its terms.
func (s Sum) change(a, b *Values) (change, size float64) {
	change, size = s.Objective*(b.Objective-a.Objective), math.Abs(s.Objective*a.Objective)
	for block, weights := range s.Weights {
		for i, w := range weights {
			change += w * (b.Constraints[block][i] - a.Constraints[block][i])
			size += math.Abs(w * a.Constraints[block][i])
		}
	}
	return change, size
}

func fill(n int, next func() float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = next()
	}
	return values
}
