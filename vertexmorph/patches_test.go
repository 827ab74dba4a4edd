package vertexmorph

import (
	"math"
	"testing"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func weightBytes(f *Filter) (bytes int) {
	p := f.weights.(*patches)
	for _, m := range []matrix{p.spread, p.gather} {
		for _, t := range m {
			bytes += len(t.columns) * bytesPerColumn
		}
	}
	return bytes
}

func waves(s *mesh.Surface) []float64 {
	field := make([]float64, len(s.Nodes))
	for i, p := range s.Nodes {
		field[i] = math.Sin(3*p.X) * math.Cos(2*p.Y+p.Z)
	}
	return field
}

func TestCoarsePathKeepsToItsMemory(t *testing.T) {
	for _, nodes := range []int{6000, 24000} {
		for _, radius := range []float64{0.7, 5} {
			limit := 1000 * nodes
			f := build(t, primitive.Sphere(nodes), Options{Radius: radius, MaxBytes: limit})
			t.Logf("%d nodes, radius %g: %d controls, %d of %d bytes", nodes, radius, f.Controls(), weightBytes(f), limit)
			if f.Controls() >= nodes || weightBytes(f) > limit {
				t.Fail()
			}
		}
	}
}

func TestCoarsePathKeepsToItsMemoryAmongManySheets(t *testing.T) {
	var shells []*mesh.Surface
	for k := range 4 {
		shells = append(shells, primitive.Placed(primitive.Sphere(3000), 1+0.02*float64(k), origin))
	}
	const limit = 24e6
	f := build(t, primitive.Joined(shells...), Options{Radius: 0.8, ThroughSpace: true, MaxBytes: limit})
	if weightBytes(f) > limit {
		t.Errorf("the weights take %d bytes", weightBytes(f))
	}
}

func TestCoarsePathGivesNearlyTheSameField(t *testing.T) {
	s := unevenSphere(8000)
	exact, coarse := build(t, s, Options{Radius: 0.7}), build(t, s, Options{Radius: 0.7, MaxBytes: 8e6})
	if exact.Controls() != 8000 || coarse.Controls() > 2000 {
		t.Fatalf("%d and %d controls, want all and few", exact.Controls(), coarse.Controls())
	}
	d := largestDifference(applied(exact.Forward, waves(s)), applied(coarse.Forward, waves(s)))
	t.Logf("a field of amplitude 1 differs by %.3f", d)
	if d > 0.02 {
		t.Fail()
	}
}
