package gdam

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/shapeopt/shapeopt/nlp"
)

// Options tune Minimize. A zero field takes its default.
type Options struct {
	// Zeta, in (0, 1), is the weight of the barrier's direction; default 0.95.
	// Nearer to 1 is slower and more accurate: the run may end with a relative
	// KKT residual of √(2(1 − Zeta)).
	Zeta float64
	// Step is the length of the first and of the longest step; default
	// 0.1·max(1, |x₀|).
	Step float64
	// Tolerance, in (0, 1), ends the run once the gain that is left is below
	// this share of the gain so far; default 1e-8.
	Tolerance float64
	// MaxIterations bounds the number of steps; default 10,000.
	MaxIterations int
	// Observe, if set, sees every iterate and the state that resumes from it.
	// An error ends the run.
	Observe func(nlp.Iteration, State) error
	// Resume, if set, goes on from a state that Observe saw, with the X of that
	// iterate as the start. The iterate is observed again, and the run then
	// continues exactly as it would have.
	Resume *State
}

// State is what a run remembers besides its iterate. It can be stored as JSON.
type State struct {
	Iteration   int `json:"iteration"`
	Evaluations int `json:"evaluations"`
	// LastStep led to the iterate, and NextStep is the first length to try.
	LastStep float64 `json:"last_step"`
	NextStep float64 `json:"next_step"`
	// Margin is positive during the start phase: how far inside its limits,
	// relative to their scale, the phase aims.
	Margin float64 `json:"margin"`
	// Recent holds what was being minimized at the latest iterates, and
	// Centralities their centrality.
	Recent       []float64 `json:"recent"`
	Centralities []float64 `json:"centralities"`
	// FirstObjective is f where the start phase ended.
	FirstObjective float64 `json:"first_objective"`
	// LargestGradient is the largest |∇f| since then.
	LargestGradient float64 `json:"largest_gradient"`
}

func (o Options) validate() error {
	var errs []error
	if !(o.Zeta >= 0 && o.Zeta < 1) {
		errs = append(errs, fmt.Errorf("zeta is %g, want a number between 0 and 1", o.Zeta))
	}
	if !(o.Step >= 0) || math.IsInf(o.Step, 0) {
		errs = append(errs, fmt.Errorf("step is %g, want a positive length", o.Step))
	}
	if !(o.Tolerance >= 0 && o.Tolerance < 1) {
		errs = append(errs, fmt.Errorf("tolerance is %g, want a number between 0 and 1", o.Tolerance))
	}
	if o.MaxIterations < 0 {
		errs = append(errs, fmt.Errorf("the iteration limit is %d, want a positive count", o.MaxIterations))
	}
	return errors.Join(errs...)
}

func (o Options) withDefaults(startLength float64) Options {
	o.Zeta = cmp.Or(o.Zeta, 0.95)
	o.Step = cmp.Or(o.Step, 0.1*max(1, startLength))
	o.Tolerance = cmp.Or(o.Tolerance, 1e-8)
	o.MaxIterations = cmp.Or(o.MaxIterations, 10000)
	return o
}
