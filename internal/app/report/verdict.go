package report

import (
	"cmp"
	"fmt"

	"github.com/shapeopt/shapeopt/nlp"
)

// verdict says whether the result is feasible, and why the run stopped.
type verdict struct {
	// Tone is good, open or bad.
	Tone, Headline string
	// Status is that of summary.json.
	Status nlp.Status
	// Why is followed by the run's own Reason.
	Why, Reason, Advice string
}

var endings = map[nlp.Status]verdict{
	nlp.Converged:      {Tone: "good", Why: "The run converged"},
	nlp.Stalled:        {Tone: "open", Why: "The run stalled", Advice: "The design is usable, but a better one may exist."},
	nlp.IterationLimit: {Tone: "open", Why: "The run stopped early", Advice: "To go further, raise optimizer.max_iterations or max_evaluations, and run again with --resume."},
	nlp.Infeasible:     {Tone: "bad", Why: "The run ended as infeasible", Advice: "Relax a limit, or let more of the part move."},
	nlp.Failed:         {Tone: "bad", Why: "The run failed", Advice: "Put the cause right, then run again with --resume or --overwrite."},
	nlp.Interrupted:    {Tone: "open", Why: "The run was interrupted", Advice: "To go on, run again with --resume."},
	nlp.Waiting:        {Tone: "open", Why: "The run is waiting for files", Advice: "Supply them, then run again with --resume."},
}

func (r *Run) verdict() (v verdict) {
	end := r.Ending
	switch {
	case end != nil:
		v = endings[end.Status]
		v.Status, v.Why, v.Reason = end.Status, cmp.Or(v.Why, "The run ended"), end.Reason
	case r.Going:
		v = verdict{Tone: "open", Why: "The run is still going", Advice: "For a newer page, run shapeopt report again."}
	default:
		v = verdict{Tone: "open", Why: "The run was killed or crashed before it could write a result", Advice: "To go on, run again with --resume."}
	}
	switch {
	case end == nil || end.Result == nil:
		v.Headline = "No result" + r.soFar()
	case end.Result.Feasible && end.Result.Failures != "":
		v.Tone, v.Headline = "bad", "The result fails on a finer mesh"
		v.Advice = "Remesh during the run, or start from a finer mesh. " +
			"A stress beside a support, a point load or a sharp inner corner rises on every finer mesh; give its limit a region that leaves such places out."
	case end.Result.Feasible:
		v.Headline = "The result is feasible"
	default:
		v.Tone, v.Headline = "bad", "The result is not feasible"
		if end.Status == nlp.Stalled {
			v.Advice = endings[nlp.Infeasible].Advice
		}
	}
	return v
}

// soFar words the last row of the history.
func (r *Run) soFar() (text string) {
	if r.Going || r.Ending != nil && r.Ending.Status == nlp.Waiting {
		text = " yet"
	}
	iteration, _ := r.History.last("iteration")
	switch worst, known := r.History.last("worst_constraint"); {
	case !known:
		return text
	case worst <= 0:
		return fmt.Sprintf("%s; iteration %.0f is feasible", text, iteration)
	}
	return fmt.Sprintf("%s; iteration %.0f is not feasible", text, iteration)
}
