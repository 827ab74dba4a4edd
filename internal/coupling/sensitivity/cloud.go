package sensitivity

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/bvh"
)

// cloud finds the nearest of some points, of which there is at least one.
type cloud struct {
	points []r3.Vec
	tree   *bvh.Tree
}

func newCloud(points []r3.Vec) *cloud { return &cloud{points, bvh.OverPoints(points)} }

// nearest returns the point nearest to p, other than the one to skip.
func (c *cloud) nearest(p r3.Vec, skip int32) (index int32, distance float64) {
	return c.tree.Nearest(p, func(i int32) float64 {
		if i == skip {
			return math.Inf(1)
		}
		return r3.Norm2(r3.Sub(c.points[i], p))
	})
}

// spacing returns the distance from a point to the next.
func (c *cloud) spacing(i int32) float64 {
	_, distance := c.nearest(c.points[i], i)
	return distance
}
