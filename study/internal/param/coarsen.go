package param

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// coarsener takes nodes out of a surface, by collapsing each into a neighbour.
type coarsener struct {
	*mesh.Geometry
	// triangles that are gone start with −1.
	triangles [][3]int32
	// lines holds each node's neighbours along sharp edges, and heirs the node that it went into, or itself.
	fans, lines [][]int32
	heirs       []int32
	stays       []bool
	// between holds the corners of the mid-side nodes that were left out.
	between map[int32][2]int32
}

func newCoarsener(g *mesh.Geometry, creases Sharp, midsides [][3]int32, class func(int32) int) *coarsener {
	n := len(g.Nodes)
	c := &coarsener{Geometry: g, triangles: slices.Clone(g.Triangles), fans: make([][]int32, n), lines: make([][]int32, n), heirs: make([]int32, n), stays: make([]bool, n)}
	classes := make([]int, n)
	for i := range int32(n) {
		c.heirs[i], classes[i] = i, class(i)
	}
	for t, nodes := range g.Triangles {
		for k, i := range nodes {
			j := nodes[(k+1)%3]
			if creases[t][k] && !slices.Contains(c.lines[i], j) {
				c.lines[i], c.lines[j] = append(c.lines[i], j), append(c.lines[j], i)
			}
			if g.Across[t][k] < 0 || classes[i] != classes[j] {
				c.stays[i], c.stays[j] = true, true
			}
		}
	}
	c.dropMidsides(midsides)
	for t, nodes := range c.triangles {
		for _, i := range nodes {
			c.fans[i] = append(c.fans[i], int32(t))
		}
	}
	return c
}

// dropMidsides leaves each face of second order only its corners, unless some face has no clear outline.
func (c *coarsener) dropMidsides(midsides [][3]int32) {
	between := map[int32][2]int32{}
	for _, m := range midsides {
		between[m[0]] = [2]int32{m[1], m[2]}
	}
	faces, centres, outlined := cornerTriangles(c.Geometry, between)
	if !outlined || len(midsides) == 0 {
		for _, m := range midsides {
			c.stays[m[0]], c.stays[m[1]], c.stays[m[2]] = true, true, true
		}
		return
	}
	c.triangles, c.between = faces, between
	for _, pair := range centres {
		c.heirs[pair[0]], c.lines[pair[0]] = pair[1], nil
	}
	for i, line := range c.lines {
		if ends, isMiddle := between[int32(i)]; isMiddle {
			c.heirs[i] = ends[0]
			continue
		}
		for k, middle := range line {
			if ends, isMiddle := between[middle]; isMiddle {
				line[k] = ends[0] + ends[1] - int32(i)
			}
		}
	}
	for i, line := range c.lines { // a crease that ends in the middle of an edge is none there
		c.lines[i] = slices.DeleteFunc(line, func(j int32) bool { return j < 0 || int(j) >= len(c.lines) || !slices.Contains(c.lines[j], int32(i)) })
	}
}

// pass removes nodes that are not next to each other, and reports whether they were many.
func (c *coarsener) pass(spacing float64) bool {
	const many = 0.03
	touched, removed, seen := make([]bool, len(c.Nodes)), 0, 0
	var ring []int32
	for v := range int32(len(c.Nodes)) {
		if c.heirs[v] != v {
			continue
		}
		seen++
		if c.stays[v] || touched[v] {
			continue
		}
		ring = c.appendRing(ring[:0], v)
		if !slices.ContainsFunc(ring, func(w int32) bool { return vec.Distance(c.Nodes[v], c.Nodes[w]) < spacing }) {
			continue
		}
		if w := c.bestHeir(v, ring, spacing); w >= 0 {
			c.collapse(v, w)
			removed++
			for _, i := range ring {
				touched[i] = true
			}
		}
	}
	return float64(removed) > many*float64(seen)
}

// appendRing appends the neighbours of a node that is not on a rim.
func (c *coarsener) appendRing(ring []int32, v int32) []int32 {
	for _, t := range c.fans[v] {
		ring = append(ring, c.triangles[t][(slices.Index(c.triangles[t][:], v)+1)%3])
	}
	return ring
}

// A control triangle has this quality, and leans from the surface by no more than the angle with this cosine.
const leastQuality, leastCosine = 0.4, 0.96

// bestHeir returns the neighbour that leaves the best triangles, or −1 if none will do.
func (c *coarsener) bestHeir(v int32, ring []int32, spacing float64) int32 {
	candidates, best, most := ring, int32(-1), leastQuality
	if line := c.lines[v]; len(line) > 0 {
		if len(line) != 2 || math.Cos(vec.Angle(r3.Sub(c.Nodes[v], c.Nodes[line[0]]), r3.Sub(c.Nodes[line[1]], c.Nodes[v]))) < leastCosine {
			return -1
		}
		candidates = line
	}
	for _, t := range c.fans[v] {
		quality, _ := c.shapeOf(c.triangles[t])
		most = min(most, quality)
	}
	for _, w := range candidates {
		if quality := c.qualityAfter(v, w, most); quality > most && c.joins(v, w, ring, spacing) {
			best, most = w, quality
		}
	}
	return best
}

// joins reports whether w can take the edges of v without doubling one, or making one far too long.
func (c *coarsener) joins(v, w int32, ring []int32, spacing float64) bool {
	const longest = 2.5
	common := 0
	for _, i := range ring {
		if i != w && slices.ContainsFunc(c.fans[w], func(t int32) bool { return slices.Contains(c.triangles[t][:], i) }) {
			common++
		} else if vec.Distance(c.Nodes[i], c.Nodes[w]) > longest*spacing {
			return false
		}
	}
	return common == 2 && len(c.fans[v])+len(c.fans[w]) > 6
}

// qualityAfter returns the least of the triangles that v would leave to w, or 0 if that is under the bar or one leans too far.
func (c *coarsener) qualityAfter(v, w int32, bar float64) float64 {
	least := 1.0
	for _, t := range c.fans[v] {
		nodes := c.triangles[t]
		if slices.Contains(nodes[:], w) {
			continue
		}
		_, before := c.shapeOf(nodes)
		nodes[slices.Index(nodes[:], v)] = w
		quality, normal := c.shapeOf(nodes)
		leans := func(i int32) bool { return len(c.lines[i]) == 0 && r3.Dot(normal, c.Normals[i]) < leastCosine }
		if quality <= bar || r3.Dot(normal, before) < leastCosine || slices.ContainsFunc(nodes[:], leans) {
			return 0
		}
		least = min(least, quality)
	}
	return least
}

func (c *coarsener) shapeOf(nodes [3]int32) (quality float64, normal r3.Vec) {
	a, b, d := c.Nodes[nodes[0]], c.Nodes[nodes[1]], c.Nodes[nodes[2]]
	normal = r3.Cross(r3.Sub(b, a), r3.Sub(d, a))
	twice := vec.Norm(normal) + tiny
	return Quality(a, b, d, twice/2), r3.Scale(1/twice, normal)
}

// Quality returns 4√3·area/Σedge² of a triangle: 1 if it is equilateral, and 0 if it is flat.
func Quality(a, b, c r3.Vec, area float64) float64 {
	return 4 * math.Sqrt(3) * area / (r3.Norm2(r3.Sub(b, a)) + r3.Norm2(r3.Sub(c, b)) + r3.Norm2(r3.Sub(a, c)) + 1e-300)
}

func (c *coarsener) collapse(v, w int32) {
	for _, t := range c.fans[v] {
		nodes := &c.triangles[t]
		if !slices.Contains(nodes[:], w) {
			nodes[slices.Index(nodes[:], v)], c.fans[w] = w, append(c.fans[w], t)
			continue
		}
		for _, i := range nodes {
			if i != v {
				c.fans[i] = slices.DeleteFunc(c.fans[i], func(other int32) bool { return other == t })
			}
		}
		nodes[0] = -1
	}
	if line := c.lines[v]; len(line) == 2 {
		other := line[0] + line[1] - w
		c.lines[w][slices.Index(c.lines[w], v)], c.lines[other][slices.Index(c.lines[other], v)] = other, w
	}
	c.heirs[v], c.fans[v] = w, nil
}
