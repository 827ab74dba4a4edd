package nlp

import (
	"context"
	"fmt"
)

// Method is an optimizer. Each package under solvers has one, and so has gdam.
type Method interface {
	// Minimize runs from start, which need not be feasible and is not changed.
	//
	// The error is an UnsupportedError, or that of bad options, of the problem or
	// of the observer. If the start had values, the result then still holds the
	// last iterate. An interrupted or waiting run is no error.
	Minimize(ctx context.Context, problem Problem, start []float64, options Options) (Result, error)
}

// Options are the settings that all methods share. A zero field takes its default.
type Options struct {
	// Step is the length of the longest step in a Space; default 0.1·max(1, |x₀|).
	// On other problems only GDAM keeps to it, and only if it is given.
	Step float64
	// Tolerance, in (0, 1), is the relative accuracy at which a run ends; default 1e-8.
	Tolerance float64
	// MaxIterations bounds the number of steps; default 10,000.
	MaxIterations int
	// Observe, if set, sees every iterate and the state that resumes from it,
	// which it may keep. An error ends the run.
	Observe func(Iteration, State) error
	// Resume, if set, goes on from a state that Observe saw, with the X of that
	// iterate as the start. The iterate is observed again, and the run then
	// continues to the bit as it would have.
	Resume *State
}

// State is what a run remembers besides its iterate. It can be stored as a gob.
type State struct {
	// Method names the method, as no other can resume the run.
	Method                 string
	Iteration, Evaluations int
	// LastStep led to the iterate, and NextStep is the first length to try.
	// LongestStep is Options.Step, whose default depends on the start.
	//
	// Deprecated: for shapeopt's own use.
	LastStep, NextStep, LongestStep float64
	// Scales holds a typical change of each variable, which depends on the start
	// too. It is nil in a Space.
	//
	// Deprecated: for shapeopt's own use.
	Scales []float64
	// Restoring is that of the Iteration.
	Restoring bool
	// Recent holds what was being minimized at the latest iterates.
	//
	// Deprecated: for shapeopt's own use.
	Recent []float64
	// Memory holds the method's own numbers. Without it, the method starts
	// afresh but goes on counting.
	//
	// Deprecated: for shapeopt's own use.
	Memory []byte
	// Vectors holds what the method keeps per variable or per constraint. Set it
	// to nil to go on with a problem of another size, such as a new mesh.
	Vectors [][]float64
}

// UnsupportedError says that a method cannot take a problem.
type UnsupportedError struct {
	Method string
	// Why completes "the method cannot take this problem, as ...".
	Why string
	// Instead names a method that can.
	Instead string
}

func (e *UnsupportedError) Error() string {
	return fmt.Sprintf("%s cannot take this problem, as %s; use %s", e.Method, e.Why, e.Instead)
}
