package remesh_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/remesh"
)

func TestEvenMeshesKeepTheirEdge(t *testing.T) {
	for _, s := range []*mesh.Surface{primitive.Sphere(300), primitive.Torus(0.3, 60, 20), cube(8), primitive.Plate(10)} {
		if fault := remesh.Unevenness(s); fault != "" {
			t.Errorf("an even mesh has the fault %q", fault)
		}
		wantNear(t, "the default edge", remesh.DefaultEdge(s), s.TypicalEdge(), 0.1)
	}
}

func TestUnevenMeshes(t *testing.T) {
	turn := r3.NewRotation(1, r3.Vec{X: 1, Y: 2, Z: 3})
	for want, s := range map[string]*mesh.Surface{
		"100% of the triangles have an angle under 10": turned(100, point{0, 0}, point{1, 0}, point{1, 1}, point{0, 1}),
		"60 times as wide":                           primitive.Joined(cube(6), primitive.Placed(cube(6), 1.0/60, r3.Vec{X: 2})),
		"100% of the area is in triangles that span": cube(1),
	} {
		if got := remesh.Unevenness(s); !strings.Contains(got, want) {
			t.Errorf("the fault is %q, want %q in it", got, want)
		}
		edge := remesh.DefaultEdge(s)
		if nodes := s.Area() / (math.Sqrt(3) / 2 * edge * edge); nodes < 5000 || nodes > 40000 {
			t.Errorf("the default edge gives %.0f nodes", nodes)
		}
		moved := primitive.Placed(primitive.Mapped(s, turn.Rotate), 25.4, r3.Vec{X: 1e4})
		wantNear(t, "the default edge in other units", remesh.DefaultEdge(moved), 25.4*edge, 1e-9)
	}
}
