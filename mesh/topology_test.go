package mesh_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func TestTopologyGivesTheEulerCharacteristic(t *testing.T) {
	for name, c := range map[string]struct {
		surface            *mesh.Surface
		euler, open, parts int
	}{
		"sphere": {primitive.Sphere(100), 2, 0, 1},
		"torus":  {primitive.Torus(0.3, 9, 5), 0, 0, 1},
		"plate":  {primitive.Plate(4), 1, 16, 1},
		"both":   {primitive.Joined(primitive.Plate(4), primitive.Icosphere(1)), 3, 16, 2},
	} {
		s, topology, ends := c.surface, mesh.NewTopology(c.surface), 0
		for i := range int32(len(s.Nodes)) {
			ends += len(topology.Neighbours(i))
			var fan []int32
			for f, tri := range s.Triangles {
				if slices.Contains(tri[:], i) {
					fan = append(fan, int32(f))
				}
			}
			if !slices.Equal(topology.Fan(i), fan) {
				t.Fatalf("%s: the fan of node %d is %v, want %v", name, i, topology.Fan(i), fan)
			}
		}
		_, parts := topology.Components()
		got := [3]int{len(s.Nodes) - ends/2 + len(s.Triangles), len(topology.OpenEdges()), parts}
		if want := [3]int{c.euler, c.open, c.parts}; got != want {
			t.Errorf("%s: characteristic, open edges and parts are %v, want %v", name, got, want)
		}
	}
}

func TestAcrossLeadsOverTheSharedEdge(t *testing.T) {
	s := primitive.Torus(0.3, 9, 5)
	for f, across := range mesh.NewTopology(s).Across {
		for k, other := range across {
			tri, beyond := s.Triangles[f], s.Triangles[other][:]
			if int(other) == f || !slices.Contains(beyond, tri[k]) || !slices.Contains(beyond, tri[(k+1)%3]) {
				t.Fatalf("beyond edge %d of %v lies %v", k, tri, beyond)
			}
		}
	}
}

func TestJunctionsAndUnusedNodes(t *testing.T) {
	topology := mesh.NewTopology(&mesh.Surface{Nodes: make([]r3.Vec, 6), Triangles: [][3]int32{{0, 1, 2}, {0, 1, 3}, {0, 1, 5}}})
	for _, across := range topology.Across {
		if across != [3]int32{mesh.Junction, mesh.Rim, mesh.Rim} {
			t.Errorf("got %v, want a junction and two rims", across)
		}
	}
	if part, count := topology.Components(); count != 1 || !slices.Equal(part, []int32{0, 0, 0, 0, -1, 0}) {
		t.Errorf("got the parts %v, counted as %d", part, count)
	}
}
