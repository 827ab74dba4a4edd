package mesh_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func TestFoldsAreTheTrianglesThatTurnOver(t *testing.T) {
	before := mesh.NewGeometry(primitive.Plate(4))
	after := before.Clone()
	nodes := slices.Clone(before.Nodes)
	middle := int32(slices.Index(nodes, r3.Vec{X: 0.5, Y: 0.5}))
	nodes[middle].X += 0.3
	after.MoveTo(nodes)
	var want []int32
	for _, f := range before.Fan(middle) {
		if after.FaceNormals[f].Z < 0 {
			want = append(want, f)
		}
	}
	if got := after.Folds(before); len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFoldsOfAWholeBody(t *testing.T) {
	s := primitive.Sphere(3000)
	for scale, want := range map[float64]int{1: 0, 1e-9: 0, 1e9: 0, 0: len(s.Triangles), -1: len(s.Triangles)} {
		after := mesh.NewGeometry(primitive.Placed(s, scale, r3.Vec{X: 3}))
		if got := len(after.Folds(mesh.NewGeometry(s))); got != want {
			t.Errorf("scaling by %g folds %d triangles, want %d", scale, got, want)
		}
	}
}

func TestATriangleWithoutAreaCannotFold(t *testing.T) {
	g := mesh.NewGeometry(primitive.Placed(primitive.Plate(1), 0, r3.Vec{}))
	if got := g.Folds(g); len(got) > 0 {
		t.Errorf("got %v", got)
	}
}
