package snl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/gdam"
	"github.com/shapeopt/shapeopt/internal/linalg/dense"
	"github.com/shapeopt/shapeopt/internal/memory"
	"github.com/shapeopt/shapeopt/nlp"
)

const (
	zeta = 0.9999
	// closeFit is the misfit, in mean distances, at which the relaxation ends.
	closeFit = 1e-3
	// With noise, it ends when the misfit has not fallen below the share progress
	// of itself for patience steps.
	progress, patience = 0.98, 100
	// mostBytes bounds the matrix L.
	mostBytes = 16 << 30
	// edgeBytes is for the vectors of GDAM.
	edgeBytes = 128
)

var errDone = errors.New("the relaxation is done")

// watch keeps the best equilibrium of a run, and ends the run.
type watch struct {
	dual    *dual
	options Options
	best    []r3.Vec
	// The misfits at the start, at best, and when they last made progress, at the step marked.
	first, least, mark float64
	marked             int
}

func (w *watch) observe(it nlp.Iteration, _ nlp.State) error {
	misfit := w.dual.misfit(w.dual.equilibrium)
	if it.Index == 0 {
		w.first, w.least, w.mark = misfit, misfit, misfit
	}
	if misfit <= w.least {
		w.least, w.best = misfit, append(w.best[:0], w.dual.equilibrium...)
	}
	if misfit < progress*w.mark {
		w.mark, w.marked = misfit, it.Index
	}
	done, share := w.least <= closeFit || it.Index >= w.marked+patience, 1.0
	if !done { // the misfit falls about geometrically
		share = max(math.Log(w.first/w.least)/math.Log(w.first/closeFit), float64(it.Index)/float64(w.options.MaxIterations))
	}
	if w.options.Observe != nil {
		w.options.Observe(Progress{it.Index, w.dual.unit * w.least, share})
	}
	if done {
		return errDone
	}
	return nil
}

// relax returns the points of the relaxation.
func (r *Result) relax(ctx context.Context, g *graph, options Options) ([]r3.Vec, error) {
	const remedy = "split it, or leave out its longest distances"
	bytes := dense.BandBytes(g.firstColumns())
	if bytes > mostBytes {
		return nil, fmt.Errorf("the network needs %d GiB, and the limit is %d; %s", bytes>>30, mostBytes>>30, remedy)
	}
	if err := memory.Check(bytes+edgeBytes*int64(len(g.edges)), "the network", remedy); err != nil {
		return nil, err
	}
	w := &watch{dual: newDual(g), options: options}
	// Any positive stresses are strictly feasible, as each sensor has a path to an anchor.
	start := slices.Repeat([]float64{1}, len(g.edges))
	result, err := gdam.Method{Zeta: zeta, Accelerated: true}.Minimize(ctx, w.dual, start,
		nlp.Options{Step: math.Sqrt(float64(len(start))), Tolerance: 1e-14, MaxIterations: options.MaxIterations, Observe: w.observe})
	err = cmp.Or(ctx.Err(), err)
	if err != nil && !errors.Is(err, errDone) {
		return nil, err
	}
	r.Iterations = result.Index
	return w.best, nil
}
