package mesh

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// The sides face out and close; each middle of an edge is on two of them, and each centre on one.
func TestSidesOfEveryKind(t *testing.T) {
	corners := map[int][]float64{
		4: {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1},
		5: {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1},
		6: {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1},
		8: {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1},
	}
	for kind := range Hex27 + 1 {
		e, p := Element{Kind: kind}, vec.Triples(corners[kind.Corners()])
		for i := range int32(kind.Nodes()) {
			e.Nodes = append(e.Nodes, i)
		}
		uses, closure := make([]int, kind.Nodes()), r3.Vec{}
		for side := range kind.Sides() {
			nodes, n := e.Side(side)
			area := r3.Cross(r3.Sub(p[nodes[2]], p[nodes[0]]), r3.Sub(p[nodes[n-1]], p[nodes[1]]))
			closure = r3.Add(closure, area)
			if r3.Dot(area, r3.Sub(p[nodes[0]], r3.Vec{X: 0.1, Y: 0.1, Z: 0.1})) <= 0 {
				t.Errorf("side %d of a %v faces inward", side, kind)
			}
			for _, i := range nodes {
				uses[i]++
			}
		}
		if closure != (r3.Vec{}) {
			t.Errorf("the sides of a %v do not close", kind)
		}
		edges := kind.Corners() + kind.Sides() - 2 // Euler
		for i := kind.Corners(); i < min(kind.Nodes(), 26); i++ {
			if isMiddle := i < kind.Corners()+edges; isMiddle && uses[i] != 2 || !isMiddle && uses[i] != 1 {
				t.Errorf("node %d of a %v is on %d sides", i, kind, uses[i])
			}
		}
	}
}

func TestSkin(t *testing.T) {
	// A tetrahedron stands on side 0 of a wedge that is written as a collapsed hexahedron.
	s := Solid{Nodes: make([]r3.Vec, 7), Elements: []Element{
		{Kind: Hex8, Nodes: []int32{0, 1, 2, 2, 3, 4, 5, 5}},
		{Kind: Tet4, Nodes: []int32{0, 2, 1, 6}},
	}}
	if got, want := s.Skin(), []Face{{0, 1}, {0, 2}, {0, 3}, {0, 5}, {1, 1}, {1, 2}, {1, 3}}; !slices.Equal(got, want) {
		t.Errorf("the skin is %v, want %v", got, want)
	}
}
