package remesh_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/remesh"
)

func TestTrianglesWithoutArea(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		s := cube(2)
		for range 30 { // Put a node on a side or corner of a triangle, and join it to all three.
			k, m := random.IntN(len(s.Triangles)), int32(len(s.Nodes))
			tri := s.Triangles[k]
			a, b, _ := s.Corners(k)
			s.Nodes = append(s.Nodes, vec.AddScaled(a, float64(random.IntN(3))/3, r3.Sub(b, a)))
			s.Triangles[k] = [3]int32{tri[1], tri[2], m}
			s.Triangles = append(s.Triangles, [3]int32{tri[0], tri[1], m}, [3]int32{tri[2], tri[0], m})
		}
		turn := r3.NewRotation(random.Float64(), r3.Vec{X: 1, Y: 2, Z: 3})
		out := remeshed(t, primitive.Mapped(s, turn.Rotate), remesh.Options{Edge: 0.2})
		wantGoodAngles(t, out)
		wantNear(t, "the volume", out.Volume(), 1, 1e-9)
	}
}

func TestHangingNodesAreStitched(t *testing.T) {
	s, index := &mesh.Surface{}, map[r3.Vec]int32{}
	for side, cells := range []int{1, 64, 2, 3, 5, 1} { // each side of the cube from another mesh
		part := cube(cells)
		for _, tri := range part.Triangles[side*2*cells*cells : (side+1)*2*cells*cells] {
			for k, i := range tri {
				p := part.Nodes[i]
				if _, known := index[p]; !known {
					index[p], s.Nodes = int32(len(s.Nodes)), append(s.Nodes, p)
				}
				tri[k] = index[p]
			}
			s.Triangles = append(s.Triangles, tri)
		}
	}
	out, err := remesh.Surface(s, remesh.Options{Edge: 0.1})
	if err != nil {
		t.Fatal(err)
	}
	if shapeOf(s).closed || shapeOf(out) != shapeOf(cube(1)) {
		t.Errorf("the topology went from %+v to %+v", shapeOf(s), shapeOf(out))
	}
	wantNear(t, "the volume", out.Volume(), 1, 1e-12)
}

// Any triangles on a small grid, however they meet, give a valid mesh or an error.
func TestTriangleSoups(t *testing.T) {
	for seed := range uint64(200) {
		random, s := rand.New(rand.NewPCG(seed, 1)), &mesh.Surface{}
		for range 4 + random.IntN(6) {
			s.Nodes = append(s.Nodes, r3.Vec{X: float64(random.IntN(4)), Y: float64(random.IntN(3)), Z: float64(random.IntN(3))})
		}
		for range 1 + random.IntN(7) {
			p := random.Perm(len(s.Nodes))
			s.Triangles = append(s.Triangles, [3]int32{int32(p[0]), int32(p[1]), int32(p[2])})
		}
		s.Sets = map[string][]int32{"some": {0, 2, 3}}
		out, err := remesh.Surface(s, remesh.Options{Edge: 1, Locked: []int32{0, 1, 2}[:random.IntN(4)]})
		if err != nil {
			continue
		}
		if err := out.Validate(); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		wantNear(t, fmt.Sprint("the area for seed ", seed), out.Area(), s.Area(), 0.05)
	}
}

func TestPinchedNodeStays(t *testing.T) {
	s := turned(12, point{0, -1}, point{2, -1}, point{0, 0}, point{2, 1}, point{0, 1})
	if out := remeshed(t, s, remesh.Options{Edge: 0.3}); !slices.Contains(out.Nodes, r3.Vec{}) {
		t.Error("the node where the two halves meet is gone")
	}
}

func TestCloseWallsDoNotCross(t *testing.T) {
	outer := primitive.Sphere(1000)
	for _, gap := range []float64{5e-3, 1e-6} {
		s := primitive.Joined(outer, primitive.Placed(outer, 1-gap, r3.Vec{}))
		s.Orient()
		wantGoodAngles(t, remeshed(t, s, remesh.Options{Edge: 0.3}))
	}
}
