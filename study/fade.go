package study

import (
	"github.com/shapeopt/shapeopt/internal/geodesic"
	"github.com/shapeopt/shapeopt/mesh"
)

// fadeNear lowers factors to 0 at the seeds, rising to 1 at the given distance
// along the surface. The rise is 3q² − 2q³, which has no kink at either end.
func fadeNear(g *mesh.Geometry, seeds []int32, width float64, factors []float64) {
	search := geodesic.NewSearch(g.Nodes, g.Neighbours)
	for _, i := range search.Run(seeds, width) {
		q := search.Distance(i) / width
		factors[i] = min(factors[i], q*q*(3-2*q))
	}
}
