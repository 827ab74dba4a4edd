package vertexmorph

import (
	"math"
	"testing"

	"github.com/shapeopt/shapeopt/internal/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func weightBytes(f *Filter) (bytes int) {
	matrices := []matrix{f.spread}
	if f.patches != nil {
		matrices = append(matrices, f.patches.gather)
	}
	for _, m := range matrices {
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

func TestCoarsePathGivesNearlyTheSameField(t *testing.T) {
	s := unevenSphere(8000)
	exact, coarse := build(t, s, Options{Radius: 0.7}), build(t, s, Options{Radius: 0.7, MaxBytes: 8e6})
	if exact.Controls() != 8000 || coarse.Controls() > 2000 {
		t.Fatalf("%d and %d controls, want all and few", exact.Controls(), coarse.Controls())
	}
	d := largestDifference(applied(exact.Forward, waves(s)), applied(coarse.Forward, waves(s)))
	if t.Logf("a field of amplitude 1 differs by %.3f", d); d > 0.02 {
		t.Fail()
	}
}
