package repair

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// facet is the constrained Delaunay triangulation of one triangle that is cut. Its first three points are the corners.
type facet struct {
	spots []spot
	// u and v are the sides from the first corner, by which angles are measured.
	u, v r3.Vec
	// apex gives the third point of the triangle to the left of an edge.
	apex  map[[2]int32]int32
	fixed map[[2]int32]bool
	last  [2]int32 // an edge near the latest work
}

func newFacet(a, b, c r3.Vec) *facet {
	f := &facet{spots: []spot{{0, 0}, {whole, 0}, {0, whole}}, u: r3.Sub(b, a), v: r3.Sub(c, a), apex: map[[2]int32]int32{}, fixed: map[[2]int32]bool{}}
	f.put(0, 1, 2)
	return f
}

func edge(a, b int32) [2]int32 { return [2]int32{min(a, b), max(a, b)} }

func (f *facet) put(a, b, c int32) {
	f.apex[[2]int32{a, b}], f.apex[[2]int32{b, c}], f.apex[[2]int32{c, a}], f.last = c, a, b, [2]int32{a, b}
}

func (f *facet) turn(a, b, c int32) int { return turn(f.spots[a], f.spots[b], f.spots[c]) }

// splitSide puts point p on the outer edge from a to b.
func (f *facet) splitSide(a, b, p int32) bool {
	c := f.apex[[2]int32{a, b}]
	delete(f.apex, [2]int32{a, b})
	f.put(a, p, c)
	f.put(p, b, c)
	f.relax([][2]int32{{c, a}, {b, c}})
	return f.turn(a, p, c) > 0 && f.turn(p, b, c) > 0
}

// insert walks to the triangle of an inner point, and splits it. It fails if the point is there already.
func (f *facet) insert(p int32) bool {
	a, b := f.last[0], f.last[1]
	for step := range 16 * len(f.spots) {
		tri := [3]int32{a, b, f.apex[[2]int32{a, b}]}
		beyond, onEdges := false, 0
		for k := 0; k < 3 && !beyond; k++ {
			b, a = tri[(k+step/3)%3], tri[(k+step/3+1)%3] // the order varies, so that no walk goes in circles
			side := f.turn(b, a, p)
			beyond = side < 0
			if side == 0 {
				onEdges++
			}
		}
		if !beyond {
			f.put(tri[0], tri[1], p)
			f.put(tri[1], tri[2], p)
			f.put(tri[2], tri[0], p)
			f.relax([][2]int32{{tri[0], tri[1]}, {tri[1], tri[2]}, {tri[2], tri[0]}})
			return onEdges < 2
		}
	}
	return false
}

// quad returns the points to the left and right of an edge, and whether the edge can be flipped to join them.
func (f *facet) quad(a, b int32) (c, d int32, convex bool) {
	c, left := f.apex[[2]int32{a, b}]
	d, right := f.apex[[2]int32{b, a}]
	return c, d, left && right && !f.fixed[edge(a, b)] && f.turn(a, d, c) > 0 && f.turn(d, b, c) > 0
}

func (f *facet) flip(a, b, c, d int32) {
	delete(f.apex, [2]int32{a, b})
	delete(f.apex, [2]int32{b, a})
	f.put(a, d, c)
	f.put(d, b, c)
}

// angle returns that at point c between a and b.
func (f *facet) angle(a, b, c int32) float64 {
	way := func(i int32) r3.Vec {
		return vec.AddScaled(r3.Scale(float64(f.spots[i].u-f.spots[c].u), f.u), float64(f.spots[i].v-f.spots[c].v), f.v)
	}
	return vec.Angle(way(a), way(b))
}

// relax flips edges, from some on, until they are Delaunay.
func (f *facet) relax(edges [][2]int32) {
	const margin = 1e-9 // keeps rounding from flipping back and forth
	for len(edges) > 0 {
		a, b := edges[len(edges)-1][0], edges[len(edges)-1][1]
		edges = edges[:len(edges)-1]
		if c, d, convex := f.quad(a, b); convex && f.angle(a, b, c)+f.angle(a, b, d) > math.Pi+margin {
			f.flip(a, b, c, d)
			edges = append(edges, [2]int32{a, d}, [2]int32{d, b}, [2]int32{b, c}, [2]int32{c, a})
		}
	}
}

// constrain flips away the edges that cross the segment from p to q, and fixes that.
func (f *facet) constrain(p, q int32) bool {
	var queue, made [][2]int32
	inWay := func(a, b int32) bool { return crosses(f.spots[p], f.spots[q], f.spots[a], f.spots[b]) }
	if _, there := f.apex[[2]int32{p, q}]; !there {
		for e := range f.apex {
			if e[0] < e[1] && inWay(e[0], e[1]) {
				queue = append(queue, e)
			}
		}
		slices.SortFunc(queue, compareEdges)
	}
	for idle := 0; idle < len(queue); {
		e := queue[0]
		queue = queue[1:]
		c, d, convex := f.quad(e[0], e[1])
		if !convex {
			queue, idle = append(queue, e), idle+1
			continue
		}
		f.flip(e[0], e[1], c, d)
		if inWay(c, d) {
			queue = append(queue, [2]int32{c, d})
		}
		made, idle = append(made, [2]int32{c, d}), 0
		if len(made) > len(f.spots)*len(f.spots) {
			return false
		}
	}
	_, there := f.apex[[2]int32{p, q}]
	f.fixed[edge(p, q)] = true
	f.relax(made)
	return there
}

func compareEdges(a, b [2]int32) int { return slices.Compare(a[:], b[:]) }

func (f *facet) triangles() (triangles [][3]int32) {
	for _, e := range slices.SortedFunc(maps.Keys(f.apex), compareEdges) {
		if c := f.apex[e]; e[0] < e[1] && e[0] < c {
			triangles = append(triangles, [3]int32{e[0], e[1], c})
		}
	}
	return triangles
}
