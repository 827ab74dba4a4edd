package nlp

import (
	"context"
	"errors"
)

// Status says why a run ended.
type Status string

// The ways in which a run ends.
const (
	// Converged: progress has ended at a point that is optimal to first order,
	// within the accuracy of the method.
	Converged Status = "converged"
	// Stalled: no step makes progress, yet the point does not look optimal.
	Stalled Status = "stalled"
	// IterationLimit: the iterations ran out.
	IterationLimit Status = "iteration_limit"
	// Infeasible: no point was found at which all constraints hold.
	Infeasible Status = "infeasible"
	// Failed: the problem or the observer returned an error.
	Failed Status = "failed"
	// Interrupted: the context was cancelled.
	Interrupted Status = "interrupted"
	// Waiting: the problem returned ErrWaiting.
	Waiting Status = "waiting"
)

// StatusOf returns the status of a run that the error ended.
func StatusOf(err error) Status {
	switch {
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return Interrupted
	case errors.Is(err, ErrWaiting):
		return Waiting
	default:
		return Failed
	}
}

// Iteration is the record of one iterate. Its slices are valid until the
// optimizer takes its next step.
type Iteration struct {
	// Index counts steps; the start is 0.
	Index int
	// Evaluations counts the calls of Evaluate so far.
	Evaluations int
	X           []float64
	Values      *Values
	// Worst is the largest Block.Worst, or 0 without constraints.
	Worst float64
	// Restoring says that the method seeks a feasible point and ignores the objective.
	Restoring bool
	// Centrality is the cosine of the angle between the gradients of the
	// objective and of the barrier: −1 on the central path, 0 where undefined.
	Centrality float64
	// Step is the length of the step that led here.
	Step float64
}

// Feasible reports whether all constraints hold.
func (it Iteration) Feasible() bool { return it.Worst <= 0 }

// Result is the last iterate of a run, and why it is the last.
type Result struct {
	Iteration
	Status Status
	// Reason is a sentence with the measured values behind the status.
	Reason string
	// Notes tell how the method changed the problem, as by aggregating a block.
	Notes []string
}
