package responses

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func TestCentroidOfAVolumeAndOfAnArea(t *testing.T) {
	corners := []r3.Vec{{}, {X: 4}, {Y: 4}, {Z: 4}}
	tetrahedron := &mesh.Surface{Nodes: corners, Triangles: [][3]int32{{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}}}
	nook := &mesh.Surface{Nodes: corners, Triangles: tetrahedron.Triangles[:3]}
	for want, s := range map[float64]*mesh.Surface{1: tetrahedron, 8.0 / 9: nook} {
		wantAll(t, valuesOf(must(Centroid(r3.Vec{X: -3, Z: -4})), s), -1.4*want, 1e-14)
		wantAll(t, valuesOf(must(CentroidDistance(r3.Vec{X: want + 3, Y: want, Z: want - 4})), s), 5, 1e-14)
	}
}

func TestCentroidGradientOfAnOpenSurface(t *testing.T) {
	plate := primitive.Plate(5)
	if order := taylorOrder(must(CentroidDistance(r3.Vec{Z: 1})), plate, warped(plate)); !(order > 1.9) {
		t.Errorf("the remainder has order %.2f", order)
	}
}

func TestCentroidDistanceNeedsAFinitePoint(t *testing.T) {
	_, err := CentroidDistance(r3.Vec{X: math.NaN()})
	wantError(t, err, "must be finite")
}
