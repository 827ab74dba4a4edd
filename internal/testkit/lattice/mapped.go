package lattice

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Mapped cuts the unit cube, or for faces the unit square, into cells of any kind but pyramids, and puts each of its points at a place.
// With straight, only the corners are put so, and the other nodes lie between them. It also returns the point that each node came from.
func Mapped(kind mesh.Kind, cells [3]int, straight bool, place func(r3.Vec) r3.Vec) (s *mesh.Solid, from []r3.Vec) {
	pieces := map[int][][]int{4: sixTets, 6: {{0, 1, 3, 4, 5, 7}, {0, 3, 2, 4, 7, 6}}, 8: wholeCube}[kind.Corners()]
	if kind.IsFace() {
		pieces, cells[2] = map[int][][]int{3: {{0, 1, 3}, {0, 3, 2}}, 4: {{0, 1, 3, 2}}}[kind.Corners()], 1
	}
	unit := func(p r3.Vec) r3.Vec {
		return r3.Vec{X: p.X / float64(cells[0]), Y: p.Y / float64(cells[1]), Z: p.Z / float64(cells[2])}
	}
	s, index := &mesh.Solid{}, map[r3.Vec]int32{}
	for n := range cells[0] * cells[1] * cells[2] {
		i, j, k := n/cells[2]/cells[1], n/cells[2]%cells[1], n%cells[2]
		for _, piece := range pieces {
			e := mesh.Element{Kind: kind, ID: int64(len(s.Elements) + 1)}
			for _, between := range element.Of(kind).Between {
				var p, mean r3.Vec
				for _, c := range between {
					corner := r3.Vec{X: float64(i + piece[c]&1), Y: float64(j + piece[c]>>1&1), Z: float64(k + piece[c]>>2)}
					p, mean = vec.AddScaled(p, 1/float64(len(between)), corner), vec.AddScaled(mean, 1/float64(len(between)), place(unit(corner)))
				}
				if _, known := index[p]; !known {
					if !straight {
						mean = place(unit(p))
					}
					index[p], from = int32(len(s.Nodes)), append(from, unit(p))
					s.Nodes, s.IDs = append(s.Nodes, mean), append(s.IDs, int64(len(s.IDs)+1))
				}
				e.Nodes = append(e.Nodes, index[p])
			}
			s.Elements = append(s.Elements, e)
		}
	}
	return s, from
}
