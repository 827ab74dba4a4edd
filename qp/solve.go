package qp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
)

// Method names an optimizer.
type Method string

// The methods.
const (
	// GDAM is the projected, accelerated gradient method. Its steps need no
	// factor of a matrix that holds Q.
	GDAM Method = "gdam"
	// IPM is the interior-point method.
	IPM Method = "ipm"
)

// Options are the settings of Solve. A zero field takes its default.
type Options struct {
	// Method is GDAM by default.
	Method Method
	// Tolerance, in (0, 1), is the relative error in the objective to aim at;
	// default 1e-4 for GDAM and 1e-8 for IPM.
	Tolerance float64
	// MaxIterations is 10,000 for GDAM and 300 for IPM by default.
	MaxIterations int
}

// Status says what Solve found.
type Status string

// The statuses. Only Converged comes with a solution.
const (
	// Converged: the point is feasible, and optimal within the accuracy of the method.
	Converged Status = "converged"
	// Infeasible: no point keeps all limits.
	Infeasible Status = "infeasible"
	// Unbounded: feasible points have objectives as good as one likes.
	Unbounded Status = "unbounded"
	// Nonconvex: Q is not semidefinite in the variables that are not fixed.
	Nonconvex Status = "nonconvex"
	// Stalled: progress ended short of an optimum, although the problem shows no fault.
	Stalled Status = "stalled"
	// IterationLimit: the iterations ran out.
	IterationLimit Status = "iteration_limit"
	// Interrupted: the context was cancelled.
	Interrupted Status = "interrupted"
)

const (
	// feasible is the largest Violation of a solution.
	feasible = 1e-6
	// interiorLimit is the default iteration limit of the interior-point method.
	interiorLimit = 300
)

// Result is the outcome of Solve.
type Result struct {
	Status Status
	// Reason is a sentence with the measured values behind the status.
	Reason string
	// X is the solution, with the Problem's Objective and Violation there. Unless
	// the status is Converged, X is nil and the two are NaN.
	X                    []float64
	Objective, Violation float64
	// Iterations counts those of the method, with the steps to a feasible start.
	Iterations int
}

// Solve solves a problem, which it leaves as it is. The error is that of a
// malformed problem, of bad options, of rows too dense for GDAM or of too little memory; a problem
// without a solution is none.
func Solve(ctx context.Context, p *Problem, options Options) (Result, error) {
	if err := errors.Join(p.validate(), options.validate()); err != nil {
		return Result{}, err
	}
	if options.Method == IPM {
		options.Tolerance, options.MaxIterations = cmp.Or(options.Tolerance, 1e-8), cmp.Or(options.MaxIterations, interiorLimit)
	} else {
		options.Tolerance, options.MaxIterations = cmp.Or(options.Tolerance, 1e-4), cmp.Or(options.MaxIterations, 10000)
	}
	result, err := solveLooseFirst(ctx, p, options)
	if ctx.Err() != nil {
		result.Status, result.Reason = Interrupted, "the run was interrupted"
	}
	if result.Status != Converged {
		result.X, result.Objective, result.Violation = nil, math.NaN(), math.NaN()
	}
	return result, err
}

func (o Options) validate() error {
	var errs []error
	if o.Method != "" && o.Method != GDAM && o.Method != IPM {
		errs = append(errs, fmt.Errorf("the method is %q, want %q or %q", o.Method, GDAM, IPM))
	}
	if !(o.Tolerance >= 0 && o.Tolerance < 1) {
		errs = append(errs, fmt.Errorf("the tolerance is %g, want a number between 0 and 1", o.Tolerance))
	}
	if o.MaxIterations < 0 {
		errs = append(errs, fmt.Errorf("the iteration limit is %d, want a positive number", o.MaxIterations))
	}
	return errors.Join(errs...)
}
