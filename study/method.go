package study

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/gdam"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/solvers/auglag"
	"github.com/shapeopt/shapeopt/solvers/cgd"
	"github.com/shapeopt/shapeopt/solvers/ipm"
	"github.com/shapeopt/shapeopt/solvers/mma"
)

// method returns nil for an unknown name.
func (o Optimizer) method() nlp.Method {
	switch o.Method {
	case "", "gdam", "accelerated":
		return gdam.Method{Zeta: o.Zeta, FinalZeta: o.FinalZeta, Accelerated: o.Method == "accelerated"}
	case "mma":
		return mma.Method{Conservative: true}
	case "ipm":
		return ipm.Method{}
	case "auglag":
		return auglag.Method{}
	case "cgd":
		return cgd.Method{}
	}
	return nil
}

func (o Optimizer) validate(constraints []Constraint) error {
	if o.method() == nil {
		return fmt.Errorf("there is no method %q; use gdam, accelerated, mma, ipm, auglag or cgd", o.Method)
	}
	if k := slices.IndexFunc(constraints, func(c Constraint) bool { return c.Equal != nil }); k >= 0 && o.Method == "mma" {
		return &nlp.UnsupportedError{Method: "mma", Why: fmt.Sprintf("%q is an equality", constraints[k].Name), Instead: "gdam or auglag"}
	}
	if o.FinalZeta != 0 && o.FinalZeta < o.Zeta {
		return fmt.Errorf("the final zeta is %g, want at least zeta, which is %g", o.FinalZeta, o.Zeta)
	}
	return nil
}

// staysFeasible reports whether each iterate is better than all before it.
func (o Optimizer) staysFeasible() bool {
	_, ok := o.method().(gdam.Method)
	return ok
}

// minimize runs the method on the present mesh. Every method steps as GDAM does:
// in the controls of the current shape, and through the guards of its mesh.
func (s *Study) minimize(ctx context.Context, observe func(*Design) error) (nlp.Result, error) {
	p, o := s.problem, s.problem.optimizer
	// A new mesh brings an iterate up again, and it is shown only once.
	shown := s.shown
	pause := func(it nlp.Iteration) bool { return it.Index > shown && s.mayRemesh(it) && p.upkeep.NeedsRemesh() }
	return o.method().Minimize(ctx, session{p, pause}, vec.Flat(p.current.Nodes), nlp.Options{
		Step: o.Step, Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, Resume: s.record.State,
		Observe: func(it nlp.Iteration, state nlp.State) error {
			if it.Index <= shown {
				return nil
			}
			return s.visit(it, state, observe)
		},
	})
}

// restoreFeasibility brings the current shape back within its constraints. The
// status is Converged if it succeeds, and Evaluations counts only new shapes.
func (s *Study) restoreFeasibility(ctx context.Context, firstStep float64) (nlp.Result, error) {
	const mostSteps = 30
	p, o := s.problem, s.problem.optimizer
	end, err := gdam.Method{}.Minimize(ctx, optim.Repair{Shape: session{problem: p}, FirstStep: firstStep}, vec.Flat(p.current.Nodes),
		nlp.Options{Step: o.Step, Tolerance: o.Tolerance, MaxIterations: mostSteps})
	end.Evaluations--
	return end, err
}

// keepIfBest keeps a feasible design to which the method may not come back.
func (s *Study) keepIfBest(it nlp.Iteration) {
	if !s.problem.optimizer.staysFeasible() && it.Feasible() {
		if d := s.design(it); s.gain(d) > 0 {
			s.record.Best = d.clone()
		}
	}
}

// finish brings the last iterate of a method that nears its limits from outside
// back within them. These steps count as evaluations only, so a run that is
// resumed with more iterations goes on as it would have.
func (s *Study) finish(ctx context.Context, end nlp.Result, err error) Result {
	end.Reason = strings.Join(append([]string{end.Reason}, end.Notes...), "; ")
	o := s.problem.optimizer
	if o.staysFeasible() || end.Feasible() || !slices.Contains([]nlp.Status{nlp.Converged, nlp.Stalled, nlp.IterationLimit}, end.Status) {
		return s.result(end, err)
	}
	restored, err := s.restoreFeasibility(ctx, o.Step)
	switch restored.Status {
	case nlp.Converged:
		restored.Status, restored.Reason = end.Status, end.Reason
	case nlp.Infeasible, nlp.IterationLimit:
		restored.Status, restored.Reason = end.Status, end.Reason+"; the last design breaks a limit and could not be brought back"
		if end.Status == nlp.Converged {
			restored.Status = nlp.Stalled
		}
	}
	restored.Index, restored.Step, restored.Evaluations = end.Index, end.Step, end.Evaluations+restored.Evaluations
	return s.result(restored, err)
}
