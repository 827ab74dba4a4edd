package study

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/gdam"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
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
func (s *Study) minimize(ctx context.Context, observe func(nlp.Iteration, nlp.State) error) (nlp.Result, error) {
	o := s.problem.optimizer
	return o.method().Minimize(ctx, s.problem, slices.Clone(vec.Flat(s.problem.current.Nodes)), nlp.Options{
		Step: o.Step, Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, Resume: s.record.State, Observe: observe,
	})
}

// keepIfBest keeps a feasible design to which the method may not come back.
func (s *Study) keepIfBest(it nlp.Iteration) {
	if !s.problem.optimizer.staysFeasible() && it.Feasible() {
		if d := s.design(it); s.gain(d) > 0 {
			s.record.Best = d.clone()
		}
	}
}

// mend brings the last iterate of a method that nears its limits from outside
// back within them, by GDAM's start phase. These steps count as evaluations
// only, so a run that is resumed with more iterations goes on as it would have.
func (s *Study) mend(ctx context.Context, end nlp.Result) nlp.Result {
	end.Reason = strings.Join(append([]string{end.Reason}, end.Notes...), "; ")
	o := s.problem.optimizer
	if o.staysFeasible() || end.Feasible() || !slices.Contains([]nlp.Status{nlp.Converged, nlp.Stalled, nlp.IterationLimit}, end.Status) {
		return end
	}
	mended, err := gdam.Method{}.Minimize(ctx, s.problem, end.X, nlp.Options{
		Step: o.Step, Tolerance: o.Tolerance, MaxIterations: mostReturns,
		Resume: &nlp.State{Method: "gdam", Evaluations: end.Evaluations + 1, NextStep: o.Step},
		Observe: func(it nlp.Iteration, _ nlp.State) error {
			if it.Feasible() {
				return errRepaired
			}
			return nil
		},
	})
	switch {
	case errors.Is(err, errRepaired):
		mended.Status, mended.Reason = end.Status, end.Reason
	case mended.Status == nlp.Infeasible || mended.Status == nlp.IterationLimit:
		mended.Status, mended.Reason = end.Status, end.Reason+"; the last design breaks a limit and could not be brought back"
		if end.Status == nlp.Converged {
			mended.Status = nlp.Stalled
		}
	}
	mended.Index, mended.Step = end.Index, end.Step
	return mended
}
