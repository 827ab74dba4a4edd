package external

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/coupling/evaluation"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// watch compares the change that a response's gradient predicts for each trial
// with the real one. Curvature and noise make the two differ as well, so trials
// only raise a suspicion, and two more evaluations on the line of the step settle it.
type watch struct {
	response *response
	// base is nil unless the gradient at the present iterate is known.
	base *base
	// doubted holds the nodes of the Last trial, if that was a step from this base.
	doubted []r3.Vec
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
	// Moved holds after the first trial.
	Moved bool `json:"moved"`
	// Agreed counts the trials that went as predicted, Doubts those in a row that did not,
	// and Probes the suspicions that came to nothing.
	Agreed int `json:"agreed"`
	Doubts int `json:"doubts"`
	Probes int `json:"probes"`
	// Steepest is the largest predicted slope, per unit of weight.
	Steepest float64 `json:"steepest"`
	// Last is the latest trial in doubt.
	Last trial `json:"last"`
}

// trial is a step from the base.
type trial struct {
	Length    float64 `json:"length"`
	Predicted float64 `json:"predicted"`
	Real      float64 `json:"real"`
	// Gross is Σ|gᵢ·dᵢ|, which a rough gradient's error is a share of.
	Gross float64 `json:"gross"`
}

// agrees reports whether a change is within a factor of three of the prediction,
// or misses it by little of the terms that cancel in it.
func (t trial) agrees(change float64) bool {
	ratio := change / t.Predicted
	return ratio > 1.0/3 && ratio < 3 || math.Abs(change-t.Predicted) <= 0.1*t.Gross
}

// arrive makes p the iterate. The tallies are kept in its folder, so that a
// resumed run watches just as an unbroken one does.
func (w *Workspace) arrive(p *point) error {
	if w.iterate == p.dir {
		return nil
	}
	tallies := make([]*tally, len(w.watches))
	for k, watch := range w.watches {
		tallies[k], watch.base, watch.doubted = &watch.tally, nil, nil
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
	if hidden := t.Real == 0 && math.Abs(t.Predicted) < 1e-3*size; t.Length == 0 || hidden || math.Abs(t.Real-t.Predicted) < 1e-12*size && !t.agrees(t.Real) {
		return nil
	}
	slope := math.Abs(t.Predicted) / t.Length / floats.Norm(w.base.weights, 1)
	w.Steepest = max(w.Steepest, slope)
	before, earlier := w.Last, w.doubted
	switch {
	case t.agrees(t.Real):
		w.Doubts = 0
		if math.Abs(t.Real-t.Predicted) < math.Abs(t.Predicted)/2 {
			w.Agreed++
		}
		return nil
	case w.Agreed >= 2 && slope < w.Steepest/4:
		return nil // near an optimum, little is left of a good gradient but its error
	}
	w.Last, w.doubted, w.Doubts = t, slices.Clone(g.Nodes), w.Doubts+1
	if w.Doubts < 2<<min(w.Probes+w.Agreed, 10) {
		return nil
	}
	w.Doubts, w.Probes = 0, w.Probes+1
	// A method that fits a curvature to a miss may shorten its next step until noise drowns it.
	if earlier != nil && before.Length > 4*t.Length {
		return w.investigate(withNodes(g, earlier), before, t)
	}
	return w.investigate(g, t, before)
}

// investigate fits a parabola, odd·s + even·s², to the change at s = −1, 0 and 1
// times the step. The gradient is wrong if the parabola's slope disagrees with it,
// and if the parabola also foretells s = ½ and the other trial in doubt, which neither
// noise nor a kink would allow.
func (w *watch) investigate(g *mesh.Geometry, t, other trial) error {
	back, ok, err := w.probe(g, -1)
	odd, even := (t.Real-back)/2, (t.Real+back)/2
	if !ok || t.agrees(odd) {
		return err
	}
	// The other trial may be from another base, so it is scaled by its own prediction.
	reach := other.Length / t.Length
	bend := even * reach * reach
	if t.Predicted != 0 {
		reach = other.Predicted / t.Predicted
	}
	if math.Abs(other.Real-reach*odd-bend) > max(0.3*math.Abs(reach), 0.05)*math.Abs(odd)+0.5*math.Abs(bend) {
		return nil
	}
	half, ok, err := w.probe(g, 0.5)
	if !ok || math.Abs(half-odd/2-even/4) > 0.1*math.Abs(odd) {
		return err
	}
	return w.diagnose(t.Predicted, odd)
}

// probe returns the change at s times the step to g, if the solver copes with that shape.
func (w *watch) probe(g *mesh.Geometry, s float64) (change float64, ok bool, err error) {
	r, space := w.response, w.response.analysis.workspace
	nodes := make([]r3.Vec, len(g.Nodes))
	for i, p := range w.base.Nodes {
		nodes[i] = vec.AddScaled(p, s, r3.Sub(g.Nodes[i], p))
	}
	shape := withNodes(g, nodes)
	dir, err := space.store.Folder(nodes)
	if err != nil {
		return 0, false, err
	}
	space.notify(fmt.Sprintf("%s does not change as its gradient predicts, so evaluation %s tests the gradient", r.label(), filepath.Base(dir)))
	r.probes++
	values, f := make([]float64, len(r.values)), r.analysis.in(dir)
	if err = f.solve(shape); err == nil {
		err = f.read(0, r.valueFile(), r.valueReader(shape, values))
	}
	if f, isFault := errors.AsType[*fault](err); isFault {
		if err = evaluation.CheckSpace(dir); err != nil {
			err = errors.Join(err, f.retry())
		}
		return 0, false, err
	}
	change, _ = w.base.change(values)
	return change, err == nil, err
}

// withNodes returns a copy of g, which may be a mere list of nodes, at other positions.
func withNodes(g *mesh.Geometry, nodes []r3.Vec) *mesh.Geometry {
	shape := *g
	shape.Nodes = nodes
	if len(g.Triangles) > 0 {
		shape = *g.Clone()
		shape.MoveTo(nodes)
	}
	return &shape
}

func (r *response) label() string { return strconv.Quote(cmp.Or(r.Name, r.valueFile())) }

// ErrWrongGradient marks the watchdog's finding that a gradient does not belong to its values.
var ErrWrongGradient = errors.New("the gradient looks wrong")

func (w *watch) diagnose(predicted, found float64) error {
	r := w.response
	scale, ratio := cmp.Or(r.Gradient.Scale, 1), found/predicted
	var remedy string
	switch {
	case found == 0:
		remedy = fmt.Sprintf("let the solver read its shape from %s, and write %s with more digits", nodesFile, r.valueFile())
	case predicted == 0:
		remedy = "check gradient.field and gradient.columns, as the scale of zeros cannot be right"
	case ratio < -0.5 && ratio > -2:
		remedy = fmt.Sprintf("its sign looks flipped, so set gradient.scale to %g", -scale)
	case ratio < 0:
		remedy = fmt.Sprintf("its sign and scale look wrong, so set gradient.scale to about %.2g, or check gradient.per_area and the units", ratio*scale)
	default:
		remedy = fmt.Sprintf("its scale looks wrong, so set gradient.scale to about %.2g, or check gradient.per_area and the units", ratio*scale)
	}
	return fmt.Errorf("%w for %s: %s predicts a change of %.3g where a central difference finds %.3g; %s", ErrWrongGradient, r.label(), r.Gradient.File, predicted, found, remedy)
}

// Probes returns how many shapes of its own the watchdog has solved since it was last asked.
func (r *response) Probes() (count int) {
	count, r.probes = r.probes, 0
	return count
}
