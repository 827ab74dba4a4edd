package bvh

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

func TestSearchesAgreeWithBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	point := func() r3.Vec { return r3.Vec{X: random.Float64(), Y: random.Float64(), Z: random.Float64()} }
	points := make([]r3.Vec, 777)
	for i := range points {
		points[i] = point()
	}
	tree := OverPoints(points)
	for range 100 {
		p := point()
		distances, want, got := make([]float64, len(points)), 0, 0
		for i, q := range points {
			distances[i] = r3.Norm2(r3.Sub(p, q))
			if distances[i] < 0.04 {
				want++
			}
		}
		if i, _ := tree.Nearest(p, func(i int32) float64 { return distances[i] }); distances[i] != slices.Min(distances) {
			t.Fatalf("point %d is not the nearest to %v", i, p)
		}
		tree.Walk(func(b *vec.Box) bool { return b.Distance2(p) < 0.04 }, func(items []int32) {
			for _, i := range items {
				if distances[i] < 0.04 {
					got++
				}
			}
		})
		if got != want {
			t.Fatalf("the walk finds %d of %d points near %v", got, want, p)
		}
	}
}
