package adapt

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/tetmesh/brep"
)

const (
	// Grading is how fast the size may grow with distance.
	Grading = 0.55
	// finest is the least size that a demand gets, as a share of the wanted one.
	finest = 1.0 / 16
)

// sizing lowers the wanted size near some demands, and scales all:
//
//	h(p) = min(scale·wanted, min over i of (scale·sizeᵢ + Grading·distance(p, segmentᵢ))).
type sizing struct {
	scale   float64
	demands []brep.Demand
	tree    *bvh.Tree
	// least holds the smallest size in each cell of the tree.
	least []float64
}

func (s *sizing) add(demands []brep.Demand) {
	if len(demands) == 0 {
		return
	}
	s.demands = append(s.demands, demands...)
	ends, segments := make([]r3.Vec, 0, 2*len(s.demands)), make([][3]int32, len(s.demands))
	for k, d := range s.demands {
		ends, segments[k] = append(ends, d.From, d.To), [3]int32{int32(2 * k), int32(2*k + 1), int32(2*k + 1)}
	}
	s.tree = bvh.OverTriangles(ends, segments, 4)
	s.tree.Fit(ends, segments)
	s.least = slices.Repeat([]float64{math.Inf(1)}, len(s.tree.Cells))
	for c := range s.least {
		for _, k := range s.tree.Items(int32(c)) {
			s.least[c] = min(s.least[c], s.demands[k].Size)
		}
	}
}

func (s *sizing) at(p r3.Vec, wanted float64) float64 {
	size := s.scale * wanted
	if s.tree == nil {
		return size
	}
	return max(finest*size, s.within(0, s.floor(0, p), p, size))
}

func (s *sizing) floor(cell int32, p r3.Vec) float64 {
	return s.scale*s.least[cell] + Grading*math.Sqrt(s.tree.Boxes[cell].Distance2(p))
}

// within lowers a size to meet the demands of a cell, which are no less than floor.
func (s *sizing) within(cell int32, floor float64, p r3.Vec, size float64) float64 {
	if floor >= size {
		return size
	}
	right := s.tree.Cells[cell].Right
	if right == 0 {
		for _, k := range s.tree.Items(cell) {
			d := &s.demands[k]
			size = min(size, s.scale*d.Size+Grading*vec.SegmentDistance(p, d.From, d.To))
		}
		return size
	}
	first, second := s.floor(cell+1, p), s.floor(right, p)
	if first < second {
		return s.within(right, second, p, s.within(cell+1, first, p, size))
	}
	return s.within(cell+1, first, p, s.within(right, second, p, size))
}

func (m *Mesh) resize(v *Vertex) { v.size = m.sizing.at(v.At, v.wanted) }

// resizeAll has the passes look again at the vertices whose size changes.
func (m *Mesh) resizeAll() {
	m.clock++
	for i := range m.Vertices {
		if v := &m.Vertices[i]; !v.Gone() {
			before := v.size
			m.resize(v)
			if v.size != before {
				v.changed = m.clock
			}
		}
	}
}

// Demand lowers the sizes, as they are scaled at present.
func (m *Mesh) Demand(demands []brep.Demand) {
	if len(demands) == 0 {
		return
	}
	for k := range demands {
		demands[k].Size /= m.sizing.scale
	}
	m.sizing.add(demands)
	m.resizeAll()
}

// Scale multiplies all sizes by a factor.
func (m *Mesh) Scale(factor float64) {
	m.sizing.scale *= factor
	m.resizeAll()
}

// Loosen multiplies the sizes of the demands by a factor, up to the wanted one. Faces
// still follow the model, so those of a narrow fillet grow along it.
func (m *Mesh) Loosen(factor, wanted float64) {
	demands := m.sizing.demands
	for k := range demands {
		demands[k].Size = factor * max(demands[k].Size, finest*wanted)
	}
	m.sizing = sizing{scale: m.sizing.scale}
	m.sizing.add(slices.DeleteFunc(demands, func(d brep.Demand) bool { return d.Size >= wanted }))
	m.resizeAll()
}

// stretch returns the length of an edge over its size.
func (m *Mesh) stretch(a, b int32) float64 {
	return rounded(2 * m.length(a, b) / (m.Vertices[a].size + m.Vertices[b].size))
}
