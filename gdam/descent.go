package gdam

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/nlp"
)

// descent is one step of vanilla GDAM (the paper's Algorithm 1) from a strictly
// feasible iterate.
type descent struct {
	*solver
	equalities *tangentPlane
	// gradientNorm is |∇f|, and slope the fall of f per unit length of the step.
	gradientNorm, slope float64
	// gap is μ·Σwᵢ with μ = |∇f|/|∇Φ|. On the central path of a convex problem
	// it bounds f − f*.
	gap float64
}

func (d *descent) plan() error {
	barrier, importance := d.barrierWeights()
	sums := []nlp.Sum{{Objective: 1, Weights: make([][]float64, len(d.blocks))}, {Weights: barrier, Repulsive: true}}
	gradients, err := d.pulledGradients(append(sums, d.equalityRows()...))
	if err != nil {
		return err
	}
	df, dphi := gradients[0], gradients[1]
	d.LargestGradient = max(d.LargestGradient, norm(df))
	d.equalities = newTangentPlane(gradients[2:])
	d.equalities.project(df)
	d.equalities.project(dphi)

	d.gradientNorm, d.gap = norm(df), math.Inf(1)
	if d.gradientNorm > 0 {
		floats.Scale(1/d.gradientNorm, df)
		floats.ScaleTo(d.direction, -1, df)
		if barrierNorm := norm(dphi); barrierNorm > 0 {
			floats.Scale(1/barrierNorm, dphi)
			floats.AddScaled(d.direction, -d.options.Zeta, dphi)
			d.centrality = max(-1, min(1, floats.Dot(df, dphi)))
			d.gap = importance * d.gradientNorm / barrierNorm
		}
	}
	d.Recent = remember(d.Recent, d.current.Objective)
	d.Centralities = remember(d.Centralities, d.centrality)
	return nil
}

// barrierWeights returns ∂Φ/∂gᵢ = wᵢ/(−gᵢ), and Σwᵢ.
func (d *descent) barrierWeights() (weights [][]float64, importance float64) {
	weights = make([][]float64, len(d.blocks))
	for b, block := range d.blocks {
		if block.Equality {
			continue
		}
		weights[b] = d.weights[b]
		for i, g := range d.current.Constraints[b] {
			weights[b][i] = d.current.Importance[b][i] / -g
		}
		importance += floats.Sum(d.current.Importance[b])
	}
	return weights, importance
}

func (d *descent) gain() float64 { return d.FirstObjective - d.current.Objective }

func (d *descent) ended() error {
	tolerance := d.options.Tolerance
	switch {
	case d.gradientNorm == 0:
		return endWith(nlp.Converged, "the objective's gradient is zero")
	case d.gradientNorm <= tolerance*d.LargestGradient:
		return endWith(nlp.Converged, "the objective's gradient fell to %.1e of its largest size (tolerance %g)",
			d.gradientNorm/d.LargestGradient, tolerance)
	case d.centrality <= -d.options.Zeta && d.gap <= tolerance*d.gain():
		return endWith(nlp.Converged, "the limits are reached with centrality %.3f; what is left to gain is about %.1e of the gain so far (tolerance %g)",
			d.centrality, d.gap/d.gain(), tolerance)
	case len(d.Recent) > window && d.Recent[0]-d.current.Objective <= tolerance*d.gain():
		return d.verdict(fmt.Sprintf("the last %d steps brought %.1e of the whole gain (tolerance %g)",
			window, (d.Recent[0]-d.current.Objective)/d.gain(), tolerance))
	}
	return nil
}

// verdict ends a run whose progress has ceased. It has converged if the gradient
// has mostly vanished, or is balanced by limits that are close.
func (d *descent) verdict(why string) error {
	loose := math.Pow(d.options.Tolerance, 1.0/3)
	left := d.gradientNorm / d.LargestGradient
	// Fixed steps zigzag across the central path, so one iterate says little.
	centrality := slices.Min(d.Centralities)
	switch {
	case left <= loose:
		return endWith(nlp.Converged, "%s, and the objective's gradient fell to %.1e of its largest size", why, left)
	case centrality <= -0.9*d.options.Zeta && d.gap <= loose*max(d.gain(), d.gradientNorm*d.options.Step):
		return endWith(nlp.Converged, "%s, at the limits with centrality %.3f", why, centrality)
	}
	return endWith(nlp.Stalled, "%s, although the objective's gradient still has %.2g of its largest size and the centrality is %.3f",
		why, left, centrality)
}

func (d *descent) advance() error {
	d.space.Push(d.direction)
	length := d.space.Length(d.direction)
	if length == 0 {
		return d.verdict("the variables cannot move along the gradient")
	}
	floats.Scale(1/length, d.direction)
	d.slope = d.gradientNorm * (1 + d.options.Zeta*d.centrality) / length

	first := d.NextStep
	err := d.backtrack(d.try)
	if errors.Is(err, errNoStep) {
		return d.verdict(fmt.Sprintf("no step down to a length of %.2g was accepted (%v)", d.shortestStep(), d.refusal))
	}
	if err == nil && d.NextStep == first && d.wasEasy(d.trial, d.current) {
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
	if b := d.outside(d.trial, 0); b >= 0 {
		return reject("it breaks %s", d.name(b))
	}
	if d.trial.Objective >= d.current.Objective {
		return reject("the objective does not fall")
	}
	return nil
}

// evaluateFirst evaluates the trial point, or only its cheap blocks if there is a screener.
func (d *descent) evaluateFirst() error {
	if d.screener == nil {
		return d.evaluateStep()
	}
	d.space.Move(d.trial.x, d.step)
	for b, values := range d.current.Constraints {
		copy(d.trial.Constraints[b], values)
	}
	return d.screener.Screen(d.trial.x, d.trial.Values)
}

// evaluateRest completes evaluateFirst, unless the cheap blocks rule the point out.
func (d *descent) evaluateRest() error {
	if d.screener == nil || !d.inside(d.trial, 0) {
		return nil
	}
	return d.evaluate(d.trial)
}

// wasEasy reports whether a longer step would likely have passed too: the
// objective fell nearly as predicted, and no constraint lost much of its slack.
// Asking this, and not just trying, keeps rejected evaluations rare.
func (d *descent) wasEasy(from, to point) bool {
	if from.Objective-to.Objective < 0.6*d.slope*d.LastStep {
		return false
	}
	for b, block := range d.blocks {
		for i, g := range to.Constraints[b] {
			if !block.Equality && g > 0.7*from.Constraints[b][i] {
				return false
			}
		}
	}
	return true
}
