package ribbon

import (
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
	for i, normal := range hole.Curve(hole.Surface.Nodes).Normals {
		if r3.Dot(normal, r3.Sub(hole.Surface.Nodes[i], r3.Vec{X: 0.5, Y: 0.5})) <= 0 {
			t.Errorf("the normal %v points into the hole", normal)
		}
	}
}
