package external

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/coupling/evaluation"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/gradcheck"
	"github.com/shapeopt/shapeopt/mesh"
)

// investigate evaluates the line of the trial t, which led to g, at up to three more places. The gradient is to
// blame only if the values there lie on a parabola, which neither noise, a jump nor a kink would allow,
// and if its slope disagrees. Other is a second trial in doubt, and stuck says that shorter steps have not helped.
func (w *watch) investigate(g *mesh.Geometry, t, other trial, stuck bool) (err error) {
	const a = gradcheck.Inner
	c, ok := gradcheck.Stencil{Full: t.Real}, false
	c.Back, ok, err = w.probe(g, -1)
	if !ok {
		return err
	}
	odd, even := (c.Full-c.Back)/2, (c.Full+c.Back)/2
	repeats := t.foretells(other, odd, even)
	if !stuck && (!t.grosslyMisses(odd) || !repeats) {
		return nil // the steps may only have been too long
	}
	c.Inner, ok, err = w.probe(g, a)
	if !ok {
		return err
	}
	// Noise seldom comes this close to a parabola, and to the other trial too.
	const ofSlope, ofMiss = 0.1, 0.03
	if off := math.Abs(c.Inner - a*odd - a*a*even); !t.agrees(odd) && off <= min(ofSlope*math.Abs(odd), ofMiss*math.Abs(odd-t.Predicted)) && repeats {
		return w.blame(g, t, odd)
	}
	c.InnerBack, ok, err = w.probe(g, -a)
	if !ok {
		return err
	}
	// A kink leaves a scatter of a twelfth of the miss or more, and a jump leaves more than a kink.
	const telling = 0.05
	slope, margin := c.Slope(), gradcheck.Proof*c.Uncertainty(0)
	contradicts := !t.agrees(slope) && math.Abs(slope-t.Predicted) > margin
	switch {
	case contradicts && margin <= math.Abs(slope):
		return w.blame(g, t, slope)
	case contradicts && margin <= ofSlope*math.Abs(even):
		w.warnOfGradient(g, t, slope) // the values are at their extreme, so there is no scale to offer
	case stuck && (contradicts || c.Scatter() > telling*t.miss()):
		w.warnOfValues(t, c.Scatter())
	}
	return nil
}

// foretells reports whether the parabola odd·s + even·s² along t also explains another trial.
// That may be from another base, so it is scaled by its own prediction.
func (t trial) foretells(other trial, odd, even float64) bool {
	reach := other.Length / t.Length
	bend := even * reach * reach
	if t.Predicted != 0 {
		reach = other.Predicted / t.Predicted
	}
	return math.Abs(other.Real-reach*odd-bend) <= max(0.3*math.Abs(reach), 0.05)*math.Abs(odd)+0.5*math.Abs(bend)
}

// blame ends the run if the gradient has been grossly wrong from the start. One that has served, or
// may only be rough, draws a warning: the run then goes as far as it can, and keeps its design.
func (w *watch) blame(g *mesh.Geometry, t trial, found float64) error {
	if w.Agreed == 0 && w.Steps < earlySteps && t.grosslyMisses(found) {
		return fmt.Errorf("%w%s", w.diagnose(t.Predicted, found), w.base.place(g))
	}
	w.warnOfGradient(g, t, found)
	return nil
}

// probe returns the change at s times the step to g, if the solver copes with that shape.
func (w *watch) probe(g *mesh.Geometry, s float64) (change float64, ok bool, err error) {
	r, space := w.response, w.response.analysis.workspace
	nodes := make([]r3.Vec, len(g.Nodes))
	for i, p := range w.base.Nodes {
		nodes[i] = vec.AddScaled(p, s, r3.Sub(g.Nodes[i], p))
	}
	shape := withNodes(g, nodes)
	if d := r.analysis.driver(); d != nil && !d.Motion.Sound(nodes) {
		return 0, false, nil
	}
	known, found := space.store.Find(nodes)
	// Responses that doubt the same trial share its probes.
	shared := found && slices.ContainsFunc(space.watches, func(other *watch) bool { return slices.Contains(other.probed, known) })
	if !shared && r.mayProbe != nil && !r.mayProbe() {
		return 0, false, nil
	}
	dir, err := space.store.Folder(nodes)
	if err != nil {
		return 0, false, err
	}
	if !shared {
		space.notify(fmt.Sprintf("%s does not change as its gradient predicts, so evaluation %s looks for the cause", r.label(), filepath.Base(dir)))
		w.probed = append(w.probed, dir)
	}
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

// CountProbes takes what is asked before each solver run of the watchdog's own, and counts it.
func (r *response) CountProbes(may func() bool) { r.mayProbe = may }
