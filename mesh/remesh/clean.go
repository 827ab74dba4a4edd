package remesh

import (
	"math"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// cleaner removes triangles that are so thin that their normal is rounding
// noise, and would show sharp edges where there are none. It also closes the
// cracks where a node hangs on another triangle's edge.
type cleaner struct {
	*editMesh
	locked    []bool
	tolerance float64
	heirs     []inheritance
}

// inheritance says that a node joins the sets that have both a and b.
type inheritance struct{ heir, a, b int32 }

// cleaned returns s without such triangles. Nodes keep their numbers and places.
func cleaned(s *mesh.Surface, locked []bool, edge float64) *mesh.Surface {
	topology := mesh.NewTopology(s)
	c := cleaner{editMesh: newEditMesh(s, topology), locked: locked, tolerance: min(3e-6*math.Sqrt(s.Area()), 1e-2*edge)}
	for _, open := range topology.OpenEdges() {
		for i := open[0]; i != none; {
			i = c.closeTJunction(i)
		}
	}
	for range 50 {
		before := len(c.heirs)
		for t := range int32(len(c.faces)) {
			if !c.faces[t].deleted() {
				c.removeDegenerate(t)
			}
		}
		if len(c.heirs) == before {
			break
		}
	}
	out := &mesh.Surface{Nodes: s.Nodes, Triangles: c.triangles(), Sets: map[string][]int32{}}
	for name, nodes := range s.Sets {
		in := marks(len(s.Nodes), nodes)
		for _, h := range c.heirs {
			in[h.heir] = in[h.heir] || in[h.a] && in[h.b]
		}
		out.Sets[name] = marked(in)
	}
	return out
}

// removeDegenerate collapses the short edge of a needle, or else leads the long edge
// through the apex, which lies on it.
func (c *cleaner) removeDegenerate(t int32) {
	f := &c.faces[t]
	if !c.isDegenerate(f) {
		return
	}
	side, longest := c.longestSide(f)
	a, b, apex := f.from(side)
	for _, e := range [][2]int32{{apex, a}, {a, apex}, {apex, b}, {b, apex}} {
		if c.length(e[0], e[1]) <= 2*c.tolerance && c.merge(e[0], e[1]) {
			return
		}
	}
	if c.locked[a] && c.locked[b] || len(c.fans[apex]) == 1 {
		return
	}
	for _, u := range c.edgeFaces(nil, a, b) {
		if _, other := c.longestSide(&c.faces[u]); u != t && other > longest && c.isDegenerate(&c.faces[u]) {
			return
		}
		if d := c.faces[u].apex(a, b); u != t && (d == apex || c.hasEdge(d, apex)) {
			return
		}
	}
	c.splitThrough(a, b, apex)
}

// closeTJunction looks at node a for a rim edge that runs along a longer one, leads the
// longer through its end, and returns that end, or none.
func (c *cleaner) closeTJunction(a int32) int32 {
	type rimEdge struct{ end, apex int32 }
	var rim []rimEdge
	for _, t := range c.fans[a] {
		for _, b := range c.faces[t].nodes {
			if b != a && len(c.edgeFaces(make([]int32, 0, 4), a, b)) == 1 {
				rim = append(rim, rimEdge{b, c.faces[t].apex(a, b)})
			}
		}
	}
	for _, long := range rim {
		for _, short := range rim {
			b, i := long.end, short.end
			hangs := vec.Distance(c.points[i], closestOnSegment(c.points[i], c.points[a], c.points[b])) <= c.tolerance &&
				min(c.length(a, i), c.length(b, i)) > c.tolerance
			if hangs && i != long.apex && !c.hasEdge(i, long.apex) && (!c.locked[a] || !c.locked[b]) {
				c.splitThrough(a, b, i)
				return i
			}
		}
	}
	return none
}

// splitThrough leads the edge between a and b through node i.
func (c *cleaner) splitThrough(a, b, i int32) {
	c.collapse(c.split(a, b, c.points[i]), i)
	c.heirs = append(c.heirs, inheritance{i, a, b})
}

func (c *cleaner) isDegenerate(f *face) bool {
	_, longest := c.longestSide(f)
	return c.doubleArea(f) <= c.tolerance*longest
}

func (c *cleaner) merge(a, b int32) bool {
	if c.locked[a] || !c.canCollapse(a, b) {
		return false
	}
	c.collapse(a, b)
	c.heirs = append(c.heirs, inheritance{b, a, a})
	return true
}

// marks returns n flags, set at the given indices.
func marks(n int, indices []int32) []bool {
	flags := make([]bool, n)
	for _, i := range indices {
		flags[i] = true
	}
	return flags
}

// marked is the inverse of marks.
func marked(flags []bool) []int32 {
	indices := []int32{}
	for i, set := range flags {
		if set {
			indices = append(indices, int32(i))
		}
	}
	return indices
}
