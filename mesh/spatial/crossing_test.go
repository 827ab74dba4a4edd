package spatial

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

// pierces reports whether an edge of triangle t passes through triangle u, by
// signs of volumes. It leaves out edges at shared nodes, and needs general position.
func pierces(s *mesh.Surface, t, u int) bool {
	positive := func(a, b, c, d r3.Vec) bool { return r3.Dot(r3.Sub(b, a), r3.Cross(r3.Sub(c, a), r3.Sub(d, a))) > 0 }
	a, b, c := s.Corners(u)
	for k, i := range s.Triangles[t] {
		j := s.Triangles[t][(k+1)%3]
		p, q := s.Nodes[i], s.Nodes[j]
		if positive(a, b, c, p) != positive(a, b, c, q) &&
			positive(p, q, a, b) == positive(p, q, b, c) && positive(p, q, b, c) == positive(p, q, c, a) &&
			!slices.Contains(s.Triangles[u][:], i) && !slices.Contains(s.Triangles[u][:], j) {
			return true
		}
	}
	return false
}

func bruteCrossings(s *mesh.Surface) (pairs [][2]int32) {
	for t := range s.Triangles {
		for u := t + 1; u < len(s.Triangles); u++ {
			if pierces(s, t, u) || pierces(s, u, t) {
				pairs = append(pairs, [2]int32{int32(t), int32(u)})
			}
		}
	}
	return pairs
}

func crossings(s *mesh.Surface, gap float64) [][2]int32 {
	g := mesh.NewGeometry(s)
	return NewCrossingFinder(g).Find(g, gap)
}

func shaken(s *mesh.Surface, amount float64) *mesh.Surface {
	random := rand.New(rand.NewPCG(5, 6))
	return primitive.Mapped(s, func(p r3.Vec) r3.Vec { return vec.AddScaled(p, amount, noise(random)) })
}

// The finder is built on the sound start, and must serve the tangled end.
func TestCrossingsAgreeWithBruteForce(t *testing.T) {
	ball, plate := primitive.Sphere(300), primitive.Plate(16)
	for name, c := range map[string]struct{ start, end *mesh.Surface }{
		"crumpled ball":  {ball, shaken(ball, 0.1)},
		"crumpled plate": {plate, shaken(plate, 0.04)},
		"poles pushed through each other": {ball, primitive.Mapped(ball, func(p r3.Vec) r3.Vec {
			return r3.Vec{X: p.X, Y: p.Y, Z: p.Z * (1 - 1.2*p.Z*p.Z)}
		})},
		"ramp that faces up and winds through itself": {plate, primitive.Mapped(plate, func(p r3.Vec) r3.Vec {
			sin, cos := math.Sincos(8 * p.Y)
			return r3.Vec{X: (1 + p.X) * cos, Y: (1 + p.X) * sin, Z: 0.1 * (p.X - 0.5) * p.Y}
		})},
		"two balls": {
			primitive.Joined(ball, primitive.Placed(ball, 1, r3.Vec{X: 5})),
			primitive.Joined(ball, primitive.Placed(ball, 1, r3.Vec{X: 1.5})),
		},
	} {
		end := shaken(c.end, 1e-3)
		want, finder := bruteCrossings(end), NewCrossingFinder(mesh.NewGeometry(c.start))
		for _, at := range []struct{ scale, shift float64 }{{1, 0}, {1e-12, 0}, {1e12, 0}, {1, 1e5}} {
			got := finder.Find(mesh.NewGeometry(primitive.Placed(end, at.scale, r3.Vec{X: at.shift, Z: -at.shift})), 0)
			if len(want) == 0 || !slices.Equal(got, want) {
				t.Errorf("%s, %v: found %d pairs, want %d", name, at, len(got), len(want))
			}
		}
	}
}

func TestSoundSurfacesDoNotCrossHoweverTheyAreTurned(t *testing.T) {
	surfaces := solids()
	delete(surfaces, "blade with a T-joint") // these touch themselves
	delete(surfaces, "turned T-joint")
	surfaces["plate"], surfaces["box"] = primitive.Plate(12), primitive.Box(r3.Vec{X: 1, Y: 2, Z: 3}, [3]int{5, 6, 7})
	random := rand.New(rand.NewPCG(7, 8))
	for name, s := range surfaces {
		for turn := range 20 {
			turned := primitive.Mapped(s, r3.NewRotation(float64(turn), noise(random)).Rotate)
			if pairs := crossings(primitive.Placed(turned, 1, r3.Vec{Y: float64(turn%3) * 1e4}), 0); len(pairs) > 0 {
				t.Fatalf("%s, turn %d: found %v", name, turn, pairs)
			}
		}
	}
}

func TestTrianglesInOnePlane(t *testing.T) {
	nodes := []r3.Vec{{}, {X: 4}, {Y: 4}, {X: 1, Y: 1}, {X: 2, Y: 1}, {X: 1, Y: 2}, {X: 4, Y: 4}, {X: -4}, {Y: -4}, {X: 2, Y: 2}, {X: 5, Y: 3}}
	for name, c := range map[string]struct {
		other [3]int32
		pairs int
	}{
		"within":             {[3]int32{3, 4, 5}, 1},
		"within from a node": {[3]int32{0, 4, 5}, 1},
		"folded on an edge":  {[3]int32{1, 0, 3}, 1},
		"twice the same":     {[3]int32{0, 2, 1}, 1},
		"touching":           {[3]int32{9, 10, 6}, 1},
		"beyond an edge":     {[3]int32{2, 1, 6}, 0},
		"beyond a node":      {[3]int32{0, 7, 8}, 0},
	} {
		if got := crossings(&mesh.Surface{Nodes: nodes, Triangles: [][3]int32{{0, 1, 2}, c.other}}, 0); len(got) != c.pairs {
			t.Errorf("%s: found %v", name, got)
		}
	}
}

func TestGapCountsOnlyBetweenWallsThatFaceEachOther(t *testing.T) {
	cube := primitive.Box(r3.Vec{X: 1, Y: 1, Z: 1}, [3]int{4, 4, 4})
	pair := primitive.Joined(cube, primitive.Placed(cube, 1, r3.Vec{X: 1.01}))
	if near, far, alone := len(crossings(pair, 0.011)), len(crossings(pair, 0.009)), len(crossings(cube, 0.5)); near == 0 || far > 0 || alone > 0 {
		t.Errorf("found %d pairs within the gap, %d beyond it, and %d in one cube", near, far, alone)
	}
}

func TestCrossingsAreTheSameOnAnyThreads(t *testing.T) {
	s := shaken(primitive.Sphere(9000), 0.012)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := crossings(s, 0)
	runtime.GOMAXPROCS(4)
	if four := crossings(s, 0); len(one) == 0 || !slices.Equal(one, four) {
		t.Errorf("one thread finds %d pairs, and four find %d", len(one), len(four))
	}
}
