package brep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// pointedDefect is the angle that is missing around the tip of a cone.
const pointedDefect = 61 * degree

// Curve is a chain of quadratic edges from one corner to another.
type Curve struct {
	Nodes []int32
	// Along holds the length of the chords up to each node.
	Along []float64

	edges []int32
}

// Length returns the last of Along.
func (c *Curve) Length() float64 { return c.Along[len(c.Along)-1] }

// OnCurve returns the point of a curve at the parameter s.
func (m *Model) OnCurve(curve int32, s float64) r3.Vec {
	c := &m.Curves[curve]
	k, _ := slices.BinarySearch(c.Along, s)
	k = min(max(k, 1), len(c.Along)-1)
	a, b := m.surface.Nodes[c.Nodes[k-1]], m.surface.Nodes[c.Nodes[k]]
	if c.Along[k] == c.Along[k-1] {
		return a
	}
	t := (s - c.Along[k-1]) / (c.Along[k] - c.Along[k-1])
	return r3.Add(a, vec.AddScaled(r3.Scale(t, r3.Sub(b, a)), 4*t*(1-t), m.bow(&m.edges[c.edges[k-1]])))
}

// Divide returns the point of a curve, and its parameter, that lies over a share
// of the chord between the parameters from and to.
func (m *Model) Divide(curve int32, from, to, share float64) (r3.Vec, float64) {
	a := m.OnCurve(curve, from)
	chord, t := r3.Sub(m.OnCurve(curve, to), a), share
	// The parameter is close to the arc length, so one correction is enough.
	if square := r3.Norm2(chord); square > 0 {
		t += share - r3.Dot(r3.Sub(m.OnCurve(curve, from+t*(to-from)), a), chord)/square
	}
	s := from + min(max(t, share/2), (1+share)/2)*(to-from)
	return m.OnCurve(curve, s), s
}

// turn returns the angle by which a line changes direction at a node, or 0 unless just one passes it.
func (m *Model) turn(node int32) float64 {
	if lines := m.lines[node]; len(lines) == 2 {
		return math.Pi - m.opening(lines[0], lines[1], node)
	}
	return 0
}

// findCorners marks the nodes where lines end, meet or turn sharply, the tips of
// cones, and the nodes where the surface is pinched.
func (m *Model) findCorners() {
	m.Corners = make([]bool, len(m.lines))
	for i := range int32(len(m.lines)) {
		switch lines := m.lines[i]; {
		case len(m.surface.Fan(i)) == 0:
		case len(lines) == 0:
			m.Corners[i] = m.angleAround(i) < 2*math.Pi-pointedDefect || m.isPinched(i)
		case len(lines) == 2:
			m.Corners[i] = m.isKink(i) || m.isPinched(i)
		default:
			m.Corners[i] = true
		}
	}
}

// isKink reports whether a line turns sharply at a node, or softly between
// stretches that are long or much straighter.
func (m *Model) isKink(node int32) bool {
	turn := m.turn(node)
	if turn > sharpBend || turn < softBend {
		return turn > sharpBend
	}
	e, f := &m.edges[m.lines[node][0]], &m.edges[m.lines[node][1]]
	if m.size > 0 && min(m.length(e), m.length(f)) > widePlane*m.size {
		return true
	}
	around := 0.0
	for _, other := range [2]int32{e.beyond(node), f.beyond(node)} {
		if next := m.turn(other); next <= sharpBend {
			around = max(around, next)
		}
	}
	return turn > contrast*around
}

func (m *Model) angleAround(node int32) (sum float64) {
	for _, t := range m.surface.Fan(node) {
		k := slices.Index(m.surface.Triangles[t][:], node)
		sum += m.opening(m.Facets[t].edges[k], m.Facets[t].edges[(k+2)%3], node)
	}
	return sum
}

// isPinched reports whether a sheet closes around a node without using up its fan.
func (m *Model) isPinched(node int32) bool {
	g := m.surface
	fan := g.Fan(node)
	for _, start := range fan {
		t, steps := start, 0
		for ; t >= 0 && steps <= len(fan) && (steps == 0 || t != start); steps++ {
			t = g.Across[t][slices.Index(g.Triangles[t][:], node)]
		}
		if t == start {
			return steps < len(fan)
		}
	}
	return false
}

// traceCurves cuts the lines into curves. A loop gets two corners, so that the
// ends of a curve differ.
func (m *Model) traceCurves() {
	for _, loops := range [2]bool{false, true} {
		for node := range int32(len(m.lines)) {
			for _, i := range m.lines[node] {
				if (loops || m.Corners[node]) && m.edges[i].curve == None {
					m.Corners[node] = true
					c := m.trace(node, i)
					if c.Nodes[len(c.Nodes)-1] == node {
						half, _ := slices.BinarySearch(c.Along, 0.499*c.Length())
						m.Corners[c.Nodes[min(half, len(c.Nodes)-2)]] = true
						c = m.trace(node, i)
					}
					for _, e := range c.edges {
						m.edges[e].curve = int32(len(m.Curves))
					}
					m.Curves = append(m.Curves, c)
				}
			}
		}
	}
}

// trace follows edge i from a corner to the next.
func (m *Model) trace(node, i int32) Curve {
	c := Curve{Nodes: []int32{node}, Along: []float64{0}}
	for {
		node = m.edges[i].beyond(node)
		c.Nodes, c.Along, c.edges = append(c.Nodes, node), append(c.Along, c.Length()+m.length(&m.edges[i])), append(c.edges, i)
		if m.Corners[node] {
			return c
		}
		i ^= m.lines[node][0] ^ m.lines[node][1]
	}
}
