package responses

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func TestGrowthRefersToTheFirstSurfaceAfterRemeshing(t *testing.T) {
	for sign, r := range map[float64]Response{1: Growth(), -1: Shrinkage()} {
		wantAll(t, valuesOf(r, primitive.Icosphere(4)), 0, 0)
		wantAll(t, valuesOf(r, primitive.Placed(primitive.Sphere(300), 1.25, r3.Vec{})), 0.25*sign, 2e-3)
		wantAll(t, valuesOf(r, primitive.Placed(primitive.Sphere(3000), 0.9, r3.Vec{})), -0.1*sign, 2e-3)
	}
}

func TestGrowthOfAnOpenSurfaceGoesOnPastItsRim(t *testing.T) {
	plate := primitive.Plate(6)
	for _, height := range []float64{0.2, 0, -0.1} {
		wantAll(t, valuesAt(Growth(), plate, primitive.Placed(plate, 2, r3.Vec{X: -0.4, Y: -0.3, Z: height})), height, 1e-15)
	}
	if order := taylorOrder(Growth(), warped(plate), warped(warped(plate))); !(order > 1.9) {
		t.Errorf("the remainder has order %.2f", order)
	}
}

// At the start every node lies on a corner of the surface that it is measured from.
func TestGrowthHasAGradientAtAndNearTheStart(t *testing.T) {
	start := primitive.Box(r3.Vec{X: 1, Y: 1, Z: 1}, [3]int{2, 2, 2})
	for _, s := range []*mesh.Surface{start, shaken(start, 4e-5)} {
		if order := taylorOrder(Growth(), start, s); !(order > 1.9) {
			t.Errorf("the remainder has order %.2f", order)
		}
	}
}

// A node that slides off an edge stays on the surface, while its triangles cut the edge off.
func TestShrinkageSeesANodeLeaveItsEdge(t *testing.T) {
	cube := primitive.Box(r3.Vec{X: 1, Y: 1, Z: 1}, [3]int{2, 2, 2})
	moved := primitive.Mapped(cube, func(p r3.Vec) r3.Vec {
		if p.X == 1 && p.Z == 1 {
			p.Z = 0.8
		}
		return p
	})
	for i, got := range valuesAt(Shrinkage(), cube, moved) {
		if want := cube.Nodes[i].Z - moved.Nodes[i].Z; math.Abs(got-want) > 1e-12 {
			t.Errorf("the node from %v has %g, want %g", cube.Nodes[i], got, want)
		}
	}
	inner := primitive.Placed(cube, 0.8, r3.Vec{X: 0.1, Y: 0.1, Z: 0.1})
	wantAll(t, valuesAt(Shrinkage(), cube, inner), 0.1, 1e-12)
	if order := taylorOrder(Shrinkage(), cube, warped(inner)); !(order > 1.9) {
		t.Errorf("the remainder has order %.2f", order)
	}

	r := Shrinkage() // a new mesh keeps its values
	valuesOf(r, cube)
	wantAll(t, valuesOf(r, primitive.Placed(primitive.Box(r3.Vec{X: 1, Y: 1, Z: 1}, [3]int{3, 3, 3}), 0.8, r3.Vec{X: 0.1, Y: 0.1, Z: 0.1})), 0.1, 1e-12)
}
