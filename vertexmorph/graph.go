package vertexmorph

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/linalg/simd"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// graph links each node to those that it sees nearby in a straight line along the
// surface. Paths along the edges alone would zigzag: by up to 41% on a grid, and
// without bound among slivers.
type graph struct {
	start []int32 // node i has links[start[i]:start[i+1]]
	links []simd.Link
	unit  float64 // the length that counts as 1
}

type line struct {
	from int32
	simd.Link
}

// newGraph numbers node i as position[i], and can measure lengths up to reach.
func newGraph(g *mesh.Geometry, position []int32, reach float64) *graph {
	out := &graph{start: make([]int32, len(g.Nodes)+1), unit: reach / simd.Unreached}
	found := parallel.Map(len(g.Nodes), parallel.Light, func(lo, hi int) []line {
		lines := make([]line, 0, 8*(hi-lo))
		for i := int32(lo); i < int32(hi); i++ {
			lookAround(g, i, reach, func(j int32, length float64) {
				if length < reach {
					lines = append(lines, line{position[i], simd.Link{To: position[j], Length: uint16(length/out.unit + 0.5)}})
				}
			})
		}
		return lines
	})
	out.linkBothWays(found)
	out.dropRepeats()
	return out
}

func (g *graph) linkBothWays(found [][]line) {
	for _, lines := range found {
		for _, l := range lines {
			g.start[l.from+1]++
			g.start[l.To+1]++
		}
	}
	for i := range len(g.start) - 1 {
		g.start[i+1] += g.start[i]
	}
	g.links = make([]simd.Link, g.start[len(g.start)-1])
	next := slices.Clone(g.start)
	for _, lines := range found {
		for _, l := range lines {
			g.links[next[l.from]] = l.Link
			next[l.from]++
			g.links[next[l.To]] = simd.Link{To: l.from, Length: l.Length}
			next[l.To]++
		}
	}
}

// dropRepeats keeps the shortest of the links between two nodes.
func (g *graph) dropRepeats() {
	slot, kept := slices.Repeat([]int32{-1}, len(g.start)), int32(0)
	for i := range len(g.start) - 1 {
		links := g.links[g.start[i]:g.start[i+1]]
		g.start[i] = kept
		for _, l := range links {
			if at := slot[l.To]; at >= g.start[i] {
				g.links[at].Length = min(g.links[at].Length, l.Length)
				continue
			}
			g.links[kept], slot[l.To] = l, kept
			kept++
		}
	}
	g.start[len(g.start)-1] = kept
}

// lookAround reports the nodes that node i sees, and how far they are: its later
// neighbours, and what lies behind edges that pass nearer than its farthest one.
func lookAround(g *mesh.Geometry, i int32, reach float64, see func(j int32, length float64)) {
	v := view{g: g, see: see}
	for _, j := range g.Neighbours(i) {
		length := vec.Distance(g.Nodes[i], g.Nodes[j])
		v.horizon = max(v.horizon, min(reach, 0.95*length))
		if j > i {
			see(j, length)
		}
	}
	for _, t := range g.Fan(i) {
		tri := g.Triangles[t]
		k := slices.Index(tri[:], i)
		if length := vec.Distance(g.Nodes[i], g.Nodes[tri[(k+1)%3]]); length > 0 {
			a := corner{tri[(k+1)%3], r2.Vec{X: length}, length}
			b := v.unfold(corner{node: i}, a, tri[(k+2)%3])
			v.cross(g.Across[t][(k+1)%3], a, b, a.at, b.at, deepestView)
		}
	}
}

const (
	// deepestView is the most triangles that a line of sight crosses.
	deepestView = 64
	// worthALink is how much longer than a line of sight the path must be that it replaces.
	worthALink = 1.06
)

// view unfolds strips of triangles into a plane, with the viewer at its origin.
type view struct {
	g       *mesh.Geometry
	horizon float64
	see     func(j int32, length float64)
}

type corner struct {
	node int32
	at   r2.Vec
	way  float64 // from the viewer, along the links so far
}

func (c corner) wayTo(p r2.Vec) float64 { return c.way + math.Sqrt(r2.Norm2(r2.Sub(p, c.at))) }

// cross looks into triangle t, between the rays right and left, over its edge
// that has the corner a on the right and b on the left.
func (v *view) cross(t int32, a, b corner, right, left r2.Vec, depth int) {
	if t < 0 || depth == 0 || !opens(right, left) {
		return
	}
	edge := r2.Sub(b.at, a.at)
	share := min(max(-r2.Dot(a.at, edge)/r2.Norm2(edge), 0), 1)
	if !(r2.Norm2(r2.Add(a.at, r2.Scale(share, edge))) < v.horizon*v.horizon) {
		return
	}
	tri := v.g.Triangles[t]
	atA, atB := slices.Index(tri[:], a.node), slices.Index(tri[:], b.node)
	c := v.unfold(b, a, tri[3-atA-atB])
	newRight, newLeft := right, left
	if opens(right, c.at) {
		newRight = c.at
	}
	if opens(c.at, left) {
		newLeft = c.at
	}
	if length := math.Sqrt(r2.Norm2(c.at)); newRight == newLeft && c.way > worthALink*length {
		c.way = length
		v.see(c.node, length)
	}
	v.cross(v.g.Across[t][(atB+1)%3], a, c, right, newLeft, depth-1)
	v.cross(v.g.Across[t][(atA+1)%3], c, b, newRight, left, depth-1)
}

// opens reports whether there is room between two rays. On a grid many nodes are
// in line, and rounding must not decide whether one hides the next.
func opens(right, left r2.Vec) bool {
	return r2.Cross(right, left) > 1e-7*math.Abs(r2.Dot(right, left))
}

// unfold lays the third node of a triangle to the left of the way from a to b.
func (v *view) unfold(a, b corner, node int32) corner {
	base, side := r3.Sub(v.g.Nodes[b.node], v.g.Nodes[a.node]), r3.Sub(v.g.Nodes[node], v.g.Nodes[a.node])
	along, off := r3.Dot(base, side)/r3.Norm2(base), vec.Norm(r3.Cross(base, side))/r3.Norm2(base)
	edge := r2.Sub(b.at, a.at)
	at := r2.Vec{X: a.at.X + along*edge.X - off*edge.Y, Y: a.at.Y + along*edge.Y + off*edge.X}
	return corner{node, at, min(a.wayTo(at), b.wayTo(at))}
}
