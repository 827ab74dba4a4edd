package responses

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// tracker follows the distances of the nodes to a target.
type tracker struct {
	target Shape
	hints  []int32
	slopes []r3.Vec // the gradient of each node's value
}

func (t *tracker) bind(g *mesh.Geometry) error {
	t.hints, t.slopes = make([]int32, len(g.Nodes)), make([]r3.Vec, len(g.Nodes))
	return t.target.check()
}

// track stores f(d) for each node's signed distance d. F also returns its slope.
func (t *tracker) track(g *mesh.Geometry, values []float64, f func(d float64) (value, slope float64)) {
	parallel.For(len(g.Nodes), 512, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			d, normal := t.target.distance(g.Nodes[i], &t.hints[i])
			value, slope := f(d)
			values[i], t.slopes[i] = value, r3.Scale(slope, normal)
		}
	})
}

// Distance returns, per node, the distance to the surface of the target, from
// either side. Its kink at 0 is rounded off within 1e-4 of the surface's diameter.
func Distance(target Shape) Response { return &distance{tracker: tracker{target: target}} }

type distance struct {
	tracker
	size float64
}

func (d *distance) Bind(g *mesh.Geometry) (Traits, error) {
	if d.size == 0 {
		d.size = geom.Diameter(g)
	}
	return Traits{Pointwise: true, Local: true, Scale: d.size / 10}, d.bind(g)
}

func (d *distance) Evaluate(g *mesh.Geometry, values []float64) error {
	d.track(g, values, func(signed float64) (float64, float64) { return roundedAbs(signed, tipShare*d.size) })
	return nil
}

func (d *distance) AddGradient(_ *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	addPointwise(weights, d.slopes, gradient)
	return nil
}

func (d *distance) AddRow(_ *mesh.Geometry, i int32, add func(int32, r3.Vec)) { add(i, d.slopes[i]) }

// Mismatch returns the mean square distance to the surface of the target,
// Σ aᵢdᵢ² / Σ aᵢ over the nodes with their areas a.
func Mismatch(target Shape) Response { return &mismatch{tracker: tracker{target: target}} }

type mismatch struct {
	tracker
	squares []float64
}

func (m *mismatch) Bind(g *mesh.Geometry) (Traits, error) {
	m.squares = make([]float64, len(g.Nodes))
	return Traits{}, m.bind(g)
}

func (m *mismatch) Evaluate(g *mesh.Geometry, values []float64) error {
	m.track(g, m.squares, func(d float64) (float64, float64) { return d * d, 2 * d })
	values[0] = areaMean(g, m.squares)
	return nil
}

func (m *mismatch) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	addAreaMeanGradient(g, weights[0], m.squares, func(i int) r3.Vec { return m.slopes[i] }, gradient)
	return nil
}

// areaMean returns m = Σ aᵢfᵢ / Σ aᵢ for a nodal field f.
func areaMean(g *mesh.Geometry, field []float64) float64 {
	sum := 0.0
	for i, a := range g.NodeAreas {
		sum += a * field[i]
	}
	return sum / floats.Sum(g.NodeAreas)
}

// addAreaMeanGradient adds weight·∇m = weight·Σ (aᵢ∇fᵢ + (fᵢ − m)∇aᵢ) / Σ aᵢ, where
// fᵢ depends on node i alone and has the gradient slope(i).
func addAreaMeanGradient(g *mesh.Geometry, weight float64, field []float64, slope func(i int) r3.Vec, gradient []r3.Vec) {
	mean, factor := areaMean(g, field), weight/floats.Sum(g.NodeAreas)
	for i, a := range g.NodeAreas {
		gradient[i] = vec.AddScaled(gradient[i], factor*a, slope(i))
	}
	addOverFans(g, factor, gradient, func(t, i int32) r3.Vec {
		return r3.Scale(cornerMean(g, t, field)-mean, areaGradient(g, t, i))
	})
}
