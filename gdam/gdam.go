// Package gdam is the gradient descent akin method of Chen, Bletzinger, Gauger
// and Ye: a first-order interior-point method. With the logarithmic barrier
// Φ = −Σ wᵢ log(−gᵢ), it takes steps of a fixed length along
//
//	s = −∇f/|∇f| − ζ ∇Φ/|∇Φ|.
//
// Any number of inequalities thus cost one gradient. Once an iterate is
// feasible, all later ones are, and each has a lower objective.
package gdam

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/nlp"
)

// Minimize runs GDAM from start, which need not be feasible.
//
// The error is that of bad options, of the problem or of the observer. If the
// start had values, the result then still holds the last iterate.
func Minimize(ctx context.Context, problem nlp.Problem, start []float64, options Options) (nlp.Result, error) {
	if err := options.validate(); err != nil {
		return nlp.Result{Status: nlp.Failed, Reason: err.Error()}, err
	}
	s := newSolver(ctx, problem, start, options)
	if err := s.begin(); err != nil {
		return conclude(nlp.Iteration{}, err)
	}
	for {
		if err := s.iterate(); err != nil {
			return conclude(s.record(), err)
		}
	}
}

// conclude turns what ended the run into its result. Only a failure is an error.
func conclude(last nlp.Iteration, err error) (nlp.Result, error) {
	result := nlp.Result{Iteration: last, Status: nlp.StatusOf(err), Reason: err.Error()}
	if end, ok := errors.AsType[*ending](err); ok {
		result.Status = end.status
	}
	switch result.Status {
	case nlp.Failed:
		return result, err
	case nlp.Interrupted:
		result.Reason = "the run was interrupted"
	}
	return result, nil
}

type point struct {
	x []float64
	*nlp.Values
}

type solver struct {
	ctx     context.Context
	problem nlp.Problem
	space   nlp.Space
	// screener is nil if the problem is none, or has costly equalities.
	screener nlp.Screener
	blocks   []nlp.Block
	options  Options

	State
	current, trial point
	centrality     float64
	refusal        error // why the latest trial failed

	gradients       [][]float64 // scratch, grown on demand
	weights         [][]float64
	direction, step []float64
}

// phase is one iteration's plan: either a GDAM step or one toward feasibility.
type phase interface {
	// plan gets the gradients at the current iterate.
	plan() error
	// ended returns an ending if the run should stop at the current iterate.
	ended() error
	// advance moves to the next iterate, or returns why it cannot.
	advance() error
}

func newSolver(ctx context.Context, problem nlp.Problem, start []float64, options Options) *solver {
	s := &solver{ctx: ctx, problem: problem, blocks: problem.Blocks()}
	s.current = point{slices.Clone(start), nlp.NewValues(s.blocks)}
	s.trial = point{slices.Clone(start), nlp.NewValues(s.blocks)}
	s.direction, s.step = make([]float64, len(start)), make([]float64, len(start))
	s.weights = nlp.NewValues(s.blocks).Constraints
	s.space = euclidean{&s.current}
	if space, ok := problem.(nlp.Space); ok {
		s.space = space
	}
	if !slices.ContainsFunc(s.blocks, func(b nlp.Block) bool { return b.Costly && b.Equality }) {
		s.screener, _ = problem.(nlp.Screener)
	}
	s.options = options.withDefaults(s.space.Length(start))
	return s
}

func (s *solver) begin() error {
	if err := s.evaluate(s.current); err != nil {
		return fmt.Errorf("at the start: %w", err)
	}
	if s.options.Resume != nil {
		s.State = s.options.Resume.clone()
	} else {
		s.NextStep, s.FirstObjective = s.options.Step, s.current.Objective
	}
	switch onLimit := 1e-9; {
	case s.options.Resume == nil && !s.inside(s.current, onLimit):
		s.Margin = firstMargin
	case s.Margin == 0 && !s.inside(s.current, 0):
		// The problem was changed a little, so the way back should be short too.
		s.Margin, s.Recent, s.Centralities = resumedMargin, nil, nil
	}
	return nil
}

func (s *solver) iterate() error {
	var p phase = &descent{solver: s}
	if s.Margin > 0 {
		p = &restoration{solver: s}
	}
	resumable := s.clone()
	if err := p.plan(); err != nil {
		return err
	}
	if s.options.Observe != nil {
		if err := s.options.Observe(s.record(), resumable); err != nil {
			return err
		}
	}
	if err := p.ended(); err != nil {
		return err
	}
	if s.Iteration >= s.options.MaxIterations {
		return endWith(nlp.IterationLimit, "the limit of %d iterations was reached", s.options.MaxIterations)
	}
	return p.advance()
}

func (s *solver) record() nlp.Iteration {
	worst := math.Inf(-1)
	for b, block := range s.blocks {
		worst = max(worst, block.Worst(s.current.Constraints[b]))
	}
	if math.IsInf(worst, -1) {
		worst = 0
	}
	return nlp.Iteration{
		Index: s.Iteration, Evaluations: s.Evaluations, X: s.current.x, Values: s.current.Values,
		Worst: worst, Centrality: s.centrality, Step: s.LastStep,
	}
}

func (s *State) clone() State {
	c := *s
	c.Recent, c.Centralities = slices.Clone(s.Recent), slices.Clone(s.Centralities)
	return c
}

// evaluate refuses a point with values that are not finite.
func (s *solver) evaluate(p point) error {
	s.Evaluations++
	if err := s.problem.Evaluate(p.x, p.Values); err != nil {
		return err
	}
	if !finite(p.Objective) {
		return fmt.Errorf("%w: the objective is %g", nlp.ErrRefused, p.Objective)
	}
	for b, values := range p.Constraints {
		if !finite(floats.Sum(values)) {
			return fmt.Errorf("%w: a value of %s is not finite", nlp.ErrRefused, s.name(b))
		}
	}
	return nil
}

// pulledGradients returns the gradients of the sums with respect to the controls.
func (s *solver) pulledGradients(sums []nlp.Sum) ([][]float64, error) {
	for len(s.gradients) < len(sums) {
		s.gradients = append(s.gradients, make([]float64, len(s.current.x)))
	}
	for k := range sums {
		sums[k].Gradient = s.gradients[k]
	}
	if err := s.problem.Gradients(s.current.x, sums); err != nil {
		return nil, err
	}
	gradients := s.gradients[:len(sums)]
	for _, g := range gradients {
		if !finite(floats.Sum(g)) {
			return nil, fmt.Errorf("a gradient is not finite at iteration %d", s.Iteration)
		}
	}
	s.space.Pull(gradients...)
	return gradients, nil
}

// only returns weights that are zero outside block b.
func (s *solver) only(b int, weights []float64) [][]float64 {
	all := make([][]float64, len(s.blocks))
	all[b] = weights
	return all
}

// inside reports whether the equalities hold at p, and the inequalities with
// more than margin times their scale to spare.
func (s *solver) inside(p point, margin float64) bool { return s.outside(p, margin) < 0 }

// outside returns the first block that keeps p from being inside, or −1.
func (s *solver) outside(p point, margin float64) int {
	for b, block := range s.blocks {
		worst := block.Worst(p.Constraints[b])
		if block.Equality && worst > 0 || !block.Equality && worst >= -margin*block.Unit() {
			return b
		}
	}
	return -1
}

func (s *solver) name(b int) string {
	if s.blocks[b].Name == "" {
		return fmt.Sprintf("block %d", b)
	}
	return fmt.Sprintf("%q", s.blocks[b].Name)
}

// euclidean is the space of a problem that does not bring its own.
type euclidean struct{ current *point }

func (euclidean) Pull(...[]float64)             {}
func (euclidean) Push([]float64)                {}
func (euclidean) Length(step []float64) float64 { return norm(step) }
func (e euclidean) Move(trial, step []float64)  { floats.AddTo(trial, e.current.x, step) }

func finite(x float64) bool { return x-x == 0 }

// norm is the Euclidean norm; the slow, scaled sum serves where squares over- or underflow.
func norm(x []float64) float64 {
	if square := floats.Dot(x, x); square > 1e-200 && square < 1e200 {
		return math.Sqrt(square)
	}
	return floats.Norm(x, 2)
}
