package qp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/shapeopt/shapeopt/internal/solve"
	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/solvers/ipm"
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

// feasible is the largest Violation of a solution.
const feasible = 1e-6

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

// ending is the error that carries a status other than Converged.
type ending struct {
	status Status
	reason string
}

func (e *ending) Error() string { return e.reason }

func end(status Status, format string, args ...any) error {
	return &ending{status, fmt.Sprintf(format, args...)}
}

// Solve solves a problem, which it leaves as it is. The error is that of a
// malformed problem or of bad options; a problem without a solution is none.
func Solve(ctx context.Context, p *Problem, options Options) (Result, error) {
	if err := errors.Join(p.validate(), options.validate()); err != nil {
		return Result{}, err
	}
	var result Result
	err := result.find(ctx, p, options)
	if err == nil {
		result.Status = Converged
		return result, nil
	}
	e, ended := errors.AsType[*ending](err)
	if !ended {
		return Result{}, err
	}
	return Result{Status: e.status, Reason: e.reason, Objective: math.NaN(), Violation: math.NaN(), Iterations: result.Iterations}, nil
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

func (r *Result) find(ctx context.Context, p *Problem, options Options) error {
	f, err := presolve(p)
	if err != nil {
		return err
	}
	if k := f.bent(); k >= 0 {
		return end(Nonconvex, "the objective curves the wrong way along a direction that changes %s", label("variable", p.Names, f.origin[k]))
	}
	f.scale()
	// Far out on a gentle ray, either method might take its point for an optimum.
	endless := f.hasRay(ctx)
	run := nlp.Result{Reason: "the objective has a direction without end, but no feasible point was found"}
	if !endless {
		if run, err = f.minimize(ctx, options); err != nil {
			return err
		}
	}
	r.Iterations, r.Reason = run.Index, run.Reason
	if run.Status == nlp.Converged && ctx.Err() == nil {
		r.X = f.original(run.X)
		if r.Objective, r.Violation = p.Objective(r.X), p.Violation(r.X); r.Violation <= feasible && solve.Finite(r.Objective) {
			return nil
		}
		run.Reason = fmt.Sprintf("the method ended with a violation of %.2g (tolerance %g)", r.Violation, feasible)
	}
	row, miss := f.conflict(ctx)
	switch {
	case ctx.Err() != nil:
		return end(Interrupted, "the run was interrupted")
	case miss > feasible:
		return end(Infeasible, "the rows and bounds conflict: the point that comes nearest misses %s by %.3g after scaling",
			label("row", p.RowNames, f.rowOrigin[row]), miss)
	case miss <= feasible && endless:
		return end(Unbounded, "the objective improves without end along a direction that keeps all limits")
	case run.Status == nlp.IterationLimit:
		return end(IterationLimit, "%s", run.Reason)
	}
	return end(Stalled, "%s", run.Reason)
}

func (f *form) minimize(ctx context.Context, o Options) (nlp.Result, error) {
	switch {
	case len(f.Linear) == 0:
		return nlp.Result{Status: nlp.Converged, Reason: "the limits leave only one point"}, nil
	case o.Method == IPM:
		return f.interior(ctx, o), nil
	}
	return f.descend(ctx, cmp.Or(o.Tolerance, 1e-4), cmp.Or(o.MaxIterations, 10000))
}

// interior runs the interior-point method. Only overflow can make that fail.
func (f *form) interior(ctx context.Context, o Options) nlp.Result {
	options := nlp.Options{Tolerance: o.Tolerance, MaxIterations: cmp.Or(o.MaxIterations, 300)}
	run, err := ipm.Method{Quadratic: true}.Minimize(ctx, f.funcs(), f.middle(), options)
	if err != nil {
		run.Status, run.Reason = nlp.Stalled, err.Error()
	}
	return run
}
