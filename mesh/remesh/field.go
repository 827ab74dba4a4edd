package remesh

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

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
	cells   []vec.Cell
	boxes   []vec.Box
	least   []float64 // per cell: its smallest size
}

func newField(demands []demand) *field {
	points := make([]r3.Vec, len(demands))
	for i, d := range demands {
		points[i] = d.at
	}
	order, cells := vec.Partition(points, 8)
	f := &field{make([]demand, len(order)), cells, make([]vec.Box, len(cells)), make([]float64, len(cells))}
	for k, i := range order {
		f.demands[k] = demands[i]
	}
	for c, cell := range cells {
		f.boxes[c], f.least[c] = vec.EmptyBox(), math.Inf(1)
		for _, d := range f.demands[cell.Lo:cell.Hi] {
			f.boxes[c].Include(d.at)
			f.least[c] = min(f.least[c], d.size)
		}
	}
	return f
}

// limit returns min(size, h(p)), to within 3%.
func (f *field) limit(p r3.Vec, size float64) float64 { return f.within(0, f.floor(0, p), p, size) }

func (f *field) floor(c int32, p r3.Vec) float64 {
	return f.least[c] + grading*math.Sqrt(f.boxes[c].Distance2(p))
}

func (f *field) within(c int32, floor float64, p r3.Vec, size float64) float64 {
	if floor > 0.97*size {
		return size
	}
	cell := f.cells[c]
	if cell.Right == 0 {
		for _, d := range f.demands[cell.Lo:cell.Hi] {
			if h := d.size + grading*vec.Distance(p, d.at); h < size {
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
