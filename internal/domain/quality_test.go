package domain

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
)

func TestQualityGradientsPassTheTaylorTest(t *testing.T) {
	for _, kind := range []mesh.Kind{mesh.Tet4, mesh.Tet10, mesh.Hex8, mesh.Hex20} {
		m := lattice.Block(kind, [3]int{3, 3, 2}, 1)
		for i := range m.Solid.Nodes {
			m.Solid.Nodes[i].Z *= 0.3 // so poor that the measure scales it
		}
		d, random := domainOf(t, m), rand.New(rand.NewPCG(1, 2))
		x, direction := vec.Flat(d.Start().Nodes), make([]float64, 3*len(d.Start().Nodes))
		x = append([]float64{}, x...)
		for i := range x {
			x[i], direction[i] = x[i]+0.005*random.NormFloat64(), random.NormFloat64()
		}
		at := func(h float64) []float64 {
			return d.Qualities(vec.Triples(floats.AddScaledTo(make([]float64, len(x)), x, h, direction)))
		}
		var slopes []float64
		for e := range m.Solid.Elements {
			slopes = append(slopes, floats.Dot(vec.Flat(d.QualityGradient(vec.Triples(x), e)), direction))
		}
		remainder := func(h, factor float64) float64 {
			return floats.Distance(at(h), floats.AddScaledTo(make([]float64, len(slopes)), at(0), factor*h, slopes), 1)
		}
		order := func(factor float64) float64 { return math.Log2(remainder(1e-6, factor) / remainder(5e-7, factor)) }
		if right, wrong := order(1), order(1.01); !(right > 1.9 && wrong < 1.5) {
			t.Errorf("%s: the remainder has order %.2f, and %.2f if the gradients are 1%% off", kind, right, wrong)
		}
	}
}
