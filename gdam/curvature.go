package gdam

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
)

// curvature is what the metric remembers, in the scaled variables.
type curvature struct {
	// B is an upper triangle, stored as a square.
	B  []float64
	Mu float64
	// The last iterate was X, with the multipliers of its Inequalities and
	// Equalities, and with these lagrangianParts.
	X, Inequalities, Equalities []float64
	Parts                       [2][]float64
}

func (c *curvature) matrix(n int) blas64.Symmetric {
	return blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: c.B}
}

func (c *curvature) times(v []float64) []float64 {
	product := make([]float64, len(v))
	blas64.Symv(1, c.matrix(len(v)), column(v), 0, column(product))
	return product
}

// lagrangianParts returns ∇f + Σ νₖ·∇hₖ and Σ λᵢ·∇gᵢ, for the remembered multipliers.
func (s *solver) lagrangianParts(gradients [][]float64) [2][]float64 {
	limits := make([]float64, len(s.scales))
	s.dense.rows.AddRows(limits, s.Curvature.Inequalities)
	return [2][]float64{withEqualities(gradients, s.Curvature.Equalities), limits}
}

// rememberMultipliers takes those of the central path, λᵢ = μ·wᵢ/(−gᵢ). The parts
// are those of ∇f and ∇Φ across the equalities.
func (s *solver) rememberMultipliers(equalities *tangentPlane, gradients [][]float64, parts [2][]float64) {
	c := &s.Curvature
	c.X, c.Inequalities = slices.Clone(s.Current.X), nil
	for b, block := range s.Blocks {
		if !block.Equality {
			c.Inequalities = append(c.Inequalities, s.weights[b]...)
		}
	}
	floats.Scale(c.Mu, c.Inequalities)
	c.Equalities = equalities.multipliers(floats.AddScaledTo(make([]float64, len(parts[0])), parts[0], c.Mu, parts[1]))
	c.Parts = s.lagrangianParts(gradients)
}

// learnCurvature is the BFGS update for the last step.
func (s *solver) learnCurvature(gradients [][]float64) {
	c, n := &s.Curvature, len(s.scales)
	if len(c.X) != n || len(c.Inequalities) != len(s.dense.rows.Ends) || len(c.Equalities) != len(gradients)-2 {
		slope, reach := cmp.Or(optim.Norm(gradients[0]), 1), s.Reach(nil)
		*c = curvature{B: make([]float64, n*n), Mu: slope * reach}
		for j := range n {
			c.B[j*n+j] = slope / reach
		}
		return
	}
	step := s.dense.unscale(floats.SubTo(make([]float64, n), s.Current.X, c.X))
	change, expected := make([]float64, n), c.times(step)
	// A step must both lower f and keep to the limits, so neither makes up for the other's curvature.
	for k, part := range s.lagrangianParts(gradients) {
		floats.Sub(part, c.Parts[k])
		if floats.Dot(step, part) > 0 {
			floats.Add(change, part)
		}
	}
	met, foreseen := floats.Dot(step, change), floats.Dot(step, expected)
	if !(foreseen > 0) {
		return
	}
	// The update alone is slow to unlearn a curvature that is too high.
	shrink := min(1, max(met/foreseen, 0.5))
	floats.Scale(shrink, c.B)
	if met <= 1e-8*optim.Norm(step)*optim.Norm(change) {
		return
	}
	blas64.Syr(1/met, column(change), c.matrix(n))
	blas64.Syr(-shrink/foreseen, column(expected), c.matrix(n))
}
