package external

import (
	"errors"
	"fmt"
	"path/filepath"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/coupling/evaluation"
	"github.com/shapeopt/shapeopt/internal/coupling/flow"
	"github.com/shapeopt/shapeopt/mesh"
)

// driven holds the driver of a flow solver, which then chooses the commands of the analysis.
type driven = flow.Slot //nolint:unused // flow.In reaches it

func (a *Analysis) driver() *flow.Driver { return *flow.In(a) }

func (a *Analysis) find(nodes []r3.Vec) (dir string, found bool) {
	dir, found = a.workspace.store.Find(nodes)
	return a.in(dir).dir, found
}

func (f folder) solveFlow(g *mesh.Geometry) error {
	accepted := f.workspace.iterate
	if accepted != "" {
		accepted = f.in(accepted).dir
	}
	return f.driver().Solve(func(r flow.Run, collect func(flow.Verdict) error) error {
		prepare := r.Prepare
		r.Prepare = func() error {
			if err := errors.Join(evaluation.Empty(f.dir, f.named(r.Name, nil).Lock()), f.writeInputs(g)); err != nil {
				return err
			}
			return prepare()
		}
		return f.runFlow(r, collect)
	}, f.dir, accepted, &g.Surface, &f.workspace.writing)
}

func (f folder) differentiateFlow(g *mesh.Geometry, file string) error {
	var retries []func() error
	err := f.driver().Differentiate(f.runFlow, f.dir, file, &g.Surface, func(err error) bool {
		failed, isFault := errors.AsType[*fault](err)
		if isFault {
			retries = append(retries, failed.retry)
		}
		return isFault
	})
	if failed, isFault := errors.AsType[*fault](err); isFault {
		return &fault{failed.error, func() error { return callAll(append(retries, failed.retry)) }}
	}
	return err
}

// runFlow is a flow.Runner. A verdict against a run is a fault, as its exit code would be.
func (f folder) runFlow(r flow.Run, collect func(flow.Verdict) error) error {
	job := f.named(r.Name, r.Args)
	if err := f.launch(job, r.Prepare); err != nil {
		return err
	}
	verdict, err := r.Judge(job.Log())
	if err == nil {
		err = collect(verdict)
	}
	if err != nil {
		return &fault{fmt.Errorf("in the analysis %q, %w; see %s", f.Name, err, job.Log()), job.Forget}
	}
	if verdict.Warning != "" {
		f.workspace.notifyOnce(f.Name+"/"+r.Name, fmt.Sprintf("in the analysis %q, %s; see %s", f.Name, verdict.Warning, job.Log()))
	}
	return nil
}

// thin empties the folders of flows before the iterate, but for the one that it started from. A resumed
// run begins no earlier than there, and needs only the values of the trials between them.
func (w *Workspace) thin() (err error) {
	for _, a := range w.analyses {
		if a.driver() == nil {
			continue
		}
		warm := flow.WarmOf(a.in(w.iterate).dir)
		for _, dir := range w.store.Before(w.iterate) {
			if old := a.in(dir).dir; old != warm {
				err = errors.Join(err, a.driver().ThinOut(old))
			}
		}
	}
	return err
}

// Adjoints names the run that the response has to itself, if any.
func (r *response) Adjoints() []string {
	if r.analysis.driver() == nil {
		return nil
	}
	return []string{filepath.Join(r.analysis.Name, r.Gradient.File)}
}
