package responses

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func shapes(at placement) map[string]Shape {
	return map[string]Shape{
		"sphere":    must(Sphere(at.point(0, 0, 0), at.scale)),
		"box":       must(Box(at.point(-1, -1, -1), at.point(1, 0.5, 0.25))),
		"cylinder":  must(Cylinder(at.point(0, 0, 0), at.point(0.6, 0.8, 0), 0.5*at.scale)),
		"halfspace": must(HalfSpace(at.point(0, 0, 1), r3.Vec{Y: 3, Z: 4})),
		"mesh":      must(Mesh(at.surface(primitive.Torus(0.25, 12, 4)))),
	}
}

func TestDistancesToShapes(t *testing.T) {
	all := shapes(inPlace)
	for _, c := range []struct {
		shape         string
		x, y, z, want float64
	}{
		{"sphere", 0, 0, 0, -1}, {"sphere", 3, 0, 4, 4},
		{"box", 0, 0, 0, -0.25}, {"box", -3, 0, 0, 2}, {"box", 2, 2.5, 2.25, 3}, {"box", 1, 0.5, 0.25, 0},
		{"cylinder", 0.3, 0.4, 0, -0.5}, {"cylinder", 0.06, 0.08, 0, -0.1}, {"cylinder", 0.3, 0.4, 2, 1.5}, {"cylinder", -1.8, -2.4, 4.5, 5},
		{"halfspace", 7, 3, 5, 5}, {"halfspace", 0, 0, 0, -0.8},
		{"mesh", 2, 0, 0, 0.75}, {"mesh", 0, 0, 0, 0.75 * math.Cos(math.Pi/12)},
	} {
		got, gradient := all[c.shape].Distance(inPlace.point(c.x, c.y, c.z))
		if !(math.Abs(got-c.want) < 1e-14 && math.Abs(vec.Norm(gradient)-1) < 1e-14) {
			t.Errorf("%v: got %g with the gradient %v", c, got, gradient)
		}
	}
}

func TestAMeshedBoxAgreesWithTheExactOne(t *testing.T) {
	size := r3.Vec{X: 1, Y: 0.8, Z: 0.6}
	exact, meshed := must(Box(r3.Vec{}, size)), must(Mesh(primitive.Box(size, [3]int{3, 1, 2})))
	for _, p := range shaken(primitive.Plate(30), 0.5).Nodes {
		want, wantGradient := exact.Distance(p)
		if got, gradient := meshed.Distance(p); !(math.Abs(got-want) < 1e-14 && vec.Distance(gradient, wantGradient) < 1e-10) {
			t.Fatalf("at %v: got %g and %v, want %g and %v", p, got, gradient, want, wantGradient)
		}
	}
}

func TestBadShapesAreRefused(t *testing.T) {
	failure := func(_ Shape, err error) error { return err }
	origin, x, lost := r3.Vec{}, r3.Vec{X: 1}, r3.Vec{Y: math.NaN()}
	wantError(t, failure(Sphere(origin, 0)), "the radius is 0")
	wantError(t, failure(Sphere(origin, math.Inf(1))), "the radius is +Inf")
	wantError(t, failure(Sphere(lost, 1)), "must be finite")
	wantError(t, failure(Box(x, origin)), "exceeds max")
	wantError(t, failure(Box(origin, lost)), "must be finite")
	wantError(t, failure(Cylinder(origin, x, math.NaN())), "the radius is NaN")
	wantError(t, failure(Cylinder(x, x, 1)), "the same point")
	wantError(t, failure(Cylinder(x, lost, 1)), "must be finite")
	wantError(t, failure(HalfSpace(origin, origin)), "the normal is zero")
	wantError(t, failure(HalfSpace(origin, lost)), "must be finite")
	wantError(t, failure(Mesh(primitive.Plate(1))), "needs a closed surface")
	wantError(t, failure(Mesh(&mesh.Surface{})), "no triangles")
}
