package ipm

import (
	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

const (
	// mostIdleSteps may pass without a tenth off the KKT error before progress has ended.
	mostIdleSteps = 20
	// nearly is the multiple of the tolerance that must do then.
	nearly = 100
	// correctorReach is the share of a gap or multiplier that a step may take away.
	correctorReach = 0.99
)

// pairStep is a direction with the changes that it makes to the gaps and to z.
type pairStep struct {
	direction
	gaps, z []float64
}

// predictAndCorrect takes a step of Mehrotra's method. A first solve aims at
// z·gap = 0. How far it gets sets μ, and a second solve makes up for the product
// dz·dgap that the first left out.
func (s *solver) predictAndCorrect(residual float64) error {
	total := floats.Dot(s.z, s.here.gaps)
	miss := max(residual, s.Options.Tolerance*total/s.allowedGap())
	if s.Iteration <= 1 || miss < 0.9*s.LeastViolation {
		s.LeastViolation, s.LeastAt = miss, s.Iteration
	}
	sigma := s.stiffness()
	if s.Iteration-s.LeastAt > mostIdleSteps || s.factorize(sigma) != nil {
		return s.endCorrecting(miss)
	}
	targets := make([]float64, len(s.z))
	step := s.aimAt(targets, sigma)
	primal, dual := 1.0, 1.0
	switch {
	case len(s.z) == 0:
	case s.Iteration == 0:
		s.keepOffBounds(step)
	default:
		primal, dual = s.shares(step, 1)
		left := 0.0
		for k, z := range s.z {
			left += (z + dual*step.z[k]) * (s.here.gaps[k] + primal*step.gaps[k])
		}
		ratio := left / total
		s.Mu = max(ratio*ratio*ratio*total, s.allowedGap()/10) / float64(len(s.z))
		for k := range targets {
			targets[k] = s.Mu - step.gaps[k]*step.z[k]
		}
		step = s.aimAt(targets, sigma)
		primal, dual = s.shares(step, correctorReach)
	}
	next, err := s.try(s.ray(step.direction, s.Mu), primal)
	if err != nil {
		return s.endCorrecting(miss)
	}
	floats.AddScaled(s.z, dual, step.z)
	floats.AddScaled(s.y, dual, step.y)
	s.shareMultipliers()
	s.here = next
	s.Accept()
	return nil
}

func (s *solver) endCorrecting(miss float64) error {
	status := nlp.Stalled
	if miss <= nearly*s.Options.Tolerance {
		status = nlp.Converged
	}
	return optim.End(status, "progress has ended at a scaled KKT error of %.2g (tolerance %g)", miss, s.Options.Tolerance)
}

// aimAt returns the Newton step toward z·gap = target for each bound.
func (s *solver) aimAt(targets, sigma []float64) pairStep {
	gradient := s.barrierGradient(1, 0)
	for k, b := range s.bounds {
		gradient[b.index] -= b.sign * targets[k] / s.here.gaps[k]
	}
	p := pairStep{s.direction(gradient, s.here.residual, sigma), make([]float64, len(s.z)), make([]float64, len(s.z))}
	for k, b := range s.bounds {
		p.gaps[k] = b.sign * p.w[b.index]
		p.z[k] = (targets[k]-s.z[k]*p.gaps[k])/s.here.gaps[k] - s.z[k]
	}
	return p
}

// shares returns how much of a step the gaps and the multipliers can take. Only
// in a linear program may the two differ without harm to stationarity.
func (s *solver) shares(p pairStep, reach float64) (primal, dual float64) {
	longest := func(values, changes []float64) float64 {
		share := 1.0
		for k, change := range changes {
			if change < 0 {
				share = min(share, -reach*values[k]/change)
			}
		}
		return share
	}
	primal, dual = longest(s.here.gaps, p.gaps), longest(s.z, p.z)
	if len(s.hessian.Values) > 0 {
		return min(primal, dual), min(primal, dual)
	}
	return primal, dual
}

// keepOffBounds bends the first step, which is taken whole, so that all gaps and
// multipliers end up larger than the most by which it would overshoot one. That
// gives the start the size of the solution.
func (s *solver) keepOffBounds(p pairStep) {
	leastGap, leastZ := 1.0, 1.0
	for k, z := range s.z {
		leastGap, leastZ = max(leastGap, -1.5*(s.here.gaps[k]+p.gaps[k])), max(leastZ, -1.5*(z+p.z[k]))
	}
	for k, b := range s.bounds {
		margin := leastGap
		if b.index < s.n {
			margin = min(margin, (s.Upper[b.index]-s.Lower[b.index])/4)
		}
		p.w[b.index] += b.sign * max(0, margin-s.here.gaps[k]-b.sign*p.w[b.index])
		p.z[k] = max(p.z[k], leastZ-s.z[k])
	}
}
