package faces

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// The angles avoid the whole fractions of a turn that CAD parts are full of, so
// that rounding decides nothing.
const (
	degree = math.Pi / 180
	// sharpBend makes an edge sharp.
	sharpBend = geom.FeatureAngle + 0.01*degree
	// So does softBend, where it is contrast times the bend with which the surface goes on.
	softBend, contrast = 12.1 * degree, 2.6
	// levelBend is the most that rounding bends a plane.
	levelBend = 1.1 * degree
	// A flat that is larger than its neighbour by this factor is no facet of the same curved face.
	larger = 4
)

func (m *Model) ends(t int32, side int) (a, b int32) {
	return m.Triangles[t][side], m.Triangles[t][(side+1)%3]
}

// bend returns the turn of the normal from a triangle to the one beyond a side: its axis times its angle.
func (m *Model) bend(t int32, side int) (turn r3.Vec, angle float64) {
	a, b := m.ends(t, side)
	onSide := func(t int32) r3.Vec {
		tri := m.Triangles[t][:]
		return r3.Add(m.normals[t][slices.Index(tri, a)], m.normals[t][slices.Index(tri, b)])
	}
	from, to := onSide(t), onSide(m.Across[t][side])
	angle = vec.Angle(from, to)
	return r3.Scale(angle, vec.Unit(r3.Cross(from, to))), angle
}

// isLevel reports whether the triangles on a side lie in one plane.
func (m *Model) isLevel(t int32, side int) bool {
	a, b := m.ends(t, side)
	height := 2 * min(m.FaceAreas[t], m.FaceAreas[m.Across[t][side]]) / vec.Distance(m.Nodes[a], m.Nodes[b])
	angle := vec.Angle(m.planes[t], m.planes[m.Across[t][side]])
	return angle < levelBend && !(angle*height > m.rounding)
}

// eachSide visits the sides of some triangles that have one other triangle beyond them.
func (m *Model) eachSide(triangles []int32, visit func(t int32, side int, beyond int32)) {
	for _, t := range triangles {
		for k, u := range m.Across[t] {
			if u >= 0 {
				visit(t, k, u)
			}
		}
	}
}

// facet is a flat, with the soft turns of the normal at its outline.
type facet struct {
	area  float64
	turns []r3.Vec
}

// facets gives a lone triangle the turns of lone ones nearly in its plane too, as the other half of a warped quad is.
func (m *Model) facets() []facet {
	facets := make([]facet, len(m.flats.groups))
	for f, flat := range m.flats.groups {
		note := func(t int32, side int, _ int32) {
			if turn, angle := m.bend(t, side); softBend/contrast < angle && angle <= sharpBend {
				facets[f].turns = append(facets[f].turns, turn)
			}
		}
		facets[f].area = m.area(flat)
		m.eachSide(flat, func(t int32, side int, u int32) {
			note(t, side, u)
			if other := m.flats.groups[m.flats.groupOf[u]]; len(flat) == 1 && len(other) == 1 && vec.Angle(m.planes[t], m.planes[u]) < softBend {
				m.eachSide(other, note)
			}
		})
	}
	return facets
}

// goesOn reports whether a turn to a neighbour is one of several on a curved face. There, the
// normal turns the opposite way on the far side of the facet.
func (f *facet) goesOn(neighbour *facet, turn r3.Vec) bool {
	return f.area < larger*neighbour.area &&
		slices.ContainsFunc(f.turns, func(other r3.Vec) bool { return -contrast*r3.Dot(other, turn) > r3.Norm2(turn) })
}

// sharpSides marks the sides that bend by over the feature angle, and the creases: soft
// bends that stand alone, unlike those between the facets of a curved face.
func (m *Model) sharpSides() [][3]bool {
	facets := m.facets()
	sharp, hard := make([][3]bool, len(m.Triangles)), make([]bool, len(m.Nodes))
	creases := map[int32][]int32{}
	for f, flat := range m.flats.groups {
		m.eachSide(flat, func(t int32, side int, u int32) {
			a, b := m.ends(t, side)
			here, there := &facets[f], &facets[m.flats.groupOf[u]]
			switch turn, angle := m.bend(t, side); {
			case angle > sharpBend:
				sharp[t][side], hard[a], hard[b] = true, true, true
			case angle > softBend && !here.goesOn(there, turn) && !there.goesOn(here, r3.Scale(-1, turn)):
				creases[a] = append(creases[a], b)
			}
		})
	}
	for _, edge := range m.OpenEdges() {
		hard[edge[0]], hard[edge[1]] = true, true
	}
	m.dropJagged(creases, hard)
	for t := range int32(len(sharp)) {
		for side := range sharp[t] {
			a, b := m.ends(t, side)
			sharp[t][side] = sharp[t][side] || slices.Contains(creases[a], b)
		}
	}
	return sharp
}

// dropJagged takes the far ends of the creases at each node, and leaves those that form smooth
// lines between hard nodes and junctions. The others are the roughness of a coarse mesh.
func (m *Model) dropJagged(creases map[int32][]int32, hard []bool) {
	for pending := slices.Sorted(maps.Keys(creases)); len(pending) > 0; {
		i := pending[0]
		ends := creases[i]
		pending = pending[1:]
		if hard[i] || len(ends) > 2 ||
			len(ends) == 2 && vec.Angle(r3.Sub(m.Nodes[i], m.Nodes[ends[0]]), r3.Sub(m.Nodes[ends[1]], m.Nodes[i])) < sharpBend {
			continue
		}
		for _, j := range ends {
			creases[j] = slices.DeleteFunc(creases[j], func(end int32) bool { return end == i })
		}
		delete(creases, i)
		pending = append(pending, ends...)
	}
}
