package fem_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
)

func TestStiffnessGradientsPassTheTaylorTest(t *testing.T) {
	for _, kind := range []mesh.Kind{mesh.Tet4, mesh.Tet10} {
		m, random := lattice.Block(kind, [3]int{3, 2, 2}, 1), rand.New(rand.NewPCG(1, 2))
		m.Materials[5] = &fem.Material{Young: 7e4, Poisson: 0.4}
		shaken := func(base []r3.Vec, h float64, by []r3.Vec) []r3.Vec {
			return vec.Triples(floats.AddScaledTo(make([]float64, 3*len(base)), vec.Flat(base), h, vec.Flat(by)))
		}
		field := func() (v []r3.Vec) {
			for range m.Solid.Nodes {
				v = append(v, r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
			}
			return v
		}
		x, u, direction := shaken(m.Solid.Nodes, 0.02, field()), field(), field()
		addGradient := m.StiffnessGradients(x, u)
		for _, weight := range []float64{1, -3} {
			v, before := field(), field()
			gradient := shaken(before, 0, before)
			addGradient(v, weight, gradient)
			slope := floats.Dot(vec.Flat(shaken(gradient, -1, before)), vec.Flat(direction))
			work := func(h float64) float64 { // weight·vᵀK·u
				forces := make([]r3.Vec, len(x))
				m.AddElasticForces(shaken(x, h, direction), u, weight, forces)
				return floats.Dot(vec.Flat(forces), vec.Flat(v))
			}
			order := func(slope float64) float64 {
				const h = 1e-5
				return math.Log2(math.Abs((work(h) - work(0) - h*slope) / (work(h/2) - work(0) - h/2*slope)))
			}
			if right, wrong := order(slope), order(1.01*slope); !(right > 1.9 && wrong < 1.5) {
				t.Errorf("%s: the remainder has order %.2f, and %.2f if the gradient is 1%% off", kind, right, wrong)
			}
		}
	}
}
