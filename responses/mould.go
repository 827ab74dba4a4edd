package responses

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/geodesic"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// A face with clearDraft belongs to a half for sure, and so do the walls with
// some draft that adjoin it. Alone, a little draft may be the mesh's noise.
const (
	clearDraft = 10 * degree
	someDraft  = 0.1 * degree
)

// mouldHalves returns 1 for the nodes of the half that leaves along pull, −1 for
// those of the other, and 0 for those at the parting line.
func mouldHalves(g *mesh.Geometry, pull r3.Vec) []float64 {
	tree := newTree(g)
	tree.Fit(g.Nodes, g.Triangles)
	upper, lower := geodesic.NewSearch(g.Nodes, g.Neighbours), geodesic.NewSearch(g.Nodes, g.Neighbours)
	upper.Run(released(g, tree, pull), math.Inf(1))
	lower.Run(released(g, tree, r3.Scale(-1, pull)), math.Inf(1))
	halves := make([]float64, len(g.Nodes))
	for i := range int32(len(halves)) {
		halves[i] = 1
		// Neither half reaches a closed cavity. It parts where it turns over.
		sealed := math.IsInf(upper.Distance(i), 1) && math.IsInf(lower.Distance(i), 1)
		if lower.Distance(i) < upper.Distance(i)*(1-1e-6) || sealed && r3.Dot(g.Normals[i], pull) < -someDraft {
			halves[i] = -1
		}
	}
	var parting []int32
	for i, half := range halves {
		if slices.ContainsFunc(g.Neighbours(int32(i)), func(j int32) bool { return halves[j] != half }) {
			parting = append(parting, int32(i))
		}
	}
	for _, i := range parting {
		halves[i] = 0
	}
	return halves
}

// released returns the nodes that surely belong to the half that leaves along
// pull: they face that way, and nothing lies in that way.
func released(g *mesh.Geometry, tree *bvh.Tree, pull r3.Vec) []int32 {
	box, free := vec.Bounds(g.Nodes), make([]bool, len(g.Nodes))
	parallel.For(len(g.Nodes), 256, func(lo, hi int) {
		for i := int32(lo); i < int32(hi); i++ {
			free[i] = r3.Dot(g.Normals[i], pull) > math.Sin(someDraft) && cast(tree, g, i, pull, box.Diagonal()) < 0
		}
	})
	var nodes []int32
	take := func(i int32) {
		if free[i] {
			nodes, free[i] = append(nodes, i), false
		}
	}
	for i, n := range g.Normals {
		if r3.Dot(n, pull) > math.Sin(clearDraft) {
			take(int32(i))
		}
	}
	for next := 0; next < len(nodes); next++ {
		for _, j := range g.Neighbours(nodes[next]) {
			take(j)
		}
	}
	return nodes
}
