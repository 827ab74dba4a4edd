package remesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// grading is how fast the size may grow with distance.
const grading = 0.3

// demand asks for edges of some size at a point.
type demand struct {
	at   r3.Vec
	size float64
}

// field is the largest size that meets some demands and grows no faster than
// grading:
//
//	h(p) = min over i of (sizeᵢ + grading·|p − atᵢ|).
type field struct {
	demands []demand
	*bvh.Tree
	least []float64 // per cell: its smallest size
}

func newField(demands []demand) *field {
	points := make([]r3.Vec, len(demands))
	for i, d := range demands {
		points[i] = d.at
	}
	f := &field{demands: demands, Tree: bvh.OverPoints(points)}
	f.least = slices.Repeat([]float64{math.Inf(1)}, len(f.Cells))
	for c := range f.Cells {
		for _, i := range f.Items(int32(c)) {
			f.least[c] = min(f.least[c], demands[i].size)
		}
	}
	return f
}

// limit returns min(size, h(p)), to within 3%.
func (f *field) limit(p r3.Vec, size float64) float64 { return f.within(0, f.floor(0, p), p, size) }

func (f *field) floor(c int32, p r3.Vec) float64 {
	return f.least[c] + grading*math.Sqrt(f.Boxes[c].Distance2(p))
}

func (f *field) within(c int32, floor float64, p r3.Vec, size float64) float64 {
	if floor > 0.97*size {
		return size
	}
	cell := f.Cells[c]
	if cell.Right == 0 {
		for _, i := range f.Items(c) {
			if h := f.demands[i].size + grading*vec.Distance(p, f.demands[i].at); h < size {
				size = h
			}
		}
		return size
	}
	left, right := f.floor(c+1, p), f.floor(cell.Right, p)
	if left < right {
		return f.within(cell.Right, right, p, f.within(c+1, left, p, size))
	}
	return f.within(c+1, left, p, f.within(cell.Right, right, p, size))
}
