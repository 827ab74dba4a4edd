package brep

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Demand asks for edges of some size along a segment.
type Demand struct {
	From, To r3.Vec
	Size     float64
}

// Demands returns the sizes, where they are under a bound, at which an edge
// spans the given angle of the patches and curves.
func (m *Model) Demands(angle, bound float64) (demands []Demand) {
	x := m.surface.Nodes
	for i := range m.edges {
		e := &m.edges[i]
		if size := m.sizeAtEdge(e, angle, bound); size < bound {
			demands = append(demands, Demand{x[e.a], x[e.b], size})
		}
	}
	for c, curve := range m.Curves {
		for k, i := range curve.edges {
			e, middle := &m.edges[i], (curve.Along[k]+curve.Along[k+1])/2
			size := m.sizeForArc(e, vec.Norm(vec.Reject(m.bow(e), vec.Unit(r3.Sub(x[e.b], x[e.a])))), angle)
			if size < bound && m.curveTurns(int32(c), middle, size/angle) {
				demands = append(demands, Demand{x[e.a], x[e.b], size})
			}
			if node := curve.Nodes[k]; k > 0 {
				size := sizeForBend((curve.Along[k+1]-curve.Along[k-1])/2, m.turn(node), angle)
				if size < bound && m.curveTurns(int32(c), curve.Along[k], size/angle) {
					demands = append(demands, Demand{x[node], x[node], size})
				}
			}
		}
	}
	return demands
}

// sizeForArc returns the size for an edge that bulges out by a sagitta, and so
// spans the angle 8·sagitta/chord. One that spans a tolerable angle asks for no
// smaller facets than it has, which may be long and narrow on a fillet.
func (m *Model) sizeForArc(e *edge, sagitta, angle float64) float64 {
	// Beyond these multiples of the angle, the skin shows a valley or a ridge.
	const tolerableHollow, tolerableBulge = 1.5, 1.95
	chord := m.length(e)
	span := 8 * sagitta / chord
	size := chord * angle / math.Abs(span)
	if span < -tolerableHollow*angle || span > tolerableBulge*angle {
		return size
	}
	// The longest side of an even triangle is about so many sizes.
	const longestSide = 1.2
	for _, i := range m.Facets[e.facet].edges {
		size = max(size, m.length(&m.edges[i])/longestSide)
	}
	return size
}

// sizeForBend is for a surface that bends once in each width. It gives no size
// below that width, which would only resolve the facets.
func sizeForBend(width, bend, angle float64) float64 { return width * max(1, angle/bend) }

// sizeAtEdge looks along an edge of a patch and across it.
func (m *Model) sizeAtEdge(e *edge, angle, bound float64) float64 {
	if e.line || m.PatchAt(e.facet).Flat {
		return bound
	}
	length, normal := m.length(e), vec.Unit(m.Facets[e.facet].normalOnSide(e.side))
	along := vec.Unit(r3.Sub(m.surface.Nodes[e.b], m.surface.Nodes[e.a]))
	if size := m.sizeForArc(e, r3.Dot(m.bow(e), normal), angle); size < bound && m.patchTurns(e, along, size/angle) {
		bound = size
	}
	width := (m.surface.FaceAreas[e.facet] + m.surface.FaceAreas[e.other]) / length
	if size := sizeForBend(width, e.bend, angle); size < bound && m.patchTurns(e, r3.Cross(along, normal), size/angle) {
		bound = size
	}
	return bound
}

// probedTurn is the angle by which a cylinder of the same curvature turns to each
// side within the reach of a probe. What turns by less than a sharp edge in all is a
// kink, or a sliver that lies askew, and smaller elements would see just the same there.
const probedTurn = 31 * degree

// patchTurns reports whether a patch keeps the radius that it has at an edge, in a direction and against it.
func (m *Model) patchTurns(e *edge, direction r3.Vec, radius float64) bool {
	middle := vec.AddScaled(r3.Add(m.surface.Nodes[e.a], m.bow(e)), 0.5, r3.Sub(m.surface.Nodes[e.b], m.surface.Nodes[e.a]))
	normalAt := func(reach float64, near int32) r3.Vec {
		p, t := m.Project(vec.AddScaled(middle, reach, direction), near)
		return r3.Cross(m.Facets[t].slopes(m.Facets[t].foot(p)))
	}
	return vec.Angle(normalAt(-probedTurn*radius, e.facet), normalAt(probedTurn*radius, e.other)) > sharpBend
}

// curveTurns does for the parameter s of a curve what patchTurns does. Near its
// ends the curve has to turn less, as there is less of it.
func (m *Model) curveTurns(curve int32, s, radius float64) bool {
	const tangentSpan = 0.01
	reach := probedTurn * radius
	from, to := max(0, s-reach), min(m.Curves[curve].Length(), s+reach)
	step := tangentSpan * (to - from)
	first, last := r3.Sub(m.OnCurve(curve, from+step), m.OnCurve(curve, from)), r3.Sub(m.OnCurve(curve, to), m.OnCurve(curve, to-step))
	return vec.Angle(first, last) > sharpBend*max(0.5, (to-from)/(2*reach))
}
