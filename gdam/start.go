package gdam

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/shapeopt/shapeopt/internal/vec"
	"github.com/shapeopt/shapeopt/nlp"
)

// The start phase aims this far inside the limits, relative to their scale. A
// feasible set that is too narrow for one margin is tried with a smaller one.
const (
	firstMargin   = 1e-2
	resumedMargin = 1e-4
	lastMargin    = 1e-6
)

// restoration is one step of the start phase, which the barrier needs if the
// start lies on or beyond a limit. It is a Levenberg–Marquardt step on Σ r²,
// with one residual per equality, h/scale, and one per block of inequalities,
//
//	r = √( Σ wᵢ max(0, gᵢ/scale + margin)² ).
type restoration struct {
	*solver
	residuals []float64
	rows      [][]float64 // their gradients
}

func (r *restoration) plan() error {
	r.residuals, _ = r.drift(r.current)
	sums := r.equalityRows()
	for b, block := range r.blocks {
		if residual := r.residual(r.current, b); !block.Equality && residual > 0 {
			for i, g := range r.current.Constraints[b] {
				excess := vec.Positive(g/block.Unit() + r.Margin)
				r.weights[b][i] = r.current.Importance[b][i] * excess / (residual * block.Unit())
			}
			r.residuals, sums = append(r.residuals, residual), append(sums, nlp.Sum{Weights: r.only(b, r.weights[b])})
		}
	}
	var err error
	r.rows, err = r.pulledGradients(sums)
	r.Recent = remember(r.Recent, r.violation(r.current))
	return err
}

// residual weighs the values at p by their importance at the current iterate,
// as the gradient does.
func (r *restoration) residual(p point, b int) float64 {
	block, sum := r.blocks[b], 0.0
	for i, g := range p.Constraints[b] {
		if block.Equality {
			sum += g / block.Unit() * g / block.Unit()
		} else if excess := g/block.Unit() + r.Margin; excess > 0 {
			sum += r.current.Importance[b][i] * excess * excess
		}
	}
	return math.Sqrt(sum)
}

func (r *restoration) violation(p point) float64 {
	sum := 0.0
	for b := range r.blocks {
		sum = math.Hypot(sum, r.residual(p, b))
	}
	return sum
}

func (r *restoration) ended() error { return nil }

func (r *restoration) advance() error {
	before, first, damping := r.violation(r.current), r.NextStep, 1e-6
	var after float64
	err := r.backtrack(func(length float64) error {
		r.levenbergStep(damping, length)
		damping *= 100
		if err := r.evaluateStep(); err != nil {
			return err
		}
		if after = r.violation(r.trial); after >= before {
			return reject("the violation does not fall")
		}
		return nil
	})
	stuck := errors.Is(err, errNoStep)
	switch {
	case stuck:
		// Gradients must follow an evaluation of the same point.
		if err := r.evaluate(r.current); err != nil {
			return err
		}
	case err != nil:
		return err
	case r.NextStep == first:
		r.lengthen(1.5)
	}
	stuck = stuck || len(r.Recent) > window && after > 0.99*r.Recent[0]
	slow := stuck || after > 0.9*before
	switch {
	case r.inside(r.current, r.Margin/4), slow && r.inside(r.current, 0):
		if r.Margin = 0; r.LargestGradient == 0 {
			r.FirstObjective = r.current.Objective
		}
	case stuck:
		if r.Margin <= lastMargin || r.farOutside() {
			return r.conflict()
		}
		r.Margin /= 10
	default:
		return nil
	}
	r.NextStep, r.Recent = r.options.Step, nil
	return nil
}

// levenbergStep sets the step to L·c with c = −Jᵀ(JJᵀ + λI)⁻¹r, cut to length.
// λ is damping times the smallest diagonal entry of JJᵀ.
func (r *restoration) levenbergStep(damping, length float64) {
	clear(r.step)
	n, smallest := len(r.rows), math.Inf(1)
	if n == 0 {
		return
	}
	gram := mat.NewSymDense(n, nil)
	for i, row := range r.rows {
		for j := range i + 1 {
			gram.SetSym(i, j, floats.Dot(row, r.rows[j]))
		}
		if gram.At(i, i) > 0 {
			smallest = min(smallest, gram.At(i, i))
		}
	}
	for i := range n {
		gram.SetSym(i, i, gram.At(i, i)+damping*smallest)
	}
	var factor mat.Cholesky
	y := mat.NewVecDense(n, nil)
	if math.IsInf(smallest, 1) || !factor.Factorize(gram) || factor.SolveVecTo(y, mat.NewVecDense(n, r.residuals)) != nil {
		y.CopyVec(mat.NewVecDense(n, r.residuals)) // steepest descent
	}
	for i, row := range r.rows {
		floats.AddScaled(r.step, -y.AtVec(i), row)
	}
	r.space.Push(r.step)
	// Much damping makes c so short that rounding would hide its effect.
	if full := r.space.Length(r.step); full > length || full > 0 && damping > 1 {
		floats.Scale(length/full, r.step)
	}
}

// farOutside reports whether the margin is too small to be the cause of failure.
func (r *restoration) farOutside() bool {
	for b, block := range r.blocks {
		if block.Worst(r.current.Constraints[b]) > 10*r.Margin*block.Unit() {
			return true
		}
	}
	return false
}

// conflict names the blocks that still pull at the point of least violation.
func (r *restoration) conflict() error {
	var names []string
	for b, block := range r.blocks {
		worst := block.Worst(r.current.Constraints[b])
		if worst > 0 {
			names = append(names, fmt.Sprintf("%s (missed by %.3g)", r.name(b), worst))
		} else if !block.Equality && r.residual(r.current, b) > 0 {
			names = append(names, r.name(b)+" (at its limit)")
		}
	}
	if names = slices.Compact(names); len(names) == 1 {
		return endWith(nlp.Infeasible, "no point was found that meets %s", names[0])
	}
	return endWith(nlp.Infeasible, "these limits conflict: %s", strings.Join(names, ", "))
}
