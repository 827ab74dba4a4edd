package ipm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

const (
	// A step must lower θ or φ by these multiples of θ, or φ by armijo times the
	// predicted amount.
	violationMargin = 1e-5
	barrierMargin   = 1e-8
	armijo          = 1e-8
	// Multiples of the first θ: below the small one, a descent step must lower φ;
	// above the large one, no point is accepted.
	smallViolation        = 1e-4
	largeViolation        = 1e4
	largeViolationInSpace = 2
	mostCorrections       = 4
	mostHalvings          = 40
	mostHalvingsInSpace   = 8
)

var errNoStep = errors.New("no step was accepted")

// measure is a point's θ and φ.
type measure struct{ Violation, Barrier float64 }

func (s *solver) measure(it iterate) measure { return measure{it.violation, it.barrier(s.Mu)} }

// improves reports whether a is enough better than b in θ or in φ.
func (a measure) improves(b measure) bool {
	return a.Violation < (1-violationMargin)*b.Violation || a.lowers(b, barrierMargin*b.Violation)
}

// lowers reports whether φ falls from b to a by the amount, to within rounding.
func (a measure) lowers(b measure, amount float64) bool {
	return a.Barrier-b.Barrier <= 10*epsilon*math.Abs(b.Barrier)-amount
}

func (s *solver) passesFilter(a measure) bool {
	most := largeViolation * s.FirstViolation
	if s.Moving {
		most = largeViolationInSpace * s.FirstViolation
	}
	return a.Violation <= most && !slices.ContainsFunc(s.Filter, func(b measure) bool { return !a.improves(b) })
}

// ray is a direction, and what it does to the variables.
type ray struct {
	direction
	motion  []float64
	longest float64 // the largest share that may be taken
}

func (s *solver) ray(d direction, mu float64) ray {
	r := ray{d, floats.ScaleTo(make([]float64, s.n), s.VariableScale, d.w[:s.n]), s.longestShare(d.w, mu)}
	s.Space.Push(r.motion)
	if s.Moving {
		r.longest = min(r.longest, s.NextStep/s.Space.Length(r.motion))
	}
	return r
}

// try evaluates the point at a share of the ray.
func (s *solver) try(r ray, share float64) (iterate, error) {
	step := floats.ScaleTo(make([]float64, s.n), share, r.motion)
	if !optim.Finite(floats.Sum(step)) {
		return iterate{}, optim.Reject("the step is not finite")
	}
	if err := s.Try(step); err != nil {
		return iterate{}, err
	}
	return s.assess(s.Trial, floats.AddScaledTo(make([]float64, s.m), s.here.slack, share, r.w[s.n:])), nil
}

// backtrack halves the share of a ray for as long as attempt refuses it.
func (s *solver) backtrack(r ray, least float64, attempt func(share float64) error) error {
	halvings := mostHalvings
	if s.Moving {
		halvings = mostHalvingsInSpace
	}
	for share := r.longest; ; share /= 2 {
		err := attempt(share)
		switch halvings--; {
		case err == nil:
			s.NextStep = min(s.Options.Step, max(2*s.LastStep, s.NextStep/2))
			return nil
		case !errors.Is(err, nlp.ErrRefused):
			return err
		case halvings < 0 || !(share/2 >= least):
			return fmt.Errorf("%w (%s)", errNoStep, err.Error())
		}
	}
}

// search is the filter line search along one Newton direction.
type search struct {
	*solver
	ray
	gradient, sigma []float64
	from            measure
	slope           float64 // of φ
}

func (s *solver) newtonStep() error {
	l := search{solver: s, gradient: s.barrierGradient(1, s.Mu), sigma: s.stiffness(), from: s.measure(s.here)}
	if err := s.factorize(l.sigma); err != nil {
		return err
	}
	l.ray = s.ray(s.direction(l.gradient, s.here.residual, l.sigma), s.Mu)
	l.slope = floats.Dot(l.gradient, l.w)
	return s.backtrack(l.ray, l.leastShare(), l.attempt)
}

// switchingShare is the share above which the predicted fall of φ outweighs θ.
func (l *search) switchingShare() float64 {
	if l.slope >= 0 {
		return math.Inf(1)
	}
	return math.Pow(l.from.Violation, 1.1) / math.Pow(-l.slope, 2.3)
}

// leastShare is well below the one at which the linear model meets a margin.
func (l *search) leastShare() float64 {
	least := violationMargin
	if l.slope < 0 {
		least = min(least, barrierMargin*l.from.Violation/-l.slope, l.switchingShare())
	}
	return least / 20
}

func (l *search) attempt(share float64) error {
	next, err := l.try(l.ray, share)
	switch {
	case err != nil:
		return err
	case l.accept(next, l.ray, share, share):
		return nil
	case share == l.longest && next.violation >= l.from.Violation && next.violation > 0:
		return l.correct(next)
	}
	return errNoGain
}

var errNoGain = optim.Reject("it lowers neither the objective nor the violation")

// correct makes second-order corrections: it bends a step that the curvature of
// the constraints has spoiled, by adding the trial's residual to the right-hand side.
func (l *search) correct(next iterate) error {
	residual, share := slices.Clone(l.here.residual), l.longest
	for range mostCorrections {
		floats.AddScaledTo(residual, next.residual, share, residual)
		bent, before := l.solver.ray(l.solver.direction(l.gradient, residual, l.sigma), l.Mu), next.violation
		share = bent.longest
		var err error
		next, err = l.try(bent, share)
		if err != nil || l.accept(next, bent, share, l.longest) {
			return err
		}
		if next.violation > 0.99*before {
			break
		}
	}
	return errNoGain
}

// accept moves to the point at a share of r, if it gains what is asked of the
// nominal share of the Newton direction.
func (l *search) accept(next iterate, r ray, share, nominal float64) bool {
	s, to := l.solver, l.measure(next)
	descent, lowered := nominal > l.switchingShare(), to.lowers(l.from, -armijo*nominal*l.slope)
	good := to.improves(l.from)
	if descent && l.from.Violation <= smallViolation*s.FirstViolation {
		good = lowered
	}
	if !good || !s.passesFilter(to) {
		return false
	}
	if !descent || !lowered {
		s.Filter = append(s.Filter, l.from)
	}
	floats.AddScaled(s.y, share, r.y)
	s.moveTo(next, r.w, s.Mu)
	if rho := s.sharpness(); rho != s.Sharpness {
		s.Sharpness, s.Filter = rho, nil
	} else if s.hessian == nil {
		s.secants.step, s.secants.gradient = floats.ScaleTo(make([]float64, s.n), share, r.w[:s.n]), s.lagrangianGradient()
	}
	return true
}
