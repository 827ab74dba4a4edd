package optim

import "github.com/shapeopt/shapeopt/nlp"

// Shape is a problem that holds its current iterate itself, as a mesh with its
// motion does. The run tells it of each new iterate, so Gradients changes nothing.
type Shape interface {
	nlp.Problem
	nlp.Space
	nlp.Screener
	// Costly reports whether an evaluation takes a solver run.
	Costly() bool
	// Commit makes the point that was evaluated last the current iterate.
	Commit() error
	// Pause reports whether the run should end as Paused at an iterate that was just observed.
	Pause(nlp.Iteration) bool
}

// Paused is the status of a run that its Shape has asked to end.
const Paused nlp.Status = "paused"

// Repair asks GDAM for its restoration alone, from a point that is nearly
// feasible. The run ends as Converged once it is.
type Repair struct {
	Shape
	FirstStep float64
}

// Carry returns the state that goes on with a Shape of another size, whose
// objective is higher by shift and whose longest step is step.
func Carry(state nlp.State, shift, step float64) nlp.State {
	state = clone(state)
	state.Vectors, state.NextStep = nil, min(step, 2*state.NextStep)
	for k := range state.Recent {
		state.Recent[k] += shift
	}
	if state.Restoring { // the recent values are violations
		state.Recent = nil
	}
	return state
}

func (r *Run) commit() {
	if r.shape != nil {
		r.uncommitted = r.shape.Commit()
	}
}

// Return makes Current fit for Gradients again, after all trials have failed.
func (r *Run) Return() error {
	if r.shape != nil {
		return nil
	}
	return r.Evaluate(r.Current)
}

// Interrupted returns the error of the run's context.
func (r *Run) Interrupted() error { return r.ctx.Err() }
