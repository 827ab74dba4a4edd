package remesh_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/remesh"
)

// checkSets makes sets from tests of position, which the new sets must match.
func checkSets(t *testing.T, s *mesh.Surface, edge float64, tests map[string]func(p r3.Vec) bool) {
	t.Helper()
	s.Sets = map[string][]int32{}
	for name, test := range tests {
		s.Sets[name] = nodesWhere(s, test)
	}
	out := remeshed(t, s, remesh.Options{Edge: edge})
	wantGoodAngles(t, out)
	for name, test := range tests {
		got, want := out.Sets[name], nodesWhere(out, test)
		if got == nil || !slices.Equal(got, want) || (len(got) == 0) != (len(s.Sets[name]) == 0) {
			t.Errorf("at edge %g, set %q has %d nodes, and %d lie in its place", edge, name, len(got), len(want))
		}
	}
}

func near(x, y float64) bool { return math.Abs(x-y) < 1e-9 }

func TestSetsOnAnEvenMesh(t *testing.T) {
	for _, edge := range []float64{0.05, 0.3} {
		checkSets(t, cube(8), edge, map[string]func(r3.Vec) bool{
			"face":         func(p r3.Vec) bool { return near(p.Z, 1) },
			"overlap":      func(p r3.Vec) bool { return p.X < 0.375+1e-9 },
			"line":         func(p r3.Vec) bool { return near(p.Y, 0.625) && near(p.Z, 0) },
			"part of edge": func(p r3.Vec) bool { return near(p.X, 1) && near(p.Y, 1) && p.Z < 0.5+1e-9 },
			"node":         func(p r3.Vec) bool { return vec.Distance(p, r3.Vec{X: 1, Y: 0.25, Z: 0.5}) < 1e-9 },
			"empty":        func(r3.Vec) bool { return false },
		})
	}
}

func TestSetsOfBareFaces(t *testing.T) {
	checkSets(t, cube(1), 0.1, map[string]func(r3.Vec) bool{
		"face":   func(p r3.Vec) bool { return near(p.Z, 1) },
		"edge":   func(p r3.Vec) bool { return near(p.Z, 0) && near(p.X, 0) },
		"corner": func(p r3.Vec) bool { return p == r3.Vec{X: 1} },
	})
}

// Triangles of the plate's faces reach from the rim of one hole to another's.
func TestSetOfHolesTakesNoBridges(t *testing.T) {
	s := read(t, "plate_holes.STL")
	g := mesh.NewGeometry(s)
	inner := func(p r3.Vec) bool {
		x, y := math.Abs(p.X-101.6), math.Abs(p.Y-152.4)
		return math.Hypot(x, y) < 15 || math.Hypot(x-63.5, y-101.6) < 15
	}
	s.Sets = map[string][]int32{"holes": nodesWhere(s, inner)}
	bridges, walls := 0, &mesh.Surface{Nodes: s.Nodes}
	for k, tri := range s.Triangles {
		if a, b, c := s.Corners(k); inner(a) && inner(b) && inner(c) {
			if math.Abs(g.FaceNormals[k].Z) > 0.999 && max(vec.Distance(a, b), vec.Distance(b, c)) > 30 {
				bridges++
			} else {
				walls.Triangles = append(walls.Triangles, tri)
			}
		}
	}
	out := remeshed(t, s, remesh.Options{})
	var points []r3.Vec
	for _, i := range out.Sets["holes"] {
		points = append(points, out.Nodes[i])
	}
	if d := farthest(points, walls); bridges == 0 || len(points) < len(s.Sets["holes"]) || d > 1e-6 {
		t.Errorf("with %d bridges, the set has %d nodes up to %g from the holes", bridges, len(points), d)
	}
	wantGoodAngles(t, out)
}

func TestLockedNodesAndEdgesStay(t *testing.T) {
	for _, s := range []*mesh.Surface{stretched(primitive.Sphere(500), 1.4), cube(1), turned(30, point{0, 0}, point{1, 0}, point{1, 1}, point{0, 1})} {
		for _, edge := range []float64{0.05, 0.4} {
			locked := nodesWhere(s, func(p r3.Vec) bool { return p.X > 0.5 })
			out := remeshed(t, s, remesh.Options{Edge: edge, Locked: locked})
			before, after := mesh.NewTopology(s), mesh.NewTopology(out)
			wantGoodAngles(t, out)
			for _, i := range locked {
				k := slices.Index(out.Nodes, s.Nodes[i])
				if k < 0 {
					t.Fatalf("locked node %d is gone", i)
				}
				for _, j := range before.Neighbours(i) {
					kept := slices.ContainsFunc(after.Neighbours(int32(k)), func(n int32) bool { return out.Nodes[n] == s.Nodes[j] })
					if slices.Contains(locked, j) && !kept {
						t.Errorf("the locked edge from %d to %d is gone", i, j)
					}
				}
			}
		}
	}
}
