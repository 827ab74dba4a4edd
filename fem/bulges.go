package fem

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// An edge of length L, at which facets meet under the angle α, bulges by the share 1/(1 + (L·sin α/(bulgeFade·t))²).
// The bulges of two facets lie in different planes, which would lock a thin and coarse shell in bending.
const bulgeFade = 3

// findBulges returns how freely each edge of a shell triangle bulges in its plane as its ends drill, as the solid came. That
// is 0 unless it lies between two of them on a smooth sheet, so that it fits other neighbours, supports and loads.
func (m *Model) findBulges() (bulges [][3]float64) {
	type use struct{ element, edge, next, other int32 }
	var uses []use
	var latest []int32 // of each node, the last use of an edge to a higher one, from 1
	isTriangle := func(e int32) bool { return m.Solid.Elements[e].Kind == mesh.Tri3 }
	for e := range m.Sections {
		el := &m.Solid.Elements[e]
		if m.section(e).Theory != Shell {
			continue
		} else if latest == nil {
			latest, bulges = make([]int32, len(m.Solid.Nodes)), make([][3]float64, len(m.Sections))
		}
		for k, corners := 0, el.Kind.Corners(); k < corners; k++ {
			from, to := el.Nodes[k], el.Nodes[(k+1)%corners]
			uses = append(uses, use{int32(e), int32(k), latest[min(from, to)], max(from, to)})
			latest[min(from, to)] = int32(len(uses))
		}
	}
	normal := func(e int32) r3.Vec { return vec.Unit(element.Normal(m.Solid.Nodes, m.Solid.Elements[e].Nodes)) }
	for node, last := range latest {
		for a := last; a > 0; a = uses[a-1].next {
			own, partner, others := uses[a-1], int32(0), 0
			for b := last; b > 0; b = uses[b-1].next {
				if b != a && uses[b-1].other == own.other {
					partner, others = uses[b-1].element, others+1
				}
			}
			if others != 1 || !isTriangle(own.element) || !isTriangle(partner) {
				continue
			}
			first, second := normal(own.element), normal(partner)
			if math.Abs(r3.Dot(first, second)) > math.Cos(geom.FeatureAngle) {
				thickness := min(m.section(int(own.element)).Thickness, m.section(int(partner)).Thickness)
				kink := r3.Norm2(r3.Cross(first, second)) * r3.Norm2(r3.Sub(m.Solid.Nodes[node], m.Solid.Nodes[own.other]))
				bulges[own.element][own.edge] = 1 / (1 + kink/(bulgeFade*bulgeFade*thickness*thickness))
			}
		}
	}
	return bulges
}
