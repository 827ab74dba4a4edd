package responses

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func TestVolumeAndAreaOfKnownBodies(t *testing.T) {
	for name, c := range map[string]struct {
		surface                 *mesh.Surface
		volume, area, tolerance float64
	}{
		"box":    {primitive.Box(r3.Vec{X: 1, Y: 2, Z: 3}, [3]int{2, 3, 4}), 6, 22, 1e-14},
		"sphere": {primitive.Sphere(20000), 4 * math.Pi / 3, 4 * math.Pi, 4e-4},
		"torus":  {primitive.Torus(0.5, 200, 100), math.Pi * math.Pi / 2, 2 * math.Pi * math.Pi, 1e-3},
	} {
		volume, area := valuesOf(Volume(), c.surface)[0], valuesOf(Area(), c.surface)[0]
		if !(math.Abs(volume/c.volume-1) < c.tolerance && math.Abs(area/c.area-1) < c.tolerance) {
			t.Errorf("%s: volume and area are %g and %g, want %g and %g", name, volume, area, c.volume, c.area)
		}
	}
}

func TestOpenSurfacesHaveAnAreaButNoVolume(t *testing.T) {
	plate := primitive.Plate(3)
	_, err := Volume().Bind(mesh.NewGeometry(plate))
	wantError(t, err, "12 edges do not have two triangles")
	if order := taylorOrder(Area(), plate, warped(plate)); !(order > 1.9) {
		t.Errorf("the remainder of the area has order %.2f", order)
	}
}
