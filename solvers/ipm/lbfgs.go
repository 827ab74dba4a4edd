package ipm

import (
	"math"
	"slices"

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
	// pairs holds, oldest first and in turns, a step s and its change of gradient u.
	pairs [][]float64
	// step and the gradient at its start wait for the gradient at its end.
	step, gradient []float64
}

// term is the matrix sign·v·vᵀ.
type term struct {
	sign   float64
	vector []float64
}

// complete adds the pair that was waiting for this gradient.
func (b *secants) complete(gradient []float64) {
	step := b.step
	b.step = nil
	if len(step) > 0 {
		change := floats.SubTo(gradient, gradient, b.gradient)
		scale, terms := b.unroll()
		expected := multiply(scale, terms, step)
		model, found := floats.Dot(step, expected), floats.Dot(step, change)
		if found < 0 { // damping along a concave path would wreck the model's condition
			b.pairs = nil
			floats.ScaleTo(change, max(leastCurvature*scale, -found/floats.Dot(step, step)), step)
		} else if found < leastCurvature*model && (len(terms) > 0 || found == 0) {
			share := (1 - leastCurvature) * model / (model - found)
			floats.Scale(share, change)
			floats.AddScaled(change, 1-share, expected)
		}
		if floats.Dot(step, change) > 1e-8*optim.Norm(step)*optim.Norm(change) {
			b.pairs = append(b.pairs[max(0, len(b.pairs)+2-2*mostPairs):], step, change)
		}
	}
	b.gradient = nil
}

// unroll returns B as scale·I plus two terms for each pair:
//
//	B ← B − B s (B s)ᵀ/(sᵀB s) + u uᵀ/(sᵀu).
func (b *secants) unroll() (scale float64, terms []term) {
	if len(b.pairs) == 0 {
		return 1, nil
	}
	s, u := b.pairs[len(b.pairs)-2], b.pairs[len(b.pairs)-1]
	scale = min(max(optim.Norm(u)/optim.Norm(s), 1e-12), 1e12)
	for pair := range slices.Chunk(b.pairs, 2) {
		s, u = pair[0], slices.Clone(pair[1])
		bs := multiply(scale, terms, s)
		if model := floats.Dot(s, bs); model > 0 {
			floats.Scale(1/math.Sqrt(model), bs)
			floats.Scale(1/math.Sqrt(floats.Dot(s, u)), u)
			terms = append(terms, term{-1, bs}, term{1, u})
		}
	}
	return scale, terms
}

func multiply(scale float64, terms []term, x []float64) []float64 {
	y := floats.ScaleTo(make([]float64, len(x)), scale, x)
	addTerms(y, terms, x)
	return y
}

func addTerms(y []float64, terms []term, x []float64) {
	for _, t := range terms {
		floats.AddScaled(y, t.sign*floats.Dot(t.vector, x), t.vector)
	}
}

// lowRank adds terms U E Uᵀ, with E = ±1, to a factorized matrix A by Woodbury's formula:
//
//	(A + U E Uᵀ)⁻¹ = A⁻¹ − A⁻¹U (E + UᵀA⁻¹U)⁻¹ UᵀA⁻¹.
type lowRank struct {
	terms  []term
	solved [][]float64 // A⁻¹U
	core   mat.LU
}

// newLowRank takes terms that are still to be scaled and padded like the matrix.
func newLowRank(factor *sparse.LDL, terms []term, scale []float64) *lowRank {
	l, count := &lowRank{}, len(terms)
	if count == 0 {
		return l
	}
	all := make([]float64, count*len(scale))
	for j, t := range terms {
		scaled := make([]float64, len(scale))
		for i, v := range t.vector {
			scaled[i], all[i*count+j] = scale[i]*v, scale[i]*v
		}
		l.terms = append(l.terms, term{t.sign, scaled})
	}
	factor.Solve(all, count)
	solved, core := mat.NewDense(len(scale), count, all), mat.NewSymDense(count, nil)
	for j, t := range l.terms {
		l.solved = append(l.solved, mat.Col(nil, j, solved))
		for i := range j + 1 {
			core.SetSym(i, j, floats.Dot(l.solved[i], t.vector))
		}
		core.SetSym(j, j, core.At(j, j)+t.sign)
	}
	l.core.Factorize(core)
	return l
}

func (l *lowRank) addProduct(y, x []float64) { addTerms(y, l.terms, x) }

// correct turns A⁻¹b into (A + U E Uᵀ)⁻¹b.
func (l *lowRank) correct(x []float64) {
	if len(l.terms) == 0 {
		return
	}
	weights := mat.NewVecDense(len(l.terms), nil)
	for j, t := range l.terms {
		weights.SetVec(j, floats.Dot(t.vector, x))
	}
	_ = l.core.SolveVecTo(weights, false, weights) // refinement mends a poor condition
	for j, solved := range l.solved {
		floats.AddScaled(x, -weights.AtVec(j), solved)
	}
}
