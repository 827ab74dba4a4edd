package ipm

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/internal/optim"
)

const (
	mostPairs = 8
	// leastCurvature is the share of the model's curvature that a new pair must
	// keep along its step (Powell's damping).
	leastCurvature = 0.2
)

// secants is the L-BFGS model B of the Lagrangian's Hessian.
type secants struct {
	pairs optim.Secants
	// step and the gradient at its start wait for the gradient at its end.
	step, gradient []float64
}

// complete adds the pair that was waiting for this gradient.
func (b *secants) complete(gradient []float64) {
	step := b.step
	b.step = nil
	if len(step) > 0 {
		change := floats.SubTo(gradient, gradient, b.gradient)
		scale, terms := b.unroll()
		expected := terms.AddProduct(floats.ScaleTo(make([]float64, len(step)), scale, step), step)
		model, found := floats.Dot(step, expected), floats.Dot(step, change)
		if found < 0 { // damping along a concave path would wreck the model's condition
			b.pairs = nil
			floats.ScaleTo(change, max(leastCurvature*scale, -found/floats.Dot(step, step)), step)
		} else if found < leastCurvature*model && (len(terms) > 0 || found == 0) {
			share := (1 - leastCurvature) * model / (model - found)
			floats.Scale(share, change)
			floats.AddScaled(change, 1-share, expected)
		}
		if optim.Convex(step, change, 1e-8) {
			b.pairs = b.pairs.With(step, change, mostPairs)
		}
	}
	b.gradient = nil
}

// unroll returns B as scale·I plus terms.
func (b *secants) unroll() (scale float64, terms optim.Terms) {
	if len(b.pairs) == 0 {
		return 1, nil
	}
	s, u := b.pairs.Newest()
	scale = min(max(optim.Norm(u)/optim.Norm(s), 1e-12), 1e12)
	return scale, b.pairs.Unroll(func(s []float64) []float64 { return floats.ScaleTo(make([]float64, len(s)), scale, s) })
}

// lowRank adds terms U E Uᵀ, with E = ±1, to a factorized matrix A by Woodbury's formula:
//
//	(A + U E Uᵀ)⁻¹ = A⁻¹ − A⁻¹U (E + UᵀA⁻¹U)⁻¹ UᵀA⁻¹.
type lowRank struct {
	terms  optim.Terms
	solved [][]float64 // A⁻¹U
	core   mat.LU
}

// newLowRank takes terms that are still to be scaled and padded like the matrix.
func newLowRank(factor *sparse.LDL, terms optim.Terms, scale []float64) *lowRank {
	l, count := &lowRank{}, len(terms)
	if count == 0 {
		return l
	}
	all := make([]float64, count*len(scale))
	for j, t := range terms {
		scaled := make([]float64, len(scale))
		for i, v := range t.Vector {
			scaled[i], all[i*count+j] = scale[i]*v, scale[i]*v
		}
		l.terms = append(l.terms, optim.Term{Sign: t.Sign, Vector: scaled})
	}
	factor.Solve(all, count)
	solved, core := mat.NewDense(len(scale), count, all), mat.NewSymDense(count, nil)
	for j, t := range l.terms {
		l.solved = append(l.solved, mat.Col(nil, j, solved))
		for i := range j + 1 {
			core.SetSym(i, j, floats.Dot(l.solved[i], t.Vector))
		}
		core.SetSym(j, j, core.At(j, j)+t.Sign)
	}
	l.core.Factorize(core)
	return l
}

func (l *lowRank) addProduct(y, x []float64) { l.terms.AddProduct(y, x) }

// correct turns A⁻¹b into (A + U E Uᵀ)⁻¹b.
func (l *lowRank) correct(x []float64) {
	if len(l.terms) == 0 {
		return
	}
	weights := mat.NewVecDense(len(l.terms), nil)
	for j, t := range l.terms {
		weights.SetVec(j, floats.Dot(t.Vector, x))
	}
	_ = l.core.SolveVecTo(weights, false, weights) // refinement mends a poor condition
	for j, solved := range l.solved {
		floats.AddScaled(x, -weights.AtVec(j), solved)
	}
}
