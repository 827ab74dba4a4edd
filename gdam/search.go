package gdam

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/nlp"
)

// errNoStep says that backtracking reached the shortest step.
var errNoStep = errors.New("no step was accepted")

// backtrack halves the step until try accepts the trial point that it made for
// that length, and makes this point the current iterate. Try rejects with an
// error that wraps nlp.ErrRefused.
func (s *solver) backtrack(try func(length float64) error) error {
	for ; s.NextStep >= s.shortestStep(); s.NextStep /= 2 {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		err := try(s.NextStep)
		if err == nil {
			s.LastStep = s.space.Length(floats.SubTo(s.step, s.trial.x, s.current.x))
			s.current, s.trial = s.trial, s.current
			s.centrality = 0
			s.Iteration++
			return nil
		}
		if !errors.Is(err, nlp.ErrRefused) {
			return err
		}
		s.refusal = err
	}
	return errNoStep
}

// shortestStep is where a step's gain falls well below the tolerance.
func (s *solver) shortestStep() float64 { return s.options.Step * s.options.Tolerance / 10 }

func (s *solver) lengthen(factor float64) { s.NextStep = min(s.options.Step, factor*s.NextStep) }

// evaluateStep makes the trial point from s.step.
func (s *solver) evaluateStep() error {
	s.space.Move(s.trial.x, s.step)
	return s.evaluate(s.trial)
}

func reject(format string, args ...any) error {
	return fmt.Errorf("%w: %s", nlp.ErrRefused, fmt.Sprintf(format, args...))
}

// ending is the error by which a phase ends the run in good order.
type ending struct {
	status nlp.Status
	reason string
}

func (e *ending) Error() string { return e.reason }

func endWith(status nlp.Status, format string, args ...any) error {
	return &ending{status, fmt.Sprintf(format, args...)}
}

// window is the number of steps over which progress is judged.
const window = 10

func remember(recent []float64, latest float64) []float64 {
	recent = append(recent, latest)
	return recent[max(0, len(recent)-window-1):]
}
