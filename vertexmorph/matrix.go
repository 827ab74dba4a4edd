package vertexmorph

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/internal/simd"
	"github.com/shapeopt/shapeopt/internal/vec"
)

// cloud is a set of points in spatial order, in groups of one tile's rows.
type cloud struct {
	points []r3.Vec
	order  []int32 // the index that each point came with
	cells  []vec.Cell
	boxes  []vec.Box
}

func newCloud(points []r3.Vec) *cloud {
	c := &cloud{points: make([]r3.Vec, len(points))}
	c.order, c.cells = vec.Partition(points, simd.TileRows)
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

func (c *cloud) tiles() int { return (len(c.points) + simd.TileRows - 1) / simd.TileRows }

// rows returns the range of points that make the rows of tile t.
func (c *cloud) rows(t int) (lo, hi int) {
	return t * simd.TileRows, min(len(c.points), (t+1)*simd.TileRows)
}

// within appends the points under a cell that are less than reach from center.
func (c *cloud) within(found []int32, cell int32, center r3.Vec, reach float64) []int32 {
	if c.boxes[cell].Distance2(center) >= reach*reach {
		return found
	}
	if right := c.cells[cell].Right; right != 0 {
		return c.within(c.within(found, cell+1, center, reach), right, center, reach)
	}
	for k := c.cells[cell].Lo; k < c.cells[cell].Hi; k++ {
		if r3.Norm2(r3.Sub(c.points[k], center)) < reach*reach {
			found = append(found, k)
		}
	}
	return found
}

// tile is a few rows of the kernel matrix. Points that lie together have nearly
// the same neighbours, so a tile stores whole columns: one index serves eight
// weights, and the product needs neither gathers nor sums across a register.
type tile struct {
	columns []int32
	weights [][simd.TileRows]float32
}

const bytesPerColumn = 4 + 4*simd.TileRows

// matrix holds the kernel's weight between each row point and each column point.
type matrix []tile

// stencil says how to fill a matrix.
type stencil struct {
	rows, columns *cloud
	radius        float64
	kernel        Kernel
}

// tilesPerChunk is small because a tile may have thousands of columns.
const tilesPerChunk = 32

func (s stencil) build() matrix {
	m := make(matrix, s.rows.tiles())
	scratch := sync.Pool{New: func() any { return new(tile) }}
	parallel.For(len(m), tilesPerChunk, func(lo, hi int) {
		all := scratch.Get().(*tile)
		defer scratch.Put(all)
		all.columns, all.weights = all.columns[:0], all.weights[:0]
		var ends [tilesPerChunk + 1]int
		for t := lo; t < hi; t++ {
			s.appendTile(all, t)
			ends[t-lo+1] = len(all.columns)
		}
		columns, weights := slices.Clone(all.columns), slices.Clone(all.weights)
		for k := range hi - lo {
			m[lo+k] = tile{columns[ends[k]:ends[k+1]], weights[ends[k]:ends[k+1]]}
		}
	})
	return m
}

// bytes estimates the size of the matrix from a sample of its tiles.
func (s stencil) bytes() float64 {
	stride := s.rows.tiles()/128 + 1
	var sample tile
	columns := 0
	for t := stride / 2; t < s.rows.tiles(); t += stride {
		sample.columns, sample.weights = sample.columns[:0], sample.weights[:0]
		s.appendTile(&sample, t)
		columns += len(sample.columns)
	}
	return float64(columns) * float64(stride) * bytesPerColumn
}

// appendTile appends the columns of tile t that have a weight.
func (s stencil) appendTile(to *tile, t int) {
	lo, hi := s.rows.rows(t)
	var rows [simd.TileRows]r3.Vec
	for row := range rows {
		rows[row] = s.rows.points[min(lo+row, hi-1)]
	}
	box := vec.Bounds(rows[:])
	first := len(to.columns)
	candidates := s.columns.within(to.columns, 0, box.Center(), (s.radius+box.Diagonal()/2)*(1+1e-12))
	weights := slices.Grow(to.weights, len(candidates)-first)[:len(candidates)]
	kept := first
	for _, column := range candidates[first:] {
		if linearWeights(&weights[kept], &rows, s.columns.points[column], s.radius) {
			candidates[kept] = column
			kept++
		}
	}
	to.columns, to.weights = candidates[:kept], weights[:kept]
	if shape := s.kernel.fromLinear(); shape != nil {
		for k := first; k < kept; k++ {
			for row, w := range to.weights[k] {
				if w > 0 {
					to.weights[k][row] = float32(shape(float64(w)))
				}
			}
		}
	}
}

// linearWeights stores max(0, 1 − |row − p|/radius), and reports whether any is positive.
func linearWeights(weights *[simd.TileRows]float32, rows *[simd.TileRows]r3.Vec, p r3.Vec, radius float64) bool {
	sum, inverse := 0.0, 1/radius
	for row := range rows {
		w := vec.Positive(radius-math.Sqrt(r3.Norm2(r3.Sub(rows[row], p)))) * inverse
		weights[row], sum = float32(w), sum+w
	}
	return sum > 0
}

// lanes holds TileLanes values for each point of a cloud.
type lanes = [][simd.TileLanes]float64

// multiply sets out[g] = m·in[g] for every group g of lanes. A tile serves all
// groups while it is in the cache, so memory is read once.
func (m matrix) multiply(out, in []lanes) {
	parallel.For(len(m), tilesPerChunk, func(lo, hi int) {
		var sums [simd.TileLanes][simd.TileRows]float64
		for t := lo; t < hi; t++ {
			for g := range in {
				simd.TileProduct(&sums, m[t].weights, m[t].columns, in[g])
				rows := out[g][t*simd.TileRows:]
				for row := range min(len(rows), simd.TileRows) {
					rows[row] = [simd.TileLanes]float64{sums[0][row], sums[1][row], sums[2][row], sums[3][row]}
				}
			}
		}
	})
}
