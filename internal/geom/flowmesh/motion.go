package flowmesh

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Motion moves a mesh with some points of its boundary, the driven ones. Those of symmetry
// planes and periodic patches follow first, as far as they may, and then the inner ones. The rest of
// the boundary stays. A move is linear, and starts from the base.
type Motion struct {
	mesh   *Mesh
	driven []int32
	slide  *Sliding
	// held are the driven and the fixed points.
	held, sliding, inner []int32

	base []r3.Vec
	// stages and tilts belong to the base, and are made when they are needed. Latest is what Follow returned last.
	stages []*interpolant
	tilts  tilts
	latest []r3.Vec
}

// NewMotion takes the mesh as it starts for the base.
func NewMotion(m *Mesh, driven []int32, slide *Sliding) *Motion {
	const inner, sliding, held, behind = 0, 1, 2, 3
	roles := make([]byte, len(m.Points))
	for _, p := range m.Patches {
		for _, i := range m.PointsOf(&p) {
			if p.Kind.Slides() {
				roles[i] = max(roles[i], sliding)
			} else {
				roles[i] = held
			}
		}
	}
	for _, i := range driven {
		roles[i] = held
	}
	for _, group := range slide.Ties {
		if slices.ContainsFunc(group, func(t Tie) bool { return roles[t.Point] == held }) {
			for _, t := range group {
				roles[t.Point] = held
			}
		}
	}
	for _, pair := range m.Backs {
		roles[pair[0]] = behind
	}
	var lists [4][]int32
	for i, role := range roles {
		lists[role] = append(lists[role], int32(i))
	}
	return &Motion{mesh: m, driven: driven, slide: slide, held: lists[held], sliding: lists[sliding], inner: lists[inner], base: m.Points}
}

// Rebase makes some points, which must not change afterwards, the base.
func (m *Motion) Rebase(points []r3.Vec) {
	if !slices.Equal(points, m.base) {
		m.base, m.stages, m.latest = points, nil, nil
	}
}

// Base returns its points.
func (m *Motion) Base() []r3.Vec { return m.base }

func (m *Motion) prepare() {
	if m.stages != nil {
		return
	}
	areas, driven := make([]float64, len(m.base)), make([]bool, len(m.base))
	for _, i := range m.driven {
		driven[i] = true
	}
	m.tilts = tilts{mesh: m.mesh, x: m.base, areas: make([]float64, len(m.base))}
	for _, p := range m.mesh.Patches {
		for f := p.Start; f < p.Start+p.Count; f++ {
			_, area := m.mesh.Measure(m.base, f)
			points := m.mesh.Faces.At(f)
			for _, i := range points {
				areas[i] += vec.Norm(area) / float64(len(points))
				if !p.Kind.Slides() {
					m.tilts.areas[i] += vec.Norm(area) / float64(len(points))
				}
			}
			if !p.Kind.Slides() && slices.ContainsFunc(points, func(i int32) bool { return driven[i] }) {
				m.tilts.faces = append(m.tilts.faces, f)
			}
		}
	}
	m.stages = []*interpolant{
		newInterpolant(m.base, areas, m.held, m.sliding, m.mesh.Flat()),
		newInterpolant(m.base, areas, slices.Concat(m.held, m.sliding), m.inner, m.mesh.Flat()),
	}
}

// Follow returns all points, with the driven ones at these places. The caller must not change them.
func (m *Motion) Follow(places []r3.Vec) []r3.Vec {
	for _, known := range [][]r3.Vec{m.base, m.latest} {
		if known != nil && slices.EqualFunc(m.driven, places, func(i int32, p r3.Vec) bool { return known[i] == p }) {
			return known
		}
	}
	m.prepare()
	moves := make([]r3.Vec, len(m.base))
	for k, i := range m.driven {
		moves[i] = r3.Sub(places[k], m.base[i])
	}
	turns := m.tilts.of(moves)
	m.stages[0].spread(moves, turns)
	m.slide.restrict(moves, m.sliding)
	m.stages[1].spread(moves, turns)
	for _, pair := range m.mesh.Backs {
		moves[pair[0]] = moves[pair[1]]
	}
	for i, p := range m.base {
		moves[i] = r3.Add(p, moves[i])
	}
	for k, i := range m.driven {
		moves[i] = places[k]
	}
	m.latest = moves
	return moves
}

// Pull is the transpose of Follow: it turns a gradient by all points into one by the driven ones.
func (m *Motion) Pull(all []r3.Vec) []r3.Vec {
	m.prepare()
	all = slices.Clone(all)
	for _, pair := range m.mesh.Backs {
		all[pair[1]] = r3.Add(all[pair[1]], all[pair[0]])
	}
	moments := make([]r3.Vec, len(all))
	m.stages[1].gather(all, moments)
	m.slide.restrict(all, m.sliding)
	m.stages[0].gather(all, moments)
	m.tilts.pull(moments, all)
	pulled := make([]r3.Vec, len(m.driven))
	for k, i := range m.driven {
		pulled[k] = vec.Reject(all[i], m.mesh.Across)
	}
	return pulled
}
