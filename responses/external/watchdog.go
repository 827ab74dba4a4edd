package external

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/coupling/evaluation"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// watch compares the change that a response's gradient predicts for each trial
// with the real one. Curvature and noise make the two differ as well, so trials
// only raise a suspicion, and more evaluations on the line of the step settle it.
type watch struct {
	response *response
	// base is nil unless the gradient at the present iterate is known.
	base *base
	// doubted holds the nodes of the Last trial, if that was a step from this base.
	doubted []r3.Vec
	// probed holds the folders of the shapes that it has solved from this base.
	probed []string
	tally
}

// base is a weighted sum of the values, and its gradient, at an iterate.
type base struct {
	*mesh.Geometry
	weights, values []float64
	gradient        []r3.Vec
}

// tally is what a watch has seen so far.
type tally struct {
	// Moved holds after the first trial, and Steps counts the iterates since.
	Moved bool `json:"moved"`
	Steps int  `json:"steps"`
	// Agreed counts the trials that bore the gradient out.
	Agreed int `json:"agreed"`
	// Doubts counts the gross misses in a row, and Probes the times that they were looked into.
	Doubts int `json:"doubts"`
	Probes int `json:"probes"`
	// Stuck counts the misses that a shorter step did not mend, since the last trial that
	// agreed, and Inquiries the times that they were looked into.
	Stuck     int `json:"stuck"`
	Inquiries int `json:"inquiries"`
	// Last is the latest trial in doubt.
	Last trial `json:"last"`
}

// So many Doubts, and so many Stuck misses, are looked into. Each look doubles the number. A run
// stalls after six trials from one shape, and the fourth is the third that can be Stuck.
const leastDoubts, leastStuck = 2, 3

// earlySteps is the number of steps from which on a run has a design to lose, and is only warned.
const earlySteps = 3

// trial is a step from the base.
type trial struct {
	Length    float64 `json:"length"`
	Predicted float64 `json:"predicted"`
	Real      float64 `json:"real"`
	// Gross is Σ|gᵢ·dᵢ|, which a rough gradient's error is a share of.
	Gross float64 `json:"gross"`
}

// agrees reports whether a change is within a factor of three of the prediction.
func (t trial) agrees(change float64) bool {
	ratio := change / t.Predicted
	return ratio > 1.0/3 && ratio < 3
}

// roughShare is the error of each term that a usable gradient may have, such as a continuous adjoint's.
const roughShare = 0.25

// grosslyMisses reports whether a change disagrees by more than a rough gradient's would, where its terms cancel.
func (t trial) grosslyMisses(change float64) bool {
	return !t.agrees(change) && math.Abs(change-t.Predicted) > roughShare*t.Gross
}

func (t trial) miss() float64 { return math.Abs(t.Real - t.Predicted) }

// outlasts reports whether the miss has shrunk too little since an earlier trial to be curvature. That
// goes with the square of the step, a gradient's error with the step, and noise not at all.
func (t trial) outlasts(earlier trial) bool {
	const order = 1.5
	return t.miss() >= earlier.miss()*math.Pow(min(1, t.Length/earlier.Length), order)
}

// arrive makes p the iterate. The tallies are kept in its folder, so that a
// resumed run watches just as an unbroken one does.
func (w *Workspace) arrive(p *point) error {
	if w.iterate == p.dir {
		return nil
	}
	tallies := make([]*tally, len(w.watches))
	for k, watch := range w.watches {
		tallies[k], watch.base, watch.doubted, watch.probed = &watch.tally, nil, nil, nil
		if watch.Moved {
			watch.Steps++
		}
	}
	path := filepath.Join(p.dir, ".watchdog")
	data, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(data, &tallies) != nil {
		if data, err = json.Marshal(tallies); err != nil {
			data = nil // sums that overflowed are not worth keeping
		}
		err = evaluation.WriteFile(path, data)
	}
	w.iterate, w.failures = p.dir, nil
	return err
}

// rest takes the first gradient at an iterate for the base.
func (w *watch) rest(g *mesh.Geometry, weights []float64, gradient []r3.Vec) {
	if w.base == nil && floats.Norm(weights, 1) > 0 {
		at := *g
		at.Nodes = slices.Clone(g.Nodes)
		w.base = &base{&at, weights, slices.Clone(w.response.values), gradient}
	}
}

// change returns how much the weighted sum has grown, and the size of its terms.
func (b *base) change(values []float64) (change, size float64) {
	for i, weight := range b.weights {
		change, size = change+weight*(values[i]-b.values[i]), size+math.Abs(weight*b.values[i])
	}
	return change, size
}

// compare judges the trial g, whose values the response holds.
func (w *watch) compare(g *mesh.Geometry) error {
	w.Moved = w.Moved || w.base != nil
	if w.base == nil || w.response.analysis.workspace.Unwatched {
		return nil
	}
	var t trial
	for i, p := range g.Nodes {
		step := r3.Sub(p, w.base.Nodes[i])
		part := r3.Dot(step, w.base.gradient[i])
		t.Length, t.Predicted, t.Gross = max(t.Length, vec.Norm(step)), t.Predicted+part, t.Gross+math.Abs(part)
	}
	change, size := w.base.change(w.response.values)
	t.Real = change
	// A value that is printed with few digits may hide a small change altogether.
	hidden := t.Real == 0 && math.Abs(t.Predicted) < 1e-3*size
	switch {
	case t.Length == 0 || hidden:
		return nil
	case t.agrees(t.Real):
		w.Agreed, w.Doubts, w.Stuck, w.doubted = w.Agreed+1, 0, 0, nil
		return nil
	case t.miss() < 1e-12*size:
		return nil
	}
	return w.doubt(g, t)
}

// doubt counts a trial that missed, and looks into the misses once there are enough.
func (w *watch) doubt(g *mesh.Geometry, t trial) error {
	before, earlier := w.Last, w.doubted
	w.Last, w.doubted, w.Doubts = t, slices.Clone(g.Nodes), w.Doubts+1
	if w.Agreed > 0 || !t.grosslyMisses(t.Real) {
		w.Doubts = 0
	}
	// A run may also creep on, by steps that each gain far less than they should.
	if earlier != nil && t.outlasts(before) || earlier == nil && w.response.Objective && t.Real/t.Predicted < 1 {
		w.Stuck++
	}
	stuck := w.Stuck >= leastStuck<<w.Inquiries
	switch {
	case stuck:
		w.Doubts, w.Stuck, w.Inquiries = 0, 0, w.Inquiries+1
	case w.Doubts >= leastDoubts<<w.Probes:
		w.Doubts, w.Probes = 0, w.Probes+1
	default:
		return nil
	}
	// A method that fits a curvature to a miss may shorten its next step until noise drowns it.
	if earlier != nil && before.Length > 4*t.Length {
		return w.investigate(withNodes(g, earlier), before, t, stuck)
	}
	return w.investigate(g, t, before, stuck)
}
