package primitive

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// wantClosed checks that s is valid, closed and faces outward, and its Euler
// characteristic, which is then nodes − triangles/2.
func wantClosed(t *testing.T, s *mesh.Surface, euler int) {
	t.Helper()
	if err := s.Validate(); err != nil {
		t.Fatal(err)
	}
	open := len(mesh.NewTopology(s).OpenEdges())
	turned, consistent := Placed(s, 1, r3.Vec{}).Orient()
	if got := len(s.Nodes) - len(s.Triangles)/2; got != euler || open > 0 || turned > 0 || !consistent {
		t.Errorf("%d nodes: Euler characteristic %d (want %d), %d open edges, %d triangles face inward",
			len(s.Nodes), got, euler, open, turned)
	}
}

func TestAreasAndVolumes(t *testing.T) {
	box := Box(r3.Vec{X: 1, Y: 2, Z: 3}, [3]int{3, 1, 7})
	for name, c := range map[string]struct {
		s                   *mesh.Surface
		nodes, euler        int
		area, volume, share float64
	}{
		"box":       {box, 64, 2, 22, 6, 1e-14},
		"two boxes": {Joined(box, Placed(box, 2, r3.Vec{X: 5})), 128, 4, 110, 54, 1e-14},
		"sphere":    {Sphere(3000), 3000, 2, 4 * math.Pi, 4 * math.Pi / 3, 3e-3},
		"icosphere": {Icosphere(4), 2562, 2, 4 * math.Pi, 4 * math.Pi / 3, 3e-3},
		"torus":     {Torus(0.25, 120, 60), 7200, 0, math.Pi * math.Pi, math.Pi * math.Pi / 8, 3e-3},
	} {
		t.Run(name, func(t *testing.T) {
			wantClosed(t, c.s, c.euler)
			if len(c.s.Nodes) != c.nodes || math.Abs(c.s.Area()/c.area-1) > c.share || math.Abs(c.s.Volume()/c.volume-1) > c.share {
				t.Errorf("nodes, area and volume are %d, %g, %g, want %d, %g, %g",
					len(c.s.Nodes), c.s.Area(), c.s.Volume(), c.nodes, c.area, c.volume)
			}
		})
	}
}

func TestSphereIsTheHullOfItsNodes(t *testing.T) {
	for n := 12; n < 200; n++ {
		s := Sphere(n)
		wantClosed(t, s, 2)
		for k := range s.Triangles {
			normal, center := vec.Unit(s.AreaVector(k)), s.Center(k)
			for i, p := range s.Nodes {
				if math.Abs(vec.Norm(p)-1) > 1e-14 || r3.Dot(r3.Sub(p, center), normal) > 1e-12 {
					t.Fatalf("of %d nodes, node %d is off the sphere or above triangle %d", n, i, k)
				}
			}
		}
	}
}

func TestPlateFacesUp(t *testing.T) {
	s := Plate(4)
	if rim := len(mesh.NewTopology(s).OpenEdges()); len(s.Nodes) != 25 || len(s.Triangles) != 32 || rim != 16 {
		t.Errorf("the plate has %d nodes, %d triangles and %d rim edges", len(s.Nodes), len(s.Triangles), rim)
	}
	for k := range s.Triangles {
		if got := s.AreaVector(k); got != (r3.Vec{Z: 1.0 / 32}) {
			t.Errorf("triangle %d has the area vector %v", k, got)
		}
	}
}

func TestMappedSharesNothing(t *testing.T) {
	s := Plate(1)
	first := s.Triangles[0]
	moved := Mapped(s, func(p r3.Vec) r3.Vec { return r3.Vec{X: p.X, Y: p.Y, Z: 1} })
	moved.Triangles[0] = moved.Triangles[1]
	if moved.Nodes[0].Z != 1 || s.Nodes[0].Z != 0 || s.Triangles[0] != first {
		t.Error("the copy has not moved, or the original has changed")
	}
}
