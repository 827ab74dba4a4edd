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
			size = min(size, s.scale*d.Size+Grading*brep.SegmentDistance(p, d.From, d.To))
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

// Demand lowers the sizes.
func (m *Mesh) Demand(demands []brep.Demand) {
	m.sizing.add(demands)
	m.resizeAll()
}

// Scale multiplies all sizes by a factor.
func (m *Mesh) Scale(factor float64) {
	m.sizing.scale *= factor
	m.resizeAll()
}

// stretch returns the length of an edge over its size.
func (m *Mesh) stretch(a, b int32) float64 {
	return rounded(2 * m.length(a, b) / (m.Vertices[a].size + m.Vertices[b].size))
}

// countsToNodes returns the nodes of a mesh with so many vertices, tetrahedra and
// faces. By Euler's formula it has about V + T + F/2 edges.
func countsToNodes(vertices, tets, faces float64, curved bool) float64 {
	if !curved {
		return vertices
	}
	return 2*vertices + tets + faces/2
}

// nodes returns about how many the mesh has.
func (m *Mesh) nodes() float64 {
	return countsToNodes(float64(m.count.vertices), float64(m.count.tets), float64(m.count.faces), m.Curved)
}

// CountNodes returns how many the mesh has.
func (m *Mesh) CountNodes() int {
	count := m.count.vertices
	if m.Curved {
		m.eachEdge(0, func(_, _ int32) { count++ })
	}
	return count
}

// NodesFor returns about how many nodes an adapted mesh has, given its volume and its area in units of the size.
func NodesFor(volume, area float64, curved bool) float64 {
	// The mean tetrahedron and face, in those units.
	const tetVolume, faceArea = 0.125, 0.43
	// A wall has 3/2 tetrahedra per face however thin it is, and each inner vertex brings six more.
	faces := area / faceArea
	inner := vec.Positive(volume/tetVolume-1.5*faces) / 6
	return countsToNodes(faces/2+inner, 1.5*faces+6*inner, faces, curved)
}

// Forecast returns about how many nodes the mesh would have at its sizes.
func (m *Mesh) Forecast() float64 {
	meanSize := func(nodes []int32) (sum float64) {
		for _, i := range nodes {
			sum += m.Vertices[i].size
		}
		return sum / float64(len(nodes))
	}
	volume, area := 0.0, 0.0
	for t := range m.Tets {
		if n := &m.Tets[t].Nodes; !m.Tets[t].Gone() {
			h := meanSize(n[:])
			volume += math.Abs(m.tetVolume(n)) / (h * h * h)
		}
	}
	for f := range m.Faces {
		if n := &m.Faces[f].Nodes; !m.Faces[f].Gone() {
			h := meanSize(n[:])
			area += vec.Norm(r3.Cross(m.chord(n[0], n[1]), m.chord(n[0], n[2]))) / (2 * h * h)
		}
	}
	return NodesFor(volume, area, m.Curved)
}
