package optim

import (
	"errors"

	"github.com/shapeopt/shapeopt/nlp"
)

// Armijo reports whether a change of the objective is at least the given share of
// the negative one that its slope predicts.
func Armijo(change, predicted, share float64) bool { return change <= share*predicted }

// Interpolate returns the factor, from 0.1 to 0.5, that takes a step to the lowest
// point of the parabola with this change and this predicted change.
func Interpolate(change, predicted float64) float64 {
	return min(0.5, max(0.1, predicted/(2*(predicted-change))))
}

// Backtrack halves NextStep until try accepts the Trial point that it made for that
// length, and then accepts it. Try rejects with an error that wraps nlp.ErrRefused.
// If no step down to the shortest passes, refusal is the last such error, or nil.
func (r *Run) Backtrack(shortest float64, try func(length float64) error) (accepted bool, refusal, err error) {
	for before := r.Evaluations; r.NextStep >= shortest; r.NextStep /= 2 {
		refusal = try(r.NextStep)
		switch {
		case refusal == nil:
			r.Accept()
			return true, nil, nil
		case !errors.Is(refusal, nlp.ErrRefused):
			return false, nil, refusal
		case r.shape != nil && r.shape.Costly() && r.Evaluations > before+1:
			r.NextStep /= 2 // solver runs are too dear for a slow search
		}
	}
	return false, refusal, nil
}
