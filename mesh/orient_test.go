package mesh_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

// turnShare turns each triangle with the given chance, and counts those it turned.
func turnShare(s *mesh.Surface, chance float64) (turned int) {
	random := rand.New(rand.NewPCG(3, 4))
	for f, tri := range s.Triangles {
		if random.Float64() < chance {
			s.Triangles[f] = [3]int32{tri[0], tri[2], tri[1]}
			turned++
		}
	}
	return turned
}

func TestOrientRestoresClosedShells(t *testing.T) {
	ball := func(radius float64) *mesh.Surface { return primitive.Placed(primitive.Icosphere(1), radius, r3.Vec{}) }
	cavity := ball(0.7)
	turnShare(cavity, 1)
	for name, want := range map[string]*mesh.Surface{
		"far-off torus":         primitive.Placed(primitive.Torus(0.3, 12, 6), 1, r3.Vec{X: 1e8}),
		"tiny ball":             ball(1e-12),
		"ball in a hollow ball": primitive.Joined(cavity, ball(1), ball(0.3)),
		"ball within a ring":    primitive.Joined(primitive.Torus(0.3, 12, 6), ball(0.2)),
	} {
		for _, chance := range []float64{0, 0.5, 1} {
			s := primitive.Joined(want)
			spoiled := turnShare(s, chance)
			if turned, consistent := s.Orient(); turned != spoiled || !consistent || !slices.Equal(s.Triangles, want.Triangles) {
				t.Errorf("%s: turned %d of %d spoiled triangles, consistent %v", name, turned, spoiled, consistent)
			}
		}
	}
}

func TestAnOpenSheetFollowsMostOfItsArea(t *testing.T) {
	for chance, want := range map[float64]float64{0.2: 1, 0.8: -1} {
		s := primitive.Plate(8)
		turnShare(s, chance)
		s.Orient()
		for _, n := range mesh.NewGeometry(s).FaceNormals {
			if n.Z != want {
				t.Fatalf("with a share of %g turned, a normal is %v", chance, n)
			}
		}
	}
}

func TestAMoebiusStripCannotBeOriented(t *testing.T) {
	var s mesh.Surface
	for i := range int32(5) {
		sin, cos := math.Sincos(4 * math.Pi * float64(i) / 5)
		s.Nodes = append(s.Nodes, r3.Vec{X: cos, Y: sin, Z: float64(i)})
		s.Triangles = append(s.Triangles, [3]int32{i, (i + 1) % 5, (i + 2) % 5})
	}
	if _, consistent := s.Orient(); consistent {
		t.Error("the strip was called consistent")
	}
}

func TestBodyThatTouchesAnotherIsNoCavity(t *testing.T) {
	// A small cube rests in the notch of a V, within the V's bounding box.
	notched := primitive.Mapped(primitive.Box(r3.Vec{X: 4, Y: 4, Z: 1}, [3]int{4, 1, 1}), func(p r3.Vec) r3.Vec {
		if p.Z == 1 && (p.X == 0 || p.X == 4) {
			p.Z = 3
		}
		return p
	})
	cube := primitive.Placed(primitive.Box(r3.Vec{X: 1, Y: 1, Z: 1}, [3]int{1, 1, 1}), 1, r3.Vec{X: 1.5, Y: 1.25, Z: 1})
	for range cube.Triangles {
		cube.Triangles = append(cube.Triangles[1:], cube.Triangles[0])
		if turned, _ := primitive.Joined(notched, cube).Orient(); turned != 0 {
			t.Fatalf("turned %d triangles", turned)
		}
	}
}
