package gdam

import (
	"errors"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

// errNoStep says that backtracking reached the shortest step.
var errNoStep = errors.New("no step was accepted")

var errNoFall = optim.Reject("the objective does not fall")

// backtrack halves the step until try accepts the trial point that it made for
// that length, and makes this point the current iterate. Try rejects with an
// error that wraps nlp.ErrRefused.
func (s *solver) backtrack(try func(length float64) error) error {
	for ; s.NextStep >= s.shortestStep(); s.NextStep /= 2 {
		err := try(s.NextStep)
		if err == nil {
			s.Accept()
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
func (s *solver) shortestStep() float64 { return s.Options.Step * s.Options.Tolerance / 10 }

func (s *solver) lengthen(factor float64) { s.NextStep = min(s.Options.Step, factor*s.NextStep) }

// evaluateStep makes the trial point from s.step.
func (s *solver) evaluateStep() error {
	s.Space.Move(s.Trial.X, s.step)
	if s.linear == nil {
		s.Clamp(s.Trial.X)
	}
	return s.Evaluate(s.Trial)
}
