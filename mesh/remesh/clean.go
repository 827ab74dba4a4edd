package remesh

import (
	"math"

	"github.com/shapeopt/shapeopt/mesh"
)

// cleaner removes triangles that are so thin that their normal is rounding
// noise, and would show sharp edges where there are none.
type cleaner struct {
	*web
	locked    []bool
	tolerance float64
	heirs     []legacy
}

// legacy says that a node joins the sets that have both a and b.
type legacy struct{ heir, a, b int32 }

// cleaned returns s without such triangles. Nodes keep their numbers and places.
func cleaned(s *mesh.Surface, locked []bool, edge float64) *mesh.Surface {
	c := cleaner{web: newWeb(s, mesh.NewTopology(s)), locked: locked, tolerance: min(3e-6*math.Sqrt(s.Area()), 1e-2*edge)}
	for range 50 {
		before := len(c.heirs)
		for t := range int32(len(c.faces)) {
			if !c.faces[t].gone() {
				c.mend(t)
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

// mend collapses the short edge of a needle, or else leads the long edge
// through the apex, which lies on it.
func (c *cleaner) mend(t int32) {
	f := &c.faces[t]
	if !c.isFlat(f) {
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
	for _, u := range c.onEdge(nil, a, b) {
		if _, other := c.longestSide(&c.faces[u]); u != t && other > longest && c.isFlat(&c.faces[u]) {
			return
		}
		if d := c.faces[u].apex(a, b); u != t && (d == apex || c.joined(d, apex)) {
			return
		}
	}
	c.collapse(c.split(a, b, c.at[apex]), apex)
	c.heirs = append(c.heirs, legacy{apex, a, b})
}

func (c *cleaner) isFlat(f *face) bool {
	_, longest := c.longestSide(f)
	return c.doubleArea(f) <= c.tolerance*longest
}

func (c *cleaner) merge(a, b int32) bool {
	if c.locked[a] || !c.canCollapse(a, b) {
		return false
	}
	c.collapse(a, b)
	c.heirs = append(c.heirs, legacy{b, a, a})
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
