package responses

import (
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func TestClearanceTightensBothLimits(t *testing.T) {
	ball, s := must(Sphere(r3.Vec{}, 3)), primitive.Icosphere(1)
	for want, r := range map[float64]Response{-1.5: Inside(ball, 0.5), 2.5: Outside(ball, 0.5)} {
		wantAll(t, valuesOf(r, s), want, 1e-14)
	}
}

func TestNodesCannotJumpAThinObstacle(t *testing.T) {
	wall := must(Box(r3.Vec{X: -5, Y: -5, Z: 1}, r3.Vec{X: 5, Y: 5, Z: 1.01}))
	from := primitive.Plate(2)
	for shift, allowed := range map[r3.Vec]bool{{Z: 0.9}: true, {Z: -3}: true, {X: 20}: true, {Z: 1.5}: false} {
		r, to := Outside(wall, 0), mesh.NewGeometry(primitive.Placed(from, 1, shift))
		weighted(r, from, from)
		if err := r.Evaluate(to, make([]float64, len(to.Nodes))); err != nil {
			t.Fatal(err)
		}
		if err := r.(Stepper).CheckStep(mesh.NewGeometry(from), to); (err == nil) != allowed {
			t.Errorf("a step of %v gives %v", shift, err)
		}
	}
}
