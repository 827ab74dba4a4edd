package responses

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// tie is the share by which a probe counts as larger when triangles are ruled
// out, so that rounding does not let the order of the search decide a tie.
const tie = 1e-9

// probe is a slender ellipsoid with one tip on the surface. It grows along its
// axis, keeping its proportions, until it touches a triangle away from that tip.
//
// In the probe's own coordinates y, which stretch distances from the axis by
// the slenderness, it is a ball. It passes through y at the length |y|²/y_z.
type probe struct {
	contact
	g            *mesh.Geometry
	site         site
	origin, axis r3.Vec
	u, v         r3.Vec    // across the axis, as long as the slenderness
	spans        [3]r3.Vec // u, v and axis without their signs
}

// site is the centre of a triangle or, if face is −1, a node.
type site struct{ node, face int32 }

func (s site) position(g *mesh.Geometry) r3.Vec {
	if s.face >= 0 {
		return g.Center(int(s.face))
	}
	return g.Nodes[s.node]
}

func (s site) normal(g *mesh.Geometry) r3.Vec {
	if s.face >= 0 {
		return g.FaceNormals[s.face]
	}
	return g.Normals[s.node]
}

// isOn reports whether the site lies on triangle t.
func (s site) isOn(g *mesh.Geometry, t int32) bool {
	if s.face >= 0 {
		return t == s.face
	}
	tri := &g.Triangles[t]
	return tri[0] == s.node || tri[1] == s.node || tri[2] == s.node
}

// contact is where a probe of some length touches; triangle is −1 if nowhere.
type contact struct {
	length   float64
	triangle int32
	weights  [3]float64 // barycentric
}

func newProbe(g *mesh.Geometry, from site, axis r3.Vec, slenderness, reach float64) probe {
	u, v := vec.Frame(axis)
	u, v = r3.Scale(slenderness, u), r3.Scale(slenderness, v)
	abs := func(a r3.Vec) r3.Vec { return r3.Vec{X: math.Abs(a.X), Y: math.Abs(a.Y), Z: math.Abs(a.Z)} }
	return probe{
		contact: contact{length: reach, triangle: -1},
		g:       g, site: from, origin: from.position(g), axis: axis, u: u, v: v, spans: [3]r3.Vec{abs(u), abs(v), abs(axis)},
	}
}

// walk tries triangle t, if not −1, and then neighbours for as long as they shorten the probe.
func (p *probe) walk(t int32) {
	if t < 0 {
		return
	}
	for p.try(t); p.triangle >= 0; {
		t = p.triangle
		for _, other := range &p.g.Across[t] {
			if other >= 0 {
				p.try(other)
			}
		}
		if p.triangle == t {
			return
		}
	}
}

// try shortens the probe if triangle t reaches into it.
func (p *probe) try(t int32) {
	tri, radius := &p.g.Triangles[t], p.length*(0.5+tie)
	a, b, c := r3.Sub(p.g.Nodes[tri[0]], p.origin), r3.Sub(p.g.Nodes[tri[1]], p.origin), r3.Sub(p.g.Nodes[tri[2]], p.origin)
	var y [3]r3.Vec
	// The squared distance from the ball's centre to the triangle's box adds up by axis.
	room := radius * radius
	y[0].X, y[1].X, y[2].X = r3.Dot(a, p.u), r3.Dot(b, p.u), r3.Dot(c, p.u)
	room -= gap2(y[0].X, y[1].X, y[2].X)
	if room < 0 {
		return
	}
	y[0].Y, y[1].Y, y[2].Y = r3.Dot(a, p.v), r3.Dot(b, p.v), r3.Dot(c, p.v)
	room -= gap2(y[0].Y, y[1].Y, y[2].Y)
	if room < 0 || t == p.triangle || p.site.isOn(p.g, t) {
		return
	}
	y[0].Z, y[1].Z, y[2].Z = r3.Dot(a, p.axis), r3.Dot(b, p.axis), r3.Dot(c, p.axis)
	if room >= gap2(y[0].Z-p.length/2, y[1].Z-p.length/2, y[2].Z-p.length/2) {
		p.touch(t, &y)
	}
}

// touch finds the contact with triangle t, whose corners are y.
func (p *probe) touch(t int32, y *[3]r3.Vec) {
	if weights, within := touchPlane(y); within {
		p.offer(t, y, weights)
		return
	}
	for k := range 3 {
		from, to := k, (k+1)%3
		if y[from].Z < y[to].Z {
			from, to = to, from
		}
		if y[from].Z > 0 {
			var weights [3]float64
			weights[to] = touchSegment(y[from], r3.Sub(y[to], y[from]))
			weights[from] = 1 - weights[to]
			p.offer(t, y, weights)
		}
	}
}

// gap2 is the squared distance from 0 to the range that a, b and c span.
func gap2(a, b, c float64) float64 {
	if a*b <= 0 || a*c <= 0 {
		return 0
	}
	return min(a*a, b*b, c*c)
}

func (p *probe) offer(t int32, y *[3]r3.Vec, weights [3]float64) {
	at := vec.AddScaled(vec.AddScaled(r3.Scale(weights[0], y[0]), weights[1], y[1]), weights[2], y[2])
	if length := r3.Norm2(at) / at.Z; at.Z > 0 && (length < p.length || length == p.length && t < p.triangle) {
		p.contact = contact{length, t, weights}
	}
}

// touchPlane returns where the growing ball first touches the plane of a triangle,
// and whether that is within the triangle. For the plane m·y = c > 0 with |m| = 1
// the point is c·(m + e_z)/(1 + m_z).
func touchPlane(y *[3]r3.Vec) (weights [3]float64, within bool) {
	ab, ac := r3.Sub(y[1], y[0]), r3.Sub(y[2], y[0])
	n := r3.Cross(ab, ac)
	m := vec.Unit(n)
	c := r3.Dot(m, y[0])
	if c < 0 {
		m, c = r3.Scale(-1, m), -c
	}
	side := r3.Cross(r3.Sub(r3.Vec{X: c * m.X / (1 + m.Z), Y: c * m.Y / (1 + m.Z), Z: c}, y[0]), n)
	v, w := -r3.Dot(side, ac)/r3.Norm2(n), r3.Dot(side, ab)/r3.Norm2(n)
	return [3]float64{1 - v - w, v, w}, c > 0 && v >= 0 && w >= 0 && v+w <= 1
}

// touchSegment returns the λ in [0, 1] that minimizes |y|²/y_z on y = a + λe, for
// a_z > 0 and e_z ≤ 0. The slope vanishes at the height |a_z·e − e_z·a|/|e|.
func touchSegment(a, e r3.Vec) float64 {
	length2 := r3.Norm2(e)
	if length2 == 0 {
		return 0
	}
	height := math.Sqrt(r3.Norm2(vec.AddScaled(r3.Scale(a.Z, e), -e.Z, a)) / length2)
	return max(0, min(1, (r3.Norm2(a)*e.Z-2*r3.Dot(a, e)*a.Z)/(length2*(height+a.Z))))
}

// newTree returns the tree through which probes are sent, once it is fitted.
func newTree(g *mesh.Geometry) *bvh.Tree { return bvh.OverTriangles(g.Nodes, g.Triangles, 4) }

// send shortens the probe until no triangle reaches into it.
func (p *probe) send(tree *bvh.Tree) {
	tree.Walk(p.mayReach, func(triangles []int32) {
		for _, t := range triangles {
			p.try(t)
		}
	})
}

// cast returns the triangle that the ray from a node meets first within reach, or −1.
func cast(tree *bvh.Tree, g *mesh.Geometry, node int32, direction r3.Vec, reach float64) int32 {
	const needle = 1e5
	p := newProbe(g, site{node, -1}, direction, needle, reach)
	p.send(tree)
	return p.triangle
}

// mayReach is false if the box, seen in the probe's coordinates, lies off the ball.
func (p *probe) mayReach(box *vec.Box) bool {
	low, high := r3.Sub(box.Min, p.origin), r3.Sub(box.Max, p.origin)
	middle, size := r3.Add(low, high), r3.Sub(high, low) // twice the centre and the half size
	x := vec.Positive(math.Abs(r3.Dot(middle, p.u)) - r3.Dot(size, p.spans[0]))
	y := vec.Positive(math.Abs(r3.Dot(middle, p.v)) - r3.Dot(size, p.spans[1]))
	z := vec.Positive(math.Abs(r3.Dot(middle, p.axis)-p.length) - r3.Dot(size, p.spans[2]))
	return x*x+y*y+z*z <= p.length*p.length*(1+tie)
}
