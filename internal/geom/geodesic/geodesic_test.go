package geodesic_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/shapeopt/shapeopt/internal/geom/geodesic"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

// One search serves all runs, so each must also forget the one before.
func TestSearchAgreesWithGonum(t *testing.T) {
	g := mesh.NewGeometry(primitive.Sphere(300))
	graph := simple.NewWeightedUndirectedGraph(0, math.Inf(1))
	for i := range int32(len(g.Nodes)) {
		for _, j := range g.Neighbours(i) {
			graph.SetWeightedEdge(graph.NewWeightedEdge(simple.Node(i), simple.Node(j), vec.Distance(g.Nodes[i], g.Nodes[j])))
		}
	}
	search := geodesic.NewSearch(g.Nodes, g.Neighbours)
	for _, run := range []struct {
		seeds []int32
		reach float64
	}{{[]int32{0}, math.Inf(1)}, {[]int32{5, 200, 5}, 0.7}, {nil, 1}, {[]int32{299}, 1e-3}} {
		want := slices.Repeat([]float64{math.Inf(1)}, len(g.Nodes))
		for _, seed := range run.seeds {
			shortest := path.DijkstraFrom(simple.Node(seed), graph)
			for i := range want {
				if d := shortest.WeightTo(int64(i)); d < run.reach {
					want[i] = min(want[i], d)
				}
			}
		}
		reached := search.Run(run.seeds, run.reach)
		for i, d := range want {
			if got := search.Distance(int32(i)); got != d && !(math.Abs(got-d) < 1e-12) {
				t.Fatalf("%v: node %d is at %g, want %g", run, i, got, d)
			}
		}
		for k := 1; k < len(reached); k++ {
			if search.Distance(reached[k]) < search.Distance(reached[k-1]) {
				t.Fatalf("%v: the nodes are not in order of distance", run)
			}
		}
		if within := slices.DeleteFunc(want, func(d float64) bool { return math.IsInf(d, 1) }); len(reached) != len(within) {
			t.Errorf("%v: reached %d nodes, want %d", run, len(reached), len(within))
		}
	}
}
