package flowmesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// A cell is a set of pyramids, from its centre to each face. It keeps the first share of its volume,
// and each pyramid the second of its part in that. An affine map changes no part, however thin the
// cell, while a quadrilateral that turns concave halves one.
const leastVolume, leastPart = 0.05, 0.5

// Checker finds the cells that a move would spoil.
type Checker struct {
	mesh *Mesh
	// faces lists those of each cell, as ^face where it is the neighbour.
	faces Faces
	// volumes holds that of each cell at the start, and parts that of each of its pyramids in it.
	volumes []float64
	parts   []float32
}

// NewChecker measures the mesh as it starts.
func NewChecker(m *Mesh) *Checker {
	c := &Checker{mesh: m, volumes: make([]float64, m.Cells), parts: make([]float32, len(m.Owner)+len(m.Neighbour))}
	starts := make([]int32, m.Cells+2)
	for _, cells := range [][]int32{m.Owner, m.Neighbour} {
		for _, cell := range cells {
			starts[cell+2]++
		}
	}
	for k := 2; k < len(starts); k++ {
		starts[k] += starts[k-1]
	}
	c.faces = Faces{starts[:m.Cells+1], make([]int32, len(c.parts))}
	for turn, cells := range [][]int32{m.Owner, m.Neighbour} {
		for f, cell := range cells {
			c.faces.Points[starts[cell+1]] = int32(f ^ -turn)
			starts[cell+1]++
		}
	}
	c.each(m.Points, func(cell int, volume float64, pyramids []float64) bool {
		c.volumes[cell] = volume
		for k, pyramid := range pyramids {
			c.parts[int(starts[cell])+k] = float32(pyramid / volume)
		}
		return false
	})
	return c
}

// Invalid returns the cells that start out with no volume, inside out, or open.
func (c *Checker) Invalid() []int32 {
	const gap = 1e-6 // of the area of a cell's faces
	return slices.Concat(parallel.Map(len(c.volumes), parallel.Light, func(lo, hi int) (found []int32) {
		for cell := lo; cell < hi; cell++ {
			sum, size := r3.Vec{}, 0.0
			for _, f := range c.faces.At(cell) {
				_, area := c.measure(c.mesh.Points, f)
				sum, size = r3.Add(sum, area), size+vec.Norm(area)
			}
			if !(c.volumes[cell] > 0) || vec.Norm(sum) > gap*size {
				found = append(found, int32(cell))
			}
		}
		return found
	})...)
}

// Spoilt returns the cells that are crushed or bent out of shape at the points x. What is invalid at the start is left out.
func (c *Checker) Spoilt(x []r3.Vec) []int32 {
	return c.each(x, func(cell int, volume float64, pyramids []float64) bool {
		spoilt := !(volume > leastVolume*c.volumes[cell])
		for k, part := range c.parts[c.faces.Starts[cell]:c.faces.Starts[cell+1]] {
			spoilt = spoilt || part > 0 && pyramids[k] < leastPart*float64(part)*volume
		}
		return spoilt && c.volumes[cell] > 0
	})
}

// Place returns a point of a cell.
func (c *Checker) Place(x []r3.Vec, cell int32) (centre r3.Vec) {
	faces := c.faces.At(int(cell))
	for _, f := range faces {
		middle, _ := c.measure(x, f)
		centre = vec.AddScaled(centre, 1/float64(len(faces)), middle)
	}
	return centre
}

func (c *Checker) measure(x []r3.Vec, face int32) (centre, outward r3.Vec) {
	if face >= 0 {
		return c.mesh.Measure(x, int(face))
	}
	centre, area := c.mesh.Measure(x, int(^face))
	return centre, r3.Scale(-1, area)
}

// each returns the cells that pick chooses, given their volumes and those of their pyramids.
func (c *Checker) each(x []r3.Vec, pick func(cell int, volume float64, pyramids []float64) bool) []int32 {
	dim := 3.0
	if c.mesh.Flat() {
		dim = 2
	}
	return slices.Concat(parallel.Map(len(c.volumes), parallel.Light, func(lo, hi int) (picked []int32) {
		var centres, areas []r3.Vec
		var pyramids []float64
		around := func(apex r3.Vec) (volume float64) {
			pyramids = pyramids[:0]
			for k, centre := range centres {
				pyramids = append(pyramids, r3.Dot(r3.Sub(centre, apex), areas[k])/dim)
				volume += pyramids[k]
			}
			return volume
		}
		for cell := lo; cell < hi; cell++ {
			var apex r3.Vec
			faces := c.faces.At(cell)
			centres, areas = centres[:0], areas[:0]
			for _, f := range faces {
				centre, area := c.measure(x, f)
				centres, areas, apex = append(centres, centre), append(areas, area), vec.AddScaled(apex, 1/float64(len(faces)), centre)
			}
			volume := around(apex)
			if !c.mesh.VertexCentred && math.Abs(volume) > 0 {
				centroid := apex
				for k, centre := range centres {
					centroid = vec.AddScaled(centroid, dim/(dim+1)*pyramids[k]/volume, r3.Sub(centre, apex))
				}
				around(centroid)
			}
			if pick(cell, volume, pyramids) {
				picked = append(picked, int32(cell))
			}
		}
		return picked
	})...)
}
