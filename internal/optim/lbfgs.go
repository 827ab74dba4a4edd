package optim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Secants is the memory of L-BFGS (Nocedal and Wright, Numerical Optimization,
// section 7.2): oldest first and in turns, a step s and the change y of the
// gradient along it. It stands for the Hessian B that the updates
//
//	B ← B − B s (B s)ᵀ/(sᵀB s) + y yᵀ/(sᵀy)
//
// make of a first guess B₀.
type Secants [][]float64

// Convex reports whether a pair curves upward by more than the given cosine, as an update needs.
func Convex(s, y []float64, cosine float64) bool { return floats.Dot(s, y) > cosine*Norm(s)*Norm(y) }

// With adds a pair, and keeps only so many.
func (m Secants) With(s, y []float64, pairs int) Secants {
	return append(m[max(0, len(m)+2-2*pairs):], s, y)
}

// Newest returns the last pair.
func (m Secants) Newest() (s, y []float64) { return m[len(m)-2], m[len(m)-1] }

// InverseScale returns sᵀy/yᵀy of the newest pair, the usual guess for B₀⁻¹.
func (m Secants) InverseScale() float64 {
	s, y := m.Newest()
	return floats.Dot(s, y) / floats.Dot(y, y)
}

// Solve replaces d by B⁻¹d for B₀⁻¹ = scale·I, by the two-loop recursion.
func (m Secants) Solve(d []float64, scale float64) {
	if len(m) == 0 {
		floats.Scale(scale, d)
		return
	}
	s, y := m.Newest()
	bend := floats.Dot(s, y)
	factor := floats.Dot(s, d) / bend
	floats.AddScaled(d, -factor, y)
	m[:len(m)-2].Solve(d, scale)
	floats.AddScaled(d, factor-floats.Dot(y, d)/bend, s)
}

// Term is the matrix Sign·v·vᵀ.
type Term struct {
	Sign   float64
	Vector []float64
}

// Terms is a sum of them.
type Terms []Term

// AddProduct adds their product with x to sum, and returns it.
func (terms Terms) AddProduct(sum, x []float64) []float64 {
	for _, t := range terms {
		floats.AddScaled(sum, t.Sign*floats.Dot(t.Vector, x), t.Vector)
	}
	return sum
}

// Unroll returns B − B₀, given the product with B₀.
func (m Secants) Unroll(first func(s []float64) []float64) (terms Terms) {
	for pair := range slices.Chunk(m, 2) {
		s, y := pair[0], slices.Clone(pair[1])
		bs := terms.AddProduct(first(s), s)
		if model := floats.Dot(s, bs); model > 0 {
			floats.Scale(1/math.Sqrt(model), bs)
			floats.Scale(1/math.Sqrt(floats.Dot(s, y)), y)
			terms = append(terms, Term{-1, bs}, Term{1, y})
		}
	}
	return terms
}
