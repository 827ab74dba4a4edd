package study

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/nlp"
)

// Result is the end of a run.
type Result struct {
	// Design is the best feasible design, or else the least infeasible. It is
	// nil if the start could not be evaluated.
	Design *Design
	Status nlp.Status
	Reason string
	// Iterations and Evaluations count those of the whole run.
	Iterations, Evaluations int
	// Seconds holds the time spent by phase.
	Seconds map[string]float64
}

// Run optimizes from the start, or from where Restore put the study. Observe, if
// not nil, sees every iterate; an error from it ends the run as failed.
func (s *Study) Run(ctx context.Context, observe func(*Design) error) Result {
	err := s.settle()
	for err == nil {
		end, why := s.minimize(ctx, func(it nlp.Iteration, state nlp.State) error { return s.visit(it, state, observe) })
		if !errors.Is(why, errWorn) && !s.stuckOnMesh(end) {
			return s.result(s.mend(ctx, end))
		}
		err = s.renewMesh(ctx, s.design(end.Iteration))
	}
	return s.result(nlp.Result{Status: nlp.StatusOf(err), Reason: err.Error()})
}

// visit shows an iterate once, although a new mesh brings it up again.
func (s *Study) visit(it nlp.Iteration, state nlp.State, observe func(*Design) error) error {
	if it.Index <= s.shown {
		return nil
	}
	s.shown = it.Index
	s.remember(state)
	s.keepIfBest(it)
	if observe != nil {
		if err := observe(s.design(it)); err != nil {
			return err
		}
	}
	if s.mayRemesh(it) && s.problem.worn() {
		return errWorn
	}
	return nil
}

// settle evaluates the start, from which relative bounds take their level.
func (s *Study) settle() error {
	if s.record.Settled {
		return nil
	}
	p := s.problem
	if err := p.evaluateTerms(p.start.Nodes, true); err != nil {
		return fmt.Errorf("at the start: %w", err)
	}
	s.record.Initial = p.objective.latest[0]
	if math.IsNaN(s.record.Initial) {
		return errors.New("at the start: the objective is not a number")
	}
	for _, l := range p.limits {
		l.settle()
		s.record.Levels = append(s.record.Levels, level{l.level, l.Scale})
	}
	s.record.Settled = true
	return nil
}

func (s *Study) result(end nlp.Result) Result {
	r := Result{Design: s.record.Best, Status: end.Status, Reason: end.Reason, Seconds: s.clock.seconds()}
	if state := s.record.State; state != nil {
		r.Iterations, r.Evaluations = state.Iteration, state.Evaluations
	}
	if end.X == nil {
		return r
	}
	r.Iterations, r.Evaluations = end.Index, end.Evaluations
	if last := s.design(end.Iteration); r.Design == nil || s.gain(last) >= 0 {
		r.Design = last
	}
	if share, place := s.problem.heldArea(); share > 0 && (r.Status == nlp.Converged || r.Status == nlp.Stalled) {
		r.Reason += fmt.Sprintf("; %.2g%% of the surface, as near %s, is held back because its mesh would fold or touch itself",
			100*share, vec.Format(place))
		if share > mostHeldArea {
			r.Status = nlp.Stalled
			r.Reason += s.remedyForHolds()
		}
	}
	return r
}

// mostHeldArea is the share of the surface that may be held in a converged design.
const mostHeldArea = 0.02

func (s *Study) remedyForHolds() string {
	if s.setup.Interior != nil {
		return ", or its elements be crushed; to go further, mesh the result anew as a solid, or use a larger filter radius"
	}
	if s.setup.Remeshing == nil {
		return "; to go further, remesh during the run or use a larger filter radius"
	}
	return "; a larger filter radius may go further"
}

// gain is by how much d improves on the best design of the earlier meshes. It
// is −Inf if d is not feasible.
func (s *Study) gain(d *Design) float64 {
	switch {
	case d.Worst > 0:
		return math.Inf(-1)
	case s.record.Best == nil:
		return math.Inf(1)
	}
	return s.problem.sign * (s.record.Best.Objective - d.Objective)
}

// CheckGradients makes a Taylor test of the objective and of every limit near the
// start, along a smooth change of shape. It takes four evaluations.
func (s *Study) CheckGradients() ([]nlp.GradientCheck, error) {
	if err := s.settle(); err != nil {
		return nil, err
	}
	step := 1e-5 * s.setup.Optimizer.Step // short, as limits have kinks
	if s.Costly() {
		step *= 1e3 // long, as solvers have noise
	}
	checks, err := nlp.CheckGradients(s.problem, s.problem.shaken(0.02*s.setup.Optimizer.Step), step)
	if err == nil {
		checks[0].Name = s.setup.Objective.Name
		checks[0].Predicted *= s.problem.sign
		checks[0].Measured *= s.problem.sign
	}
	return checks, err
}
