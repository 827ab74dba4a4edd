package sensitivity

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// cloud finds the nearest of some points, of which there is at least one.
type cloud struct {
	points []r3.Vec
	order  []int32
	cells  []vec.Cell
	boxes  []vec.Box
}

func newCloud(points []r3.Vec) *cloud {
	c := &cloud{points: points}
	c.order, c.cells = vec.Partition(points, 8)
	c.boxes = make([]vec.Box, len(c.cells))
	for k := len(c.cells) - 1; k >= 0; k-- {
		cell, box := c.cells[k], vec.EmptyBox()
		if cell.Right == 0 {
			for _, i := range c.order[cell.Lo:cell.Hi] {
				box.Include(points[i])
			}
		} else {
			box = c.boxes[k+1]
			box.Include(c.boxes[cell.Right].Min)
			box.Include(c.boxes[cell.Right].Max)
		}
		c.boxes[k] = box
	}
	return c
}

// nearest returns the point nearest to p, other than the one to skip.
func (c *cloud) nearest(p r3.Vec, skip int32) (index int32, distance float64) {
	index, square := int32(0), math.Inf(1)
	c.search(0, p, skip, &index, &square)
	return index, math.Sqrt(square)
}

func (c *cloud) search(k int32, p r3.Vec, skip int32, index *int32, square *float64) {
	cell := c.cells[k]
	if cell.Right == 0 {
		for _, i := range c.order[cell.Lo:cell.Hi] {
			if d := r3.Norm2(r3.Sub(c.points[i], p)); d < *square && i != skip {
				*index, *square = i, d
			}
		}
		return
	}
	children := [2]int32{k + 1, cell.Right}
	if c.boxes[children[1]].Distance2(p) < c.boxes[children[0]].Distance2(p) {
		children[0], children[1] = children[1], children[0]
	}
	for _, child := range children {
		if c.boxes[child].Distance2(p) < *square {
			c.search(child, p, skip, index, square)
		}
	}
}

// spacing returns the distance from a point to the next.
func (c *cloud) spacing(i int32) float64 {
	_, distance := c.nearest(c.points[i], i)
	return distance
}
