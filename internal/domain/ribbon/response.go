package ribbon

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
)

// Lift turns a response of the curves into one of the ribbon. Twins share a
// value, and each takes half of a gradient.
func (r *Ribbon) Lift(ofCurve responses.Response) responses.Response { return &lifted{r, ofCurve} }

type lifted struct {
	ribbon *Ribbon
	inner  responses.Response
}

func (l *lifted) Bind(g *mesh.Geometry) (responses.Traits, error) {
	return l.inner.Bind(l.ribbon.Curve(g.Nodes))
}

func (l *lifted) Evaluate(g *mesh.Geometry, values []float64) error {
	n := min(len(values), l.ribbon.Len())
	err := l.inner.Evaluate(l.ribbon.Curve(g.Nodes), values[:n])
	copy(values[n:], values)
	return err
}

// fold adds up the weights of twins.
func (l *lifted) fold(weights []float64) []float64 {
	if n := l.ribbon.Len(); len(weights) > n {
		return floats.AddTo(make([]float64, n), weights[:n], weights[n:])
	}
	return weights
}

func (l *lifted) Expect(weights []float64) {
	if planner, ok := l.inner.(responses.Planner); ok {
		planner.Expect(l.fold(weights))
	}
}

func (l *lifted) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	flat := make([]r3.Vec, l.ribbon.Len())
	err := l.inner.AddGradient(l.ribbon.Curve(g.Nodes), l.fold(weights), flat)
	for i := range gradient {
		gradient[i] = vec.AddScaled(gradient[i], 0.5, l.ribbon.inPlane(flat[i%len(flat)], r3.Vec{}))
	}
	return err
}

// With returns the same lift of what replaces the response of the curves.
func (l *lifted) With(replace func(responses.Response) responses.Response) responses.Response {
	return &lifted{l.ribbon, replace(l.inner)}
}
