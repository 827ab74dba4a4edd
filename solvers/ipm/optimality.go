package ipm

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

const (
	firstMu = 0.1
	// A barrier problem is solved once its errors are below barrierTolerance·μ.
	barrierTolerance = 10
	// mostPolishes is how many steps an optimal iterate gets to become feasible.
	mostPolishes = 3
	// spaceResidual is the share of the first gradient that may be left at an
	// optimum in a Space, whose steps follow the gradients only roughly.
	spaceResidual = 0.1
)

// lagrangianGradient returns ∇f + Jᵀy.
func (s *solver) lagrangianGradient() []float64 {
	gradient := slices.Clone(s.flat.Gradient)
	s.flat.Jacobian.AddRows(gradient, s.y)
	return gradient
}

// dualScale is 1 unless the multipliers are large, which raises the rounding errors.
func (s *solver) dualScale() float64 {
	return max(1, (floats.Norm(s.y, 1)+floats.Norm(s.z, 1))/float64(1+len(s.y)+len(s.z))/largestSlope)
}

// kktError is the largest residual of stationarity and of the constraints.
func (s *solver) kktError() float64 {
	gradient := s.lagrangianGradient()
	for k, b := range s.bounds {
		if b.index < s.n {
			gradient[b.index] -= b.sign * s.z[k]
		}
	}
	dual := largest(gradient)
	if s.Moving {
		dual = optim.Norm(gradient)
	}
	return max(dual/s.dualScale(), largest(s.here.residual))
}

// offCenter is the largest miss of z·gap = μ.
func (s *solver) offCenter() (miss float64) {
	for k, gap := range s.here.gaps {
		miss = max(miss, math.Abs(s.z[k]*gap-s.Mu))
	}
	return miss / s.dualScale()
}

// allowedGap is what the duality gap Σ z·gap may be at the end. It bounds the
// error in f of a convex problem.
func (s *solver) allowedGap() float64 {
	if s.Moving {
		return s.Options.Tolerance * max(1, s.gain())
	}
	return s.Options.Tolerance * max(s.unit(), min(math.Abs(s.here.objective), s.gain()))
}

// unit is 1, or the scaled 1 + |f| if that is less, as after a far and steep start.
func (s *solver) unit() float64 {
	if s.Moving {
		return 1
	}
	return min(1, s.ObjectiveScale+math.Abs(s.here.objective))
}

func (s *solver) gain() float64 {
	return s.ObjectiveScale * math.Abs(s.FirstObjective-s.Current.Objective)
}

// lowerMu starts the next barrier problem, unless this one is the last.
func (s *solver) lowerMu() bool {
	least := s.allowedGap() / float64(10*max(1, len(s.bounds)))
	if s.Mu <= 2*least {
		return false
	}
	s.Mu, s.Filter, s.Recent = max(least, min(s.Mu/5, s.Mu*math.Sqrt(s.Mu))), nil, nil
	return true
}

// settled reports whether the latest steps have changed nothing that matters.
func (s *solver) settled() bool {
	if len(s.Recent) <= optim.Window/2 {
		return false
	}
	latest, noise := s.Recent[len(s.Recent)-optim.Window/2-1:], 100*epsilon*max(1, math.Abs(s.here.objective))
	if s.Moving {
		noise = max(s.Mu, s.allowedGap())
	}
	return slices.Max(latest)-slices.Min(latest) <= noise
}

// converged ends the run at an optimum, or on the way to infinity.
func (s *solver) converged(residual float64) error {
	gap := floats.Dot(s.z, s.here.gaps)
	if residual <= min(s.Options.Tolerance, s.unit()*s.Loose()) && gap <= s.allowedGap() {
		// Rounding, or a feasible set with no inside, can keep the last violation from vanishing.
		s.Optimal++
		if s.Record().Feasible() || s.Optimal > mostPolishes && !s.Moving {
			return optim.End(nlp.Converged, "the scaled KKT residual is %.2g, and the duality gap %.2g", residual, gap/s.ObjectiveScale)
		}
	}
	return s.CheckLimit()
}

// followPath lowers μ while the iterate solves its barrier problem.
func (s *solver) followPath(residual float64) {
	for max(residual, s.offCenter()) <= barrierTolerance*s.Mu && s.lowerMu() {
		if s.Moving { // one at a time, since steps are short
			break
		}
	}
}

// finish ends a run that cannot reach its tolerance, at a feasible point if it can.
// Where the feasible set has no inside, a violation within the tolerance must do.
func (s *solver) finish(why string) error {
	if !s.Record().Feasible() && (s.Moving || largest(s.here.residual) > s.Options.Tolerance) {
		return s.startRestoration(true)
	}
	return s.verdict(why, s.kktError())
}

func (s *solver) verdict(why string, residual float64) error {
	status, enough := nlp.Converged, s.unit()*s.Loose()
	if s.Moving {
		enough = spaceResidual
	}
	if residual > enough {
		status, why = nlp.Stalled, fmt.Sprintf("%s, short of the %.2g of an optimum,", why, enough)
	}
	return optim.End(status, "%s at a scaled KKT residual of %.2g", why, residual)
}
