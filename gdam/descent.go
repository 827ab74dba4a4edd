package gdam

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

// descent is one step of GDAM from a strictly feasible iterate.
type descent struct {
	*solver
	equalities *tangentPlane
	downhill   []float64 // −∇f/|∇f|
	// gradientNorm is |∇f|, and slope the fall of f per unit length of the step.
	gradientNorm, slope float64
	// gap is μ·Σwᵢ with μ = |∇f|/|∇Φ|. On the central path of a convex problem
	// it bounds f − f*.
	gap float64
	// Outside a Space, these are in the scaled variables: ∇f, its part along the
	// equalities, and the gradient of the Lagrangian.
	gradient, free, held []float64
}

func (d *descent) Plan() error {
	barrier, importance := d.barrierWeights()
	sums := []nlp.Sum{{Objective: 1, Weights: make([][]float64, len(d.Blocks))}, {Weights: barrier, Repulsive: true}}
	gradients, err := d.gradients(append(sums, d.equalityRows()...))
	if err != nil {
		return err
	}
	d.LargestGradient = max(d.LargestGradient, optim.Norm(gradients[0]))
	d.NoteGradient(gradients[0])
	if d.metric != nil {
		if err := d.rescale(gradients); err != nil {
			return err
		}
	}
	pulled := gradients
	if !d.Moving {
		pulled = d.pulled(gradients)
	}
	df, dphi := pulled[0], pulled[1]
	d.equalities = newTangentPlane(pulled[2:])
	parts := [2][]float64{d.equalities.project(df), d.equalities.project(dphi)}
	if !d.Moving {
		d.findResiduals(gradients, df, dphi, parts[0])
	}
	if d.metric != nil {
		d.rememberMultipliers(gradients, parts)
	}

	d.gradientNorm, d.gap = optim.Norm(df), math.Inf(1)
	if d.gradientNorm > 0 {
		floats.Scale(1/d.gradientNorm, df)
		if barrierNorm := optim.Norm(dphi); barrierNorm > 0 {
			floats.Scale(1/barrierNorm, dphi)
			d.Centrality = max(-1, min(1, floats.Dot(df, dphi)))
			d.gap = (importance + d.BarrierDegree) * d.gradientNorm / barrierNorm
		}
		if d.Centrality <= -0.9*d.Zeta {
			d.Central = &central{d.Current.Objective, d.gap}
		}
		d.followGap()
		floats.Scale(-1, df)
		d.downhill = df
		floats.AddScaled(floats.ScaleTo(d.direction, 1, df), -d.Zeta, dphi)
	}
	d.Recent = optim.Remember(d.Recent, d.Current.Objective)
	d.Centralities = optim.Remember(d.Centralities, d.Centrality)
	return nil
}

// barrierWeights returns ∂Φ/∂gᵢ = wᵢ/(−gᵢ), and Σwᵢ.
func (d *descent) barrierWeights() (weights [][]float64, importance float64) {
	weights = make([][]float64, len(d.Blocks))
	for b, block := range d.Blocks {
		if block.Equality {
			continue
		}
		weights[b] = d.weights[b]
		for i, g := range d.Current.Constraints[b] {
			weights[b][i] = d.Current.Importance[b][i] / -g
		}
		if d.Moving {
			stiffen(weights[b], d.Current.Constraints[b], floats.Sum(d.Current.Importance[b]))
		}
		importance -= floats.Dot(weights[b], d.Current.Constraints[b])
	}
	return weights, importance
}

// stiffen multiplies wᵢ by near/(−gᵢ) where a limit is nearer than half the block's
// harmonic mean slack. In a Space a step cannot move one variable alone, so a single
// limit among thousands must hold back many. With its own small weight it would do
// so only from so close that no step of a useful length could pass.
func stiffen(weights, values []float64, importance float64) {
	near := 0.5 * importance / floats.Sum(weights)
	for i, g := range values {
		weights[i] *= max(1, near/-g)
	}
}

// followGap raises ζ so that 1 − ζ, which bounds the accuracy, keeps pace with
// the share of the gain that is left. A gap that closes only because ∇f vanishes
// does not count, as ζ limits nothing away from the limits.
func (d *descent) followGap() {
	gain := d.FirstObjective - d.Current.Objective
	if !d.Moving {
		gain = d.gain()
	}
	if d.Zeta < d.method.FinalZeta && gain > 0 {
		d.Zeta = min(d.method.FinalZeta, max(d.Zeta, 1-0.1*d.gap/gain*d.LargestGradient/d.gradientNorm))
	}
}

func (d *descent) Advance() error {
	d.refusal = nil
	advance := d.stride
	if d.method.Accelerated {
		advance = d.accelerate
	}
	err := advance()
	switch {
	case !errors.Is(err, errNoStep):
		return err
	case d.refusal == nil:
		return d.verdict("the variables cannot move along the gradient")
	}
	why := strings.TrimPrefix(d.refusal.Error(), nlp.ErrRefused.Error()+": ")
	return d.verdict(fmt.Sprintf("there is no room for another step, even of length %.2g (%s)", d.shortestStep(), why))
}

// stride is the step of the paper's Algorithm 1.
func (d *descent) stride() error {
	d.Space.Push(d.direction)
	length := d.Space.Length(d.direction)
	if length == 0 {
		return errNoStep
	}
	floats.Scale(1/length, d.direction)
	d.slope = d.gradientNorm * (1 + d.Zeta*d.Centrality) / length

	first := d.NextStep
	err := d.backtrack(d.try)
	if err == nil && d.NextStep == first && d.wasEasy(d.Trial, d.Current) {
		d.lengthen(1.5)
	}
	return err
}

// try accepts a step that stays strictly feasible and lowers the objective. As
// ζ < 1, the direction is one of descent, so a short step always does.
func (d *descent) try(length float64) error {
	if err := d.stepOnEqualities(length); err != nil {
		return err
	}
	if err := d.evaluateRest(); err != nil {
		return err
	}
	if b := d.outside(d.Trial, 0); b >= 0 {
		return optim.Reject("it breaks %s", d.Name(b))
	}
	// Without a sufficient fall, steps settle at the length that just crosses a
	// valley. A Space bends its steps, so there any fall has to do.
	fall := d.Current.Objective - d.Trial.Objective
	if fall <= 0 || !d.Moving && fall < 0.05*d.slope*length {
		return errNoFall
	}
	return nil
}

// evaluateFirst evaluates the trial point, or only its cheap blocks if there is a screener.
func (d *descent) evaluateFirst() error {
	d.Space.Move(d.Trial.X, d.step)
	if d.box != nil && !d.box.contains(d.Trial.X) {
		return optim.Reject("it leaves the bounds")
	}
	if d.screener == nil {
		return d.Evaluate(d.Trial)
	}
	for b, values := range d.Current.Constraints {
		copy(d.Trial.Constraints[b], values)
	}
	return d.screener.Screen(d.Trial.X, d.Trial.Values)
}

// evaluateRest completes evaluateFirst, unless the cheap blocks rule the point out.
func (d *descent) evaluateRest() error {
	if d.screener == nil || !d.inside(d.Trial, 0) {
		return nil
	}
	if err := d.brake(); err != nil {
		return err
	}
	return d.Evaluate(d.Trial)
}

// wasEasy reports whether a longer step would likely have passed too: the
// objective fell nearly as predicted, and no constraint lost much of its slack.
// Asking this, and not just trying, keeps rejected evaluations rare.
func (d *descent) wasEasy(from, to optim.Point) bool {
	if from.Objective-to.Objective < 0.6*d.slope*d.LastStep {
		return false
	}
	for b, block := range d.Blocks {
		for i, g := range to.Constraints[b] {
			if !block.Equality && g > 0.7*from.Constraints[b][i] {
				return false
			}
		}
	}
	return true
}
