package grid

import (
	"slices"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// maxPolygonCorners bounds the cubic cost of vec.AppendPolygon.
const maxPolygonCorners = 1000

// addFace appends the triangles of a face whose nodes are in the order of
// mesh.Element.Side. With corners 0, all nodes are corners.
func (m *Mesh) addFace(cell int64, nodes []int32, corners int) {
	s := m.Surface
	if corners == 0 || corners == len(nodes) {
		s.Triangles = vec.AppendPolygon(s.Triangles, s.Nodes, nodes)
	} else {
		middles, centre := nodes[corners:2*corners], nodes[2*corners:]
		for k, corner := range nodes[:corners] {
			s.Triangles = vec.AppendPolygon(s.Triangles, s.Nodes, slices.Concat([]int32{corner, middles[k]}, centre, []int32{middles[(k+corners-1)%corners]}))
		}
		if len(centre) == 0 {
			s.Triangles = vec.AppendPolygon(s.Triangles, s.Nodes, middles)
		}
	}
	for len(m.Cells) < len(s.Triangles) {
		m.Cells = append(m.Cells, cell)
	}
}
