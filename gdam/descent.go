package gdam

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/solve"
	"github.com/shapeopt/shapeopt/nlp"
)

// descent is one step of GDAM from a strictly feasible iterate.
type descent struct {
	*solver
	equalities *tangentPlane
	downhill   []float64 // −∇f/|∇f|
	// gradientNorm is |∇f|, and slope the fall of f per unit length of the step.
	gradientNorm, slope float64
	// steepness is |∇f| before rescaling.
	steepness float64
	// gap is μ·Σwᵢ with μ = |∇f|/|∇Φ|. On the central path of a convex problem
	// it bounds f − f*.
	gap float64
}

func (d *descent) Plan() error {
	barrier, importance := d.barrierWeights()
	sums := []nlp.Sum{{Objective: 1, Weights: make([][]float64, len(d.Blocks))}, {Weights: barrier, Repulsive: true}}
	gradients, err := d.gradients(append(sums, d.equalityRows()...))
	if err != nil {
		return err
	}
	df, dphi := gradients[0], gradients[1]
	d.LargestGradient = max(d.LargestGradient, solve.Norm(df))
	shrink := 1.0
	if d.metric != nil {
		if shrink, err = d.rescale(gradients); err != nil {
			return err
		}
	}
	d.equalities = newTangentPlane(gradients[2:])
	d.equalities.project(df)
	d.equalities.project(dphi)

	d.gradientNorm, d.gap = solve.Norm(df), math.Inf(1)
	if d.steepness = shrink * d.gradientNorm; d.gradientNorm > 0 {
		floats.Scale(1/d.gradientNorm, df)
		if barrierNorm := solve.Norm(dphi); barrierNorm > 0 {
			floats.Scale(1/barrierNorm, dphi)
			d.Centrality = max(-1, min(1, floats.Dot(df, dphi)))
			d.gap = (importance + d.BarrierDegree) * d.gradientNorm / barrierNorm
		}
		d.followGap()
		floats.Scale(-1, df)
		d.downhill = df
		floats.AddScaled(floats.ScaleTo(d.direction, 1, df), -d.Zeta, dphi)
	}
	d.Recent = solve.Remember(d.Recent, d.Current.Objective)
	d.Centralities = solve.Remember(d.Centralities, d.Centrality)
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
		importance += floats.Sum(d.Current.Importance[b])
	}
	return weights, importance
}

func (d *descent) gain() float64 { return d.FirstObjective - d.Current.Objective }

// followGap raises ζ so that 1 − ζ, which bounds the accuracy, keeps pace with
// the share of the gain that is left. A gap that closes only because ∇f vanishes
// does not count, as ζ limits nothing away from the limits.
func (d *descent) followGap() {
	if d.Zeta < d.method.FinalZeta && d.gain() > 0 {
		d.Zeta = min(d.method.FinalZeta, max(d.Zeta, 1-0.1*d.gap/d.gain()*d.LargestGradient/d.steepness))
	}
}

func (d *descent) Ended() error {
	tolerance := d.Options.Tolerance
	switch {
	case d.gradientNorm == 0:
		return solve.End(nlp.Converged, "the objective's gradient is zero")
	case d.steepness <= tolerance*d.LargestGradient:
		return solve.End(nlp.Converged, "the objective's gradient fell to %.1e of its largest size (tolerance %g)",
			d.steepness/d.LargestGradient, tolerance)
	case d.Centrality <= -d.Zeta && d.gap <= tolerance*d.gain():
		return solve.End(nlp.Converged, "the limits are reached with centrality %.3f; what is left to gain is about %.1e of the gain so far (tolerance %g)",
			d.Centrality, d.gap/d.gain(), tolerance)
	case len(d.Recent) > solve.Window && d.Recent[0]-d.Current.Objective <= tolerance*d.gain():
		return d.verdict(fmt.Sprintf("the last %d steps brought %.1e of the whole gain (tolerance %g)",
			solve.Window, (d.Recent[0]-d.Current.Objective)/d.gain(), tolerance))
	}
	return nil
}

// verdict ends a run whose progress has ceased. It has converged if the gradient
// has mostly vanished, or is balanced by limits that are close.
func (d *descent) verdict(why string) error {
	loose := math.Pow(d.Options.Tolerance, 1.0/3)
	left := d.steepness / d.LargestGradient
	// Fixed steps zigzag across the central path, so one iterate says little.
	centrality := slices.Min(d.Centralities)
	switch {
	case left <= loose:
		return solve.End(nlp.Converged, "%s, and the objective's gradient fell to %.1e of its largest size", why, left)
	case centrality <= -0.9*d.Zeta && d.gap <= loose*max(d.gain(), d.gradientNorm*d.Options.Step):
		return solve.End(nlp.Converged, "%s, at the limits with centrality %.3f", why, centrality)
	}
	return solve.End(nlp.Stalled, "%s, although the objective's gradient still has %.2g of its largest size and the centrality is %.3f",
		why, left, centrality)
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
	return d.verdict(fmt.Sprintf("no step down to a length of %.2g was accepted (%v)", d.shortestStep(), d.refusal))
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
		return solve.Reject("it breaks %s", d.Name(b))
	}
	// Without a sufficient fall, steps settle at the length that just crosses a
	// valley. A Space bends its steps, so there any fall has to do.
	fall := d.Current.Objective - d.Trial.Objective
	if fall <= 0 || !d.Moving && fall < 0.05*d.slope*length {
		return errNoFall
	}
	if d.metric != nil {
		d.measureBend()
	}
	return nil
}

// evaluateFirst evaluates the trial point, or only its cheap blocks if there is a screener.
func (d *descent) evaluateFirst() error {
	d.Space.Move(d.Trial.X, d.step)
	if d.box != nil && !d.box.contains(d.Trial.X) {
		return solve.Reject("it leaves the bounds")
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
	return d.Evaluate(d.Trial)
}

// wasEasy reports whether a longer step would likely have passed too: the
// objective fell nearly as predicted, and no constraint lost much of its slack.
// Asking this, and not just trying, keeps rejected evaluations rare.
func (d *descent) wasEasy(from, to solve.Point) bool {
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
