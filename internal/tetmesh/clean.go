package tetmesh

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

const (
	// thinnest is the share of the diameter under which the height of a triangle
	// is mostly rounding, and so is its normal.
	thinnest = 1e-5
	// cleanings bounds the sweeps. Each removes the outermost of the flat triangles that lie side by side.
	cleanings = 50
)

// cleaner removes the flat triangles of a closed surface, which would show sharp edges where there are none.
type cleaner struct {
	mesh.Surface
	fans      [][]int32
	tolerance float64
}

// cleaned returns s without them. Nodes keep their indices and places.
func cleaned(s *mesh.Surface, topology *mesh.Topology) *mesh.Surface {
	c := cleaner{mesh.Surface{Nodes: s.Nodes, Triangles: slices.Clone(s.Triangles)}, make([][]int32, len(s.Nodes)), thinnest * geom.Diameter(s)}
	for i := range c.fans {
		c.fans[i] = slices.Clone(topology.Fan(int32(i)))
	}
	for sweep, changed := 0, true; changed && sweep < cleanings; sweep++ {
		changed = false
		for t := range int32(len(c.Triangles)) {
			changed = c.Triangles[t][0] != none && c.mend(t) || changed
		}
	}
	c.Triangles = slices.DeleteFunc(c.Triangles, func(tri [3]int32) bool { return tri[0] == none })
	return &c.Surface
}

func (c *cleaner) length(a, b int32) float64 { return vec.Distance(c.Nodes[a], c.Nodes[b]) }

// base returns the corners of a triangle, with its longest side from a to b, and whether it is flat.
func (c *cleaner) base(t int32) (a, b, apex int32, flat bool) {
	a, b, apex = c.Triangles[t][0], c.Triangles[t][1], c.Triangles[t][2]
	for c.length(a, b) < max(c.length(b, apex), c.length(apex, a)) {
		a, b, apex = b, apex, a
	}
	return a, b, apex, 2*vec.Norm(c.AreaVector(int(t))) <= c.tolerance*c.length(a, b)
}

// from returns the triangle with a side from a to b, or none, and its third corner.
func (c *cleaner) from(a, b int32) (t, apex int32) {
	for _, t := range c.fans[a] {
		if k := slices.Index(c.Triangles[t][:], a); c.Triangles[t][(k+1)%3] == b {
			return t, c.Triangles[t][(k+2)%3]
		}
	}
	return none, none
}

func (c *cleaner) joined(a, b int32) bool {
	t, _ := c.from(a, b)
	return t != none
}

// replace gives a triangle new corners, or none.
func (c *cleaner) replace(t int32, tri [3]int32) {
	for _, i := range c.Triangles[t] {
		c.fans[i] = slices.DeleteFunc(c.fans[i], func(u int32) bool { return u == t })
	}
	c.Triangles[t] = tri
	for _, i := range tri {
		if i != none {
			c.fans[i] = append(c.fans[i], t)
		}
	}
}

// mend collapses the short side of a needle, or swaps the long one of a cap.
func (c *cleaner) mend(t int32) bool {
	a, b, apex, flat := c.base(t)
	if !flat {
		return false
	}
	for _, end := range [2]int32{a, b} {
		if c.length(apex, end) <= 2*c.tolerance && c.collapse(apex, end) {
			return true
		}
	}
	u, beyond := c.from(b, a)
	if p, q, _, flat := c.base(u); flat && c.length(p, q) > c.length(a, b) {
		return false // that one goes first
	}
	if beyond == apex || c.joined(apex, beyond) {
		return len(c.fans[apex]) == 3 && c.collapse(apex, a)
	}
	// On a finely curved face, a thin triangle may be true, and the swap would fold it.
	normal := c.AreaVector(int(u))
	for _, tri := range [2][3]int32{{a, beyond, apex}, {beyond, b, apex}} {
		if r3.Dot(r3.Cross(r3.Sub(c.Nodes[tri[1]], c.Nodes[tri[0]]), r3.Sub(c.Nodes[tri[2]], c.Nodes[tri[0]])), normal) < 0 {
			return false
		}
	}
	c.replace(t, [3]int32{a, beyond, apex})
	c.replace(u, [3]int32{beyond, b, apex})
	return true
}

// collapse merges node a into b, unless that would change the topology.
func (c *cleaner) collapse(a, b int32) bool {
	left, x := c.from(a, b)
	right, y := c.from(b, a)
	if x == y || len(c.fans[a]) == 3 && len(c.fans[b]) == 3 {
		return false
	}
	for _, t := range c.fans[a] {
		if slices.ContainsFunc(c.Triangles[t][:], func(i int32) bool { return i != a && i != b && i != x && i != y && c.joined(i, b) }) {
			return false
		}
	}
	c.replace(left, [3]int32{none, none, none})
	c.replace(right, [3]int32{none, none, none})
	for _, t := range slices.Clone(c.fans[a]) {
		tri := c.Triangles[t]
		tri[slices.Index(tri[:], a)] = b
		c.replace(t, tri)
	}
	return true
}
