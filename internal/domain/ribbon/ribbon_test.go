package ribbon

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func TestSquareWithAHole(t *testing.T) {
	flat := primitive.Plate(5)
	whole := *flat
	flat.Triangles = nil
	for k, triangle := range whole.Triangles {
		if vec.Distance(whole.Center(k), r3.Vec{X: 0.5, Y: 0.5}) > 0.1 {
			flat.Triangles = append(flat.Triangles, triangle)
		}
	}
	var rim []int32
	for _, edge := range mesh.NewTopology(&whole).OpenEdges() {
		rim = append(rim, edge[0])
	}
	slices.Sort(rim)
	both, err := New(flat, nil)
	if err != nil || both.Len() != 24 || !both.Outer[int64(rim[0])] {
		t.Fatalf("got %+v, %v", both, err)
	}
	hole, err := New(flat, rim)
	if err != nil || hole.Len() != 4 || hole.Outer[hole.Surface.IDs[0]] {
		t.Fatalf("got %+v, %v", hole, err)
	}

	g, area, gradient := mesh.NewGeometry(hole.Surface), hole.Enclosed(), make([]r3.Vec, 8)
	if err := area.AddGradient(g, []float64{1}, gradient); err != nil || r3.Dot(gradient[0], g.Normals[0]) <= 0 {
		t.Fatalf("the area does not grow along the normal: %v, %v", gradient, err)
	}
	remainder := func(h float64) float64 {
		moved, value := slices.Clone(hole.Surface.Nodes), []float64{0}
		want := 0.04
		for i := range moved {
			way := r3.Vec{X: math.Sin(float64(i * i)), Y: math.Cos(float64(3 * i))}
			moved[i], want = vec.AddScaled(moved[i], h, way), want+h*r3.Dot(gradient[i], way)
		}
		g.MoveTo(moved)
		if err := area.Evaluate(g, value); err != nil {
			t.Fatal(err)
		}
		return math.Abs(value[0] - want)
	}
	if order := math.Log2(remainder(1e-3) / remainder(5e-4)); !(order > 1.9) {
		t.Errorf("the remainder has order %.2f, want 2", order)
	}
}
