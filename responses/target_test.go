package responses

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func TestDistanceAndMismatchFromEitherSide(t *testing.T) {
	ball, sheet := must(Sphere(r3.Vec{}, 1)), must(Sheet(primitive.Plate(3)))
	for _, d := range []float64{-0.25, 0, 0.5} {
		sphere, plate := primitive.Placed(primitive.Sphere(100), 1+d, r3.Vec{}), primitive.Placed(primitive.Plate(5), 1, r3.Vec{Z: d})
		for s, target := range map[*mesh.Surface]Shape{sphere: ball, plate: sheet} {
			wantAll(t, valuesOf(Distance(target), s), math.Abs(d), 1e-14)
			wantAll(t, valuesOf(Mismatch(target), s), d*d, 1e-14)
		}
	}
}

func TestMismatchWeighsByArea(t *testing.T) {
	uneven := primitive.Mapped(primitive.Plate(60), func(p r3.Vec) r3.Vec { return r3.Vec{X: p.X * p.X, Y: p.Y} })
	wantAll(t, valuesOf(Mismatch(must(HalfSpace(r3.Vec{}, r3.Vec{X: 1}))), uneven), 1.0/3, 1e-3)
}

func TestRoundedTipsHaveNoKink(t *testing.T) {
	for _, x := range floats.Span(make([]float64, 61), -3, 3) {
		value, slope := roundedAbs(x, 2)
		ahead, _ := roundedAbs(x+1e-7, 2)
		if math.Abs((ahead-value)/1e-7-slope) > 1e-6 || value > math.Abs(x) || value < math.Abs(x)-0.18*2 {
			t.Errorf("at %g the value is %g and the slope %g", x, value, slope)
		}
	}
}

func TestShapesThatCannotServe(t *testing.T) {
	g := mesh.NewGeometry(primitive.Icosphere(0))
	for _, r := range []Response{Inside(Shape{}, 0), Distance(Shape{}), Mismatch(Shape{})} {
		_, err := r.Bind(g)
		wantError(t, err, "there is no shape")
	}
	sheet := must(Sheet(primitive.Plate(1)))
	_, err := Inside(sheet, 0).Bind(g)
	wantError(t, err, "a sheet has no inside")
	if d, gradient := sheet.Distance(r3.Vec{X: 4, Y: 0.5, Z: -4}); d != 5 || vec.Distance(gradient, r3.Vec{X: 0.6, Z: -0.8}) > 1e-15 {
		t.Errorf("beyond the rim the distance is %g, with the gradient %v", d, gradient)
	}
}
