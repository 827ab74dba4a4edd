package gdam

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

// direction is what the gradients say at one iterate.
type direction struct {
	equalities *tangentPlane
	downhill   []float64 // −∇f/|∇f|
	// The norms are |∇f| and |∇Φ|, and slope is the fall of f per unit length of the step.
	gradientNorm, barrierNorm, slope float64
	// gap is μ·Σwᵢ with μ = |∇f|/|∇Φ|. On the central path of a convex problem
	// it bounds f − f*.
	gap float64
	// Outside a Space, these are in the scaled variables: ∇f, its part along the
	// equalities, and the gradient of the Lagrangian.
	gradient, free, residual []float64
}

// normalizedGradients returns ∇f and ∇Φ in the metric and along the equalities,
// each of length 1 or 0, and the number of inequalities that Φ stands for.
func (d *descent) normalizedGradients() (df, dphi []float64, degree float64, err error) {
	barrier, degree := d.barrierWeights()
	gradients, err := d.gradients(append([]nlp.Sum{{Objective: 1}, {Weights: barrier, Repulsive: true}}, d.equalityRows()...))
	if err != nil {
		return nil, nil, 0, err
	}
	d.LargestGradient = max(d.LargestGradient, optim.Norm(gradients[0]))
	d.NoteGradient(gradients[0])
	pulled, err := d.metric.adapt(gradients)
	if err != nil {
		return nil, nil, 0, err
	}
	df, dphi, d.equalities = pulled[0], pulled[1], newTangentPlane(pulled[2:])
	d.metric.learn(&d.direction, gradients, df, dphi, [2][]float64{d.equalities.project(df), d.equalities.project(dphi)})
	d.gradientNorm, d.barrierNorm, d.gap = normalize(df), normalize(dphi), math.Inf(1)
	return df, dphi, degree + d.BarrierDegree, nil
}

func normalize(v []float64) (length float64) {
	length = optim.Norm(v)
	if length > 0 {
		floats.Scale(1/length, v)
	}
	return length
}

func (d *descent) noteCentrality(cosine, degree float64) {
	if d.barrierNorm > 0 {
		d.Centrality, d.gap = max(-1, min(1, cosine)), degree*d.gradientNorm/d.barrierNorm
	}
	if d.Centrality <= -0.9*d.Zeta {
		d.Central = &central{d.Current.Objective, d.gap}
	}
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
