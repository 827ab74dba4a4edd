package vertexmorph

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/linalg/simd"
)

// cloud is a set of points in spatial order, in groups of one tile's rows.
type cloud struct {
	points []r3.Vec
	order  []int32 // the index that each point came with
	cells  []vec.Cell
	boxes  []vec.Box
}

// newCloud groups the points by their keys, which are at or near them.
func newCloud(points, keys []r3.Vec) *cloud {
	c := &cloud{points: make([]r3.Vec, len(points))}
	c.order, c.cells = vec.Partition(keys, simd.TileRows)
	for k, i := range c.order {
		c.points[k] = points[i]
	}
	c.boxes = make([]vec.Box, len(c.cells))
	for k, cell := range slices.Backward(c.cells) {
		if cell.Right == 0 {
			c.boxes[k] = vec.Bounds(c.points[cell.Lo:cell.Hi])
			continue
		}
		c.boxes[k] = c.boxes[k+1]
		c.boxes[k].Include(c.boxes[cell.Right].Min)
		c.boxes[k].Include(c.boxes[cell.Right].Max)
	}
	return c
}

// positions is the inverse of order.
func (c *cloud) positions() []int32 {
	position := make([]int32, len(c.order))
	for k, i := range c.order {
		position[i] = int32(k)
	}
	return position
}

func (c *cloud) tiles() int { return (len(c.points) + simd.TileRows - 1) / simd.TileRows }

// rows returns the range of points that make the rows of tile t.
func (c *cloud) rows(t int) (lo, hi int) {
	return t * simd.TileRows, min(len(c.points), (t+1)*simd.TileRows)
}

// near appends the points of those leaves under a cell that come within reach of center.
func (c *cloud) near(found []int32, cell int32, center r3.Vec, reach float64) []int32 {
	if c.boxes[cell].Distance2(center) > reach*reach {
		return found
	}
	if right := c.cells[cell].Right; right != 0 {
		return c.near(c.near(found, cell+1, center, reach), right, center, reach)
	}
	for k := c.cells[cell].Lo; k < c.cells[cell].Hi; k++ {
		found = append(found, k)
	}
	return found
}
