package external

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

func (r *response) label() string { return strconv.Quote(cmp.Or(r.Name, r.valueFile())) }

// ErrWrongGradient marks the watchdog's finding that a gradient does not belong to its values.
var ErrWrongGradient = errors.New("the gradient looks wrong")

func (w *watch) diagnose(predicted, found float64) error {
	r := w.response
	scale, ratio := cmp.Or(r.Gradient.Scale, 1), found/predicted
	var remedy string
	switch {
	case r.analysis.driver() != nil:
		remedy = "check the adjoint's boundary conditions and its convergence, with `shapeopt check --gradients`"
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

// warnOfGradient tells of smooth values that contradict the gradient along the step to g.
func (w *watch) warnOfGradient(g *mesh.Geometry, t trial, found float64) {
	r := w.response
	r.analysis.workspace.notify(fmt.Sprintf("the gradient of %s is wrong along the present step: it predicts a change of %.3g where a central difference of smooth values finds %.3g%s; "+
		"the run goes on, but may stall; an inexact adjoint does this near an optimum; elsewhere, check that it has converged, and hold sharp edges fixed",
		r.label(), t.Predicted, found, w.base.place(g)))
}

// warnOfValues tells of values that are too rough for the trial t to be judged by.
func (w *watch) warnOfValues(t trial, scatter float64) {
	r := w.response
	r.analysis.workspace.notify(fmt.Sprintf("the values of %s are noisy, or have a jump or a sharp bend: five along the present step scatter by %.2g about a parabola, where a change of %.2g is predicted; "+
		"the gradient cannot be judged by them; check that the solver converges, and prints enough digits", r.label(), scatter, t.Predicted))
}

// place words where the terms |gᵢ·dᵢ| of the change that is predicted for g lie: the smallest
// ball about the largest that holds most of their sum.
func (b *base) place(g *mesh.Geometry) string {
	const (
		most = 0.75
		spot = 0.1 // of the surface's diagonal: a wider ball is no place to point at
	)
	terms, order := make([]float64, len(b.Nodes)), make([]int, len(b.Nodes))
	for i, p := range b.Nodes {
		terms[i], order[i] = math.Abs(r3.Dot(b.gradient[i], r3.Sub(g.Nodes[i], p))), i
	}
	total, centre := floats.Sum(terms), b.Nodes[floats.MaxIdx(terms)]
	if total == 0 {
		return ""
	}
	distance := func(i int) float64 { return vec.Norm(r3.Sub(b.Nodes[i], centre)) }
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(distance(i), distance(j)) })
	sum, radius := 0.0, 0.0
	for _, i := range order {
		if sum >= most*total && distance(i) > radius {
			break
		}
		sum, radius = sum+terms[i], distance(i)
	}
	switch {
	case radius == 0:
		return fmt.Sprintf("; %.0f%% of the prediction's terms come from the node at %s, so the fault may lie there alone", 100*sum/total, vec.Format(centre))
	case radius <= spot*new(vec.Bounds(b.Nodes)).Diagonal():
		return fmt.Sprintf("; %.0f%% of the prediction's terms come from within %.2g of %s, so the fault may lie there alone", 100*sum/total, radius, vec.Format(centre))
	}
	return fmt.Sprintf("; the prediction's terms are spread out, and largest at %s", vec.Format(centre))
}
