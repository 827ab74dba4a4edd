// Package ipm is a primal-dual interior-point method, after Wächter and Biegler,
// "On the implementation of a primal-dual interior point filter line search
// algorithm for large-scale nonlinear programming" (2006).
//
// Each inequality gets a slack s > 0, and Newton's method follows the solutions of
//
//	minimize φ = f − μ Σ log(gap to a bound)  subject to  g + s = 0,  h = 0
//
// as μ falls to 0. It uses the problem's [nlp.Hessians] if there are any, and
// else L-BFGS. Iterates keep to the bounds, but may violate the constraints.
package ipm

import (
	"context"
	"errors"
	"slices"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

// Method is the interior-point method.
type Method struct {
	// Quadratic promises a convex quadratic objective with its [nlp.Hessians], and
	// linear constraints. Predictor–corrector steps then replace the line search.
	// They are fewer, and cope with a feasible set that has no inside.
	Quadratic bool
}

// Minimize implements nlp.Method.
func (m Method) Minimize(ctx context.Context, problem nlp.Problem, start []float64, options nlp.Options) (nlp.Result, error) {
	s := &solver{Run: optim.New(ctx, "ipm", problem, start, options), memory: memory{Mu: firstMu}, method: m}
	err := s.begin()
	for err == nil {
		err = s.iterate()
	}
	return s.Conclude(err)
}

// memory is the scalar part of the state. Its fields are exported for gob.
type memory struct {
	Mu float64
	// ObjectiveScale multiplies f, and VariableScale the steps.
	ObjectiveScale, VariableScale float64
	Sharpness                     float64 // of aggregated blocks
	FirstObjective                float64
	FirstViolation                float64 // at least 1
	// LeastViolation is the θ of iteration LeastAt, which no later one has bettered by a tenth.
	// With Quadratic, the KKT error stands for θ.
	LeastViolation float64
	LeastAt        int
	// Optimal counts the iterates that met the tolerance, but were not quite feasible.
	Optimal int
	Filter  []measure
	// Shift is the latest multiple of I that had to be added to the Hessian.
	Shift float64
	// Fine says that the system takes the finer of its two regularizations.
	Fine bool
	// EstimateMultipliers says that those of the equalities are unknown.
	EstimateMultipliers bool
	Restoration         *restoration // nil outside that phase
}

// solver works on the scaled problem. Its primal vectors hold the n variables,
// and then one slack per row, which stays 0 for an equality.
type solver struct {
	*optim.Run
	memory
	method Method
	n, m   int
	flat   *optim.Flat
	bounds []bound

	rowScale []float64
	here     iterate
	// y multiplies the rows, and z the bounds. An inequality's y is the z of its slack.
	y, z    []float64
	secants secants

	hessian *nlp.Matrix // nil for L-BFGS
	system  *system
}

func (s *solver) begin() error {
	if s.Options.Resume == nil || s.Options.Resume.Vectors == nil {
		s.pushInside(s.Current.X)
	}
	if err := s.Begin(&s.memory); err != nil {
		return err
	}
	s.flat = s.NewFlat()
	s.n, s.m = len(s.Current.X), len(s.flat.Rows)
	s.listBounds()
	if s.Vectors == nil {
		s.Sharpness = s.sharpness()
		return nil
	}
	return s.unpack(s.Vectors)
}

// pack lists the vectors of the state.
func (s *solver) pack() [][]float64 {
	return slices.Concat([][]float64{s.rowScale, s.here.slack, s.y, s.z, s.secants.step, s.secants.gradient}, s.secants.pairs)
}

func (s *solver) unpack(v [][]float64) error {
	const head = 6
	misfit := func(size int) func([]float64) bool { return func(v []float64) bool { return len(v) != size } }
	if len(v) < head || len(v)%2 != 0 || slices.ContainsFunc(v[:3], misfit(s.m)) || len(v[3]) != len(s.bounds) ||
		len(v[4])+len(v[5]) > 0 && slices.ContainsFunc(v[4:head], misfit(s.n)) || slices.ContainsFunc(v[head:], misfit(s.n)) {
		return errors.New("the state to resume from is that of a problem of another size; set its Vectors to nil")
	}
	s.rowScale, s.here.slack, s.y, s.z = v[0], v[1], v[2], v[3]
	s.secants = secants{step: v[4], gradient: v[5], pairs: v[head:]}
	return nil
}

func (s *solver) iterate() error {
	if err := s.linearize(); err != nil {
		return err
	}
	s.Restoring = s.Restoration != nil
	if err := s.Observe(&s.memory, s.pack()...); err != nil {
		return err
	}
	if s.Restoring {
		return s.restore()
	}
	if err := s.prepareNewton(); err != nil {
		return err
	}
	s.Recent = optim.Remember(s.Recent, s.here.barrier(s.Mu)+s.here.violation)
	residual := s.kktError()
	if err := s.converged(residual); err != nil {
		return err
	}
	if s.method.Quadratic && s.hessian != nil && !s.Moving {
		return s.predictAndCorrect(residual)
	}
	if s.settled() && !s.lowerMu() {
		return s.finish("progress has ended")
	}
	if s.wandering() {
		return s.startRestoration(false)
	}
	s.followPath(residual)
	return s.advance()
}

// advance takes a Newton step. If none is acceptable, it tries again without the
// secant pairs, and then turns to feasibility, or else to the next μ.
func (s *solver) advance() error {
	for {
		err := s.newtonStep()
		switch {
		case !errors.Is(err, errNoStep):
			return err
		case len(s.secants.pairs) > 0:
			s.secants.pairs = nil
		case !s.Record().Feasible() && s.here.violation > s.Options.Tolerance:
			return s.startRestoration(false)
		case len(s.Filter) > 0:
			s.Filter = nil
		case !s.lowerMu():
			return s.finish(err.Error())
		}
	}
}
