package mesh_test

import (
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func TestValidateNamesTheFault(t *testing.T) {
	for want, spoil := range map[string]func(*mesh.Surface){
		"no triangles":      func(s *mesh.Surface) { s.Triangles = nil },
		"1 ids for 4 nodes": func(s *mesh.Surface) { s.IDs = s.IDs[:1] },
		"node 12 is at":     func(s *mesh.Surface) { s.Nodes[2].Y = math.NaN() },
		"node 13 is at":     func(s *mesh.Surface) { s.Nodes[3].X = 1e200 },
		"node index 4":      func(s *mesh.Surface) { s.Triangles[1][2] = 4 },
		"node index -1":     func(s *mesh.Surface) { s.Triangles[0][0] = -1 },
		"node 10 twice":     func(s *mesh.Surface) { s.Triangles[0][2] = 0 },
	} {
		s := primitive.Plate(1)
		s.IDs = []int64{10, 11, 12, 13}
		if err := s.Validate(); err != nil {
			t.Fatal(err)
		}
		spoil(s)
		if err := s.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestMeasuresOfABoxAtAnySizeAndPlace(t *testing.T) {
	for _, c := range []struct{ scale, shift float64 }{{1, 0}, {1e-12, 0}, {1e12, 0}, {1, 1e7}} {
		s := primitive.Placed(primitive.Box(r3.Vec{X: 1, Y: 2, Z: 3}, [3]int{3, 3, 3}), c.scale, r3.Vec{X: c.shift, Y: -c.shift, Z: c.shift})
		g := mesh.NewGeometry(s)
		area := 22 * c.scale * c.scale
		for name, ratio := range map[string]float64{
			"volume":       s.Volume() / (6 * c.scale * c.scale * c.scale),
			"area":         s.Area() / area,
			"face areas":   floats.Sum(g.FaceAreas) / area,
			"node areas":   floats.Sum(g.NodeAreas) / area,
			"least angle":  s.MinAngle() / (math.Atan(1.0/3) * 180 / math.Pi),
			"typical edge": math.Sqrt(3) / 4 * math.Pow(s.TypicalEdge(), 2) * 108 / area,
		} {
			if !(math.Abs(ratio-1) < 1e-7) {
				t.Errorf("%v: %s is %v times what it should be", c, name, ratio)
			}
		}
	}
}

func TestNormalsOfASpherePointOutward(t *testing.T) {
	g := mesh.NewGeometry(primitive.Icosphere(3))
	var sum r3.Vec
	for i, p := range g.Nodes {
		sum = r3.Add(sum, g.NodeAreaVectors[i])
		if !(vec.Distance(g.Normals[i], p) < 0.02) {
			t.Fatalf("the normal at %v is %v", p, g.Normals[i])
		}
	}
	if vec.Norm(sum) > 1e-13 {
		t.Errorf("the area vectors of a closed surface add up to %v", sum)
	}
}

func TestTrianglesWithoutAreaGiveNoNaN(t *testing.T) {
	s := &mesh.Surface{Nodes: []r3.Vec{{}, {X: 1}, {X: 2}, {Y: 5}}, Triangles: [][3]int32{{0, 1, 2}}}
	g := mesh.NewGeometry(s)
	if vec.Longest(g.Normals) != 0 || floats.HasNaN(vec.Flat(slices.Concat(g.Normals, g.FaceNormals))) || s.MinAngle() != 0 {
		t.Errorf("the normals are %v and %v, and the least angle is %g", g.Normals, g.FaceNormals, s.MinAngle())
	}
}

func TestACloneMovesOnItsOwn(t *testing.T) {
	s := primitive.Plate(2)
	g := mesh.NewGeometry(s)
	clone := g.Clone()
	clone.MoveTo(primitive.Placed(s, 2, r3.Vec{}).Nodes)
	if got := [3]float64{s.Area(), floats.Sum(g.FaceAreas), floats.Sum(clone.FaceAreas)}; got != [3]float64{1, 1, 4} || g.Area() != 1 {
		t.Errorf("the areas are %v, want 1, 1 and 4", got)
	}
}

func TestGeometryHasTheSameBitsOnAnyThreads(t *testing.T) {
	s := primitive.Sphere(9000)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := mesh.NewGeometry(s)
	runtime.GOMAXPROCS(4)
	if four := mesh.NewGeometry(s); !slices.Equal(one.NodeAreaVectors, four.NodeAreaVectors) || !slices.Equal(one.Across, four.Across) {
		t.Error("one and four threads differ")
	}
}
