package ipm

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
)

const (
	firstShift = 1e-4
	leastShift = 1e-20
	mostShift  = 1e40
	// mostEstimate is the size above which estimated multipliers are dropped.
	mostEstimate = 1e3
)

// prepareNewton gets the curvature at the current iterate.
func (s *solver) prepareNewton() error {
	if s.EstimateMultipliers && !s.method.Quadratic && slices.ContainsFunc(s.flat.Rows, func(r optim.Row) bool { return r.Equality }) {
		if err := s.estimateMultipliers(); err != nil {
			return err
		}
	}
	s.EstimateMultipliers = false
	if err := s.readHessian(); err != nil {
		return err
	}
	if s.hessian == nil {
		s.secants.complete(s.lagrangianGradient())
	}
	return nil
}

// readHessian also sets up the system, whose pattern depends on the Hessian's.
func (s *solver) readHessian() (err error) {
	weights := floats.MulTo(make([]float64, s.m), s.y, s.rowScale)
	if s.hessian, err = s.flat.Hessian(s.ObjectiveScale, weights); err != nil {
		return err
	}
	if s.hessian != nil && !optim.Finite(floats.Sum(s.hessian.Values)) {
		return fmt.Errorf("the Hessian is not finite at iteration %d", s.Iteration)
	}
	if s.system == nil {
		if s.system, err = newSystem(s.n, s.hessian, &s.flat.Jacobian, s.fixed, &s.Fine); err != nil {
			return err
		}
	}
	return s.system.checkPattern(s.hessian, &s.flat.Jacobian)
}

// estimateMultipliers gives the equalities those that come nearest to stationarity.
func (s *solver) estimateMultipliers() error {
	if err := s.readHessian(); err != nil {
		return err
	}
	sigma := slices.Repeat([]float64{1}, s.n+s.m)
	s.system.set(nil, &s.flat.Jacobian, nil)
	if !s.system.factorize(s.diagonal(sigma, 0, 0)) {
		return nil
	}
	gradient := s.barrierGradient(1, 0)
	for k, b := range s.bounds {
		gradient[b.index] -= b.sign * s.z[k]
	}
	if d := s.direction(gradient, make([]float64, s.m), sigma); largest(d.y) <= mostEstimate {
		floats.Add(s.y, d.y)
		s.shareMultipliers()
	}
	return nil
}

// diagonal returns that of the system once the slacks are eliminated.
func (s *solver) diagonal(sigma []float64, shift, softness float64) []float64 {
	d := slices.Clone(sigma)
	floats.AddConst(shift, d[:s.n])
	for i, row := range s.flat.Rows {
		d[s.n+i] = -softness
		if !row.Equality {
			d[s.n+i] -= 1 / sigma[s.n+i]
		}
	}
	return d
}

// factorize shifts the Hessian until the system has n positive and m negative
// eigenvalues. The Hessian then is positive along the constraints.
func (s *solver) factorize(sigma []float64) error {
	if s.hessian == nil {
		scale, terms := s.secants.unroll()
		s.system.set(nil, &s.flat.Jacobian, terms)
		if s.system.factorize(s.diagonal(sigma, scale, 0)) {
			return nil
		}
		return errSingular
	}
	s.system.set(s.hessian, &s.flat.Jacobian, nil)
	growth := 8.0
	if s.Shift == 0 {
		growth = 100
	}
	first := max(leastShift, cmp.Or(s.Shift/3, firstShift))
	for shift := 0.0; shift < mostShift; shift = cmp.Or(growth*shift, first) {
		if s.system.factorize(s.diagonal(sigma, shift, 0)) {
			s.Shift = cmp.Or(shift, s.Shift)
			return nil
		}
	}
	return errSingular
}

var errSingular = fmt.Errorf("%w (the Newton system is singular)", errNoStep)

// direction is a change of the variables and slacks, and of the rows' multipliers.
type direction struct{ w, y []float64 }

// direction solves the factorized system for the gradient of φ and a residual c:
//
//	(W + Σₓ) dx + Jᵀ dy = −∇ₓφ − Jᵀy,   Σₛ ds + dy = −∇ₛφ − y,   J dx + ds = −c.
func (s *solver) direction(gradient, residual, sigma []float64) direction {
	b := slices.Clone(gradient)
	s.flat.Jacobian.AddRows(b[:s.n], s.y)
	for i, row := range s.flat.Rows {
		b[s.n+i] = residual[i]
		if !row.Equality {
			b[s.n+i] -= (gradient[s.n+i] + s.y[i]) / sigma[s.n+i]
		}
	}
	floats.Scale(-1, b)
	w := s.system.solve(b)
	d := direction{w, slices.Clone(w[s.n:])}
	for i, row := range s.flat.Rows {
		w[s.n+i] = 0
		if !row.Equality {
			w[s.n+i] = -(gradient[s.n+i] + s.y[i] + d.y[i]) / sigma[s.n+i]
		}
	}
	return d
}
