package adapt

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

const (
	// leastGain is the share of the energy around a vertex that a move must save.
	leastGain = 0.04
	// longestMove bounds a step, as a share of the shortest edge to a neighbour.
	longestMove = 0.5
)

// A vertex is moved to lower the energy of its elements,
//
//	E = Σ (q + shift)⁻⁴,
//
// in which the worst count most. The shift is 0 unless some are nearly flat or inverted.
func energyOf(quality float64) float64 {
	square := quality * quality
	return 1 / (square * square)
}

// eachQuality visits the qualities of the change's new elements.
func (m *Mesh) eachQuality(visit func(quality float64)) {
	c := &m.change
	for k := range c.tets {
		visit(c.tets[k].quality)
	}
	for k := 0; m.isSurface() && k < len(c.faces); k++ {
		visit(c.faces[k].quality)
	}
}

func (m *Mesh) energyShift() (shift float64) {
	const least = 0.15 // Newton's steps shrink with the worst quality, and this keeps them long
	m.eachQuality(func(quality float64) { shift = max(shift, least-quality) })
	return shift
}

func (m *Mesh) energy(shift float64) (sum float64) {
	m.eachQuality(func(quality float64) { sum += energyOf(quality + shift) })
	return sum
}

// newton holds the downhill gradient of the energy and a positive stand-in for its Hessian.
type newton struct {
	downhill r3.Vec
	hessian  [3]r3.Vec
	// axes span the directions in which the vertex may move; nil for all.
	axes []r3.Vec
}

// add takes an element with the shifted quality q, its gradient g, and −∂²q/∂x² ≈ bend·I:
//
//	−∇E = 4q⁻⁵ g,   ∇²E ≈ 4q⁻⁵ (5 g gᵀ/q + bend·I).
func (n *newton) add(q float64, g r3.Vec, bend float64) {
	if n.axes != nil {
		var within r3.Vec
		for _, axis := range n.axes {
			within = vec.AddScaled(within, r3.Dot(g, axis), axis)
		}
		g = within
	}
	weight := energyOf(q) / q
	n.downhill = vec.AddScaled(n.downhill, weight, g)
	h, outer := &n.hessian, r3.Scale(5*weight/q, g)
	h[0], h[1], h[2] = vec.AddScaled(h[0], g.X, outer), vec.AddScaled(h[1], g.Y, outer), vec.AddScaled(h[2], g.Z, outer)
	h[0].X, h[1].Y, h[2].Z = h[0].X+weight*bend, h[1].Y+weight*bend, h[2].Z+weight*bend
}

// step solves by Cramer's rule.
func (n *newton) step() r3.Vec {
	h := &n.hessian
	x, y, z := r3.Cross(h[1], h[2]), r3.Cross(h[2], h[0]), r3.Cross(h[0], h[1])
	step := r3.Scale(1/r3.Dot(h[0], x), r3.Vec{X: r3.Dot(x, n.downhill), Y: r3.Dot(y, n.downhill), Z: r3.Dot(z, n.downhill)})
	if !vec.Finite(step) {
		return r3.Vec{}
	}
	return step
}

// newtonStep returns a step of vertex i that lowers the energy of the change's
// new elements. The gradients are those of straight elements.
func (m *Mesh) newtonStep(i int32, shift float64, axes []r3.Vec) r3.Vec {
	n, c, reach := newton{axes: axes}, &m.change, math.Inf(1)
	for k := range c.tets {
		// q = k·D/S^(3/2), with D = 6V and the sum S of the squared edges.
		others := c.tets[k].opposite(i)
		a, b, d := m.chord(i, others[0]), m.chord(i, others[1]), m.chord(i, others[2])
		sum, squares := r3.Add(a, r3.Add(b, d)), r3.Norm2(a)+r3.Norm2(b)+r3.Norm2(d)
		s, base := 4*squares-r3.Norm2(sum), r3.Cross(r3.Sub(b, a), r3.Sub(d, a))
		g := r3.Scale(12*math.Sqrt(3)/(s*math.Sqrt(s)), r3.Sub(r3.Scale(3*r3.Dot(a, base)/s, sum), base))
		n.add(c.tets[k].quality+shift, g, 9*max(c.tets[k].quality, poor)/s)
		reach = min(reach, squares/3)
	}
	for k := 0; m.isSurface() && k < len(c.faces); k++ {
		// q = k·D/S, with D = 2A.
		f := &c.faces[k]
		corner := 0
		for f.Nodes[corner] != i {
			corner++
		}
		a, b := m.chord(i, f.Nodes[(corner+1)%3]), m.chord(i, f.Nodes[(corner+2)%3])
		normal, s := r3.Cross(a, b), r3.Norm2(a)+r3.Norm2(b)+r3.Norm2(r3.Sub(a, b))
		g := r3.Scale(2*math.Sqrt(3)/s, vec.AddScaled(r3.Cross(vec.Unit(normal), r3.Sub(b, a)), 2*vec.Norm(normal)/s, r3.Add(a, b)))
		n.add(f.quality+shift, g, 4*max(f.quality, poor)/s)
		reach = min(reach, (r3.Norm2(a)+r3.Norm2(b))/2)
	}
	return vec.Shorten(n.step(), longestMove*math.Sqrt(reach))
}

// track is where a vertex may go: along the axes, and on a curve between two parameters.
type track struct {
	axes     []r3.Vec
	from, to float64
}

// trackOf looks at the faces of the change, which are those at vertex i.
func (m *Mesh) trackOf(i int32, axes *[2]r3.Vec) track {
	v := &m.Vertices[i]
	if len(v.faces) == 0 {
		return track{}
	}
	var normal r3.Vec
	t, ends := track{from: v.along, to: v.along}, [2]int32{i, i}
	for k := range m.change.faces {
		n := &m.change.faces[k].Nodes
		normal = r3.Add(normal, r3.Cross(m.chord(n[0], n[1]), m.chord(n[0], n[2])))
		for _, j := range n {
			if v.Curve == none || j == i || m.Edge(i, j).Curve == none {
				continue
			}
			if s := m.parameter(j, v.Curve); s < v.along {
				t.from, ends[0] = s, j
			} else {
				t.to, ends[1] = s, j
			}
		}
	}
	if v.Curve != none {
		axes[0], t.axes = vec.Unit(m.chord(ends[0], ends[1])), axes[:1]
		return t
	}
	axes[0], axes[1] = vec.Frame(vec.Unit(normal))
	t.axes = axes[:]
	return t
}

// place moves vertex i by a step from where the change found it, and then onto the model.
func (m *Mesh) place(i int32, step r3.Vec, t *track) {
	c, v := &m.change, &m.Vertices[i]
	switch {
	case v.Curve != none:
		v.along = min(max(c.along+r3.Dot(step, t.axes[0]), (c.along+t.from)/2), (c.along+t.to)/2)
		v.At = m.model.OnCurve(v.Curve, v.along)
	case len(v.faces) == 0:
		v.At = r3.Add(c.place, step)
	default:
		facet := c.faces[0].Facet
		if patch := m.model.PatchAt(facet); patch.Flat {
			step = vec.Reject(step, patch.Normal)
		}
		v.At, _ = m.model.Project(r3.Add(c.place, step), facet)
	}
}

// beginMove starts the change that moves vertex i.
func (m *Mesh) beginMove(i int32) {
	c := m.beginAtVertex(i)
	m.reuse()
	c.moved, c.place, c.along = i, m.Vertices[i].At, m.Vertices[i].along
}

// reachesFrom drapes the edges at a vertex that has moved, and reports what reaches does.
func (m *Mesh) reachesFrom(i int32, bar float64) bool {
	if !m.cornersReach(bar) {
		return false
	}
	if m.Curved {
		m.drapeAround(i, func(j int32) (int32, bool) { return m.Edge(i, j).Curve, false })
	}
	return m.reaches(bar)
}

func (m *Mesh) finishMove(i int32, accept bool) bool {
	if accept {
		m.Vertices[i].Moved = true
		m.resize(&m.Vertices[i])
	}
	return m.conclude(accept)
}

// smooth moves a vertex to where its elements are better.
func (m *Mesh) smooth(i int32) bool {
	m.beginMove(i)
	var axes [2]r3.Vec
	t, shift := m.trackOf(i, &axes), m.energyShift()
	step, goal, bar := m.newtonStep(i, shift, t.axes), (1-leastGain)*m.energy(shift), min(m.worstOld(), fair)
	// A step of a hundredth of an edge cannot save enough, unless an element is flat.
	const negligible = 0.01
	if r3.Norm2(step) < negligible*negligible*r3.Norm2(m.anySide(i))*vec.Positive(bar) {
		return false
	}
	// Newton's steps fall short on a power of the quality.
	for _, length := range [2]float64{1.4, 0.5} {
		m.place(i, r3.Scale(length, step), &t)
		if m.reachesFrom(i, bar) && m.energy(shift) < goal && m.fits(&improve) {
			return m.finishMove(i, true)
		}
	}
	return m.finishMove(i, false)
}

// shift moves a vertex by about a step, if a rule allows it.
func (m *Mesh) shift(i int32, step r3.Vec, r *rule) bool {
	if m.Vertices[i].Pinned {
		return false
	}
	m.beginMove(i)
	var axes [2]r3.Vec
	t := m.trackOf(i, &axes)
	m.place(i, step, &t)
	return m.finishMove(i, m.reachesFrom(i, m.bar(r)) && m.fits(r))
}

// anySide returns the chord of an edge at vertex i.
func (m *Mesh) anySide(i int32) r3.Vec {
	if v := &m.Vertices[i]; len(v.tets) > 0 {
		return m.chord(i, m.Tets[v.tets[0]].opposite(i)[0])
	}
	n := m.Faces[m.Vertices[i].faces[0]].Nodes
	return m.chord(n[0], n[1])
}

// centreEdge brings the middle node of an edge over the middle of its chord, and
// makes the edge straight unless it lies on a curved part of the model.
func (m *Mesh) centreEdge(a, b int32) bool {
	// offCentre is the share of its length by which the middle of an edge on the model may be off.
	const offCentre = 0.02
	e := m.Edge(a, b)
	if e.Locked || e.Bow == (r3.Vec{}) {
		return false
	}
	c, chord := m.beginAtEdge(a, b), m.chord(a, b)
	if len(c.oldFaces) == 0 {
		m.edit(a, b, plain)
	} else {
		facet := m.Faces[c.oldFaces[0]].Facet
		m.drape(a, b, e.Curve, facet)
		if bow := m.Edge(a, b).Bow; bow != (r3.Vec{}) && vec.Distance(bow, e.Bow) < offCentre*vec.Norm(chord) {
			return m.conclude(false)
		}
	}
	m.reuse()
	return m.conclude(m.reaches(m.bar(&tidy)) && m.fits(&tidy))
}
