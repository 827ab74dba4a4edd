package spatial

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// rimEdge is a directed edge of a patch whose other triangle, at position
// beyond of the order (−1 for none), lies outside the patch.
type rimEdge struct{ from, to, beyond int32 }

// traceOutlines returns the rim of each cell, where that is a single loop.
func traceOutlines(g *mesh.Geometry, order []int32, cells []vec.Cell) [][]int32 {
	position := make([]int32, len(order))
	for k, t := range order {
		position[t] = int32(k)
	}
	outlines := make([][]int32, len(cells))
	var rim func(c int32) []rimEdge
	rim = func(c int32) []rimEdge {
		cell := cells[c]
		var edges, more []rimEdge
		switch {
		case cell.Right == 0:
			edges = leafEdges(g, order[cell.Lo:cell.Hi], position)
		case cell.Hi-cell.Lo > 4*parallel.Light:
			parallel.Do(func() { edges = rim(c + 1) }, func() { more = rim(cell.Right) })
		default:
			edges, more = rim(c+1), rim(cell.Right)
		}
		edges = slices.DeleteFunc(append(edges, more...), func(e rimEdge) bool {
			return cell.Lo <= e.beyond && e.beyond < cell.Hi
		})
		if cell.Right != 0 {
			outlines[c] = singleLoop(edges)
		}
		return edges
	}
	rim(0)
	return outlines
}

func leafEdges(g *mesh.Geometry, triangles, position []int32) []rimEdge {
	edges := make([]rimEdge, 0, 3*len(triangles))
	for _, t := range triangles {
		for k, other := range g.Across[t] {
			e := rimEdge{g.Triangles[t][k], g.Triangles[t][(k+1)%3], -1}
			if other >= 0 {
				e.beyond = position[other]
			}
			edges = append(edges, e)
		}
	}
	return edges
}

// singleLoop returns the nodes along the edges if they form one loop that
// visits no node twice, and nil otherwise.
func singleLoop(edges []rimEdge) []int32 {
	if len(edges) < 3 {
		return nil
	}
	slices.SortFunc(edges, func(a, b rimEdge) int { return cmp.Compare(a.from, b.from) })
	loop := make([]int32, 0, len(edges))
	for k := 0; ; {
		loop = append(loop, edges[k].from)
		var found bool
		k, found = slices.BinarySearchFunc(edges, edges[k].to, func(e rimEdge, to int32) int { return cmp.Compare(e.from, to) })
		if closed, complete := k == 0, len(loop) == len(edges); !found || closed != complete {
			return nil
		} else if closed {
			return loop
		}
	}
}

// shadow is scratch space for a loop projected on a plane.
type shadow struct {
	points []r2.Vec
	boxes  []r2.Box // a binary heap over ranges of segments
}

// isSimple reports whether the loop, seen along axis, stays clear of itself.
func (s *shadow) isSimple(nodes []r3.Vec, loop []int32, axis r3.Vec) bool {
	u, v := vec.Frame(axis)
	s.points = s.points[:0]
	for _, i := range loop {
		p := r3.Sub(nodes[i], nodes[loop[0]])
		s.points = append(s.points, r2.Vec{X: r3.Dot(p, u), Y: r3.Dot(p, v)})
	}
	s.points = append(s.points, s.points[0])
	s.boxes = slices.Grow(s.boxes[:0], 4*len(loop))[:4*len(loop)]
	return s.clearWithin(span{1, 0, len(loop)})
}

// span is the segments [lo, hi) of the loop, with the place of their box.
type span struct{ box, lo, hi int }

func (a span) halves() (first, second span) {
	mid := (a.lo + a.hi) / 2
	return span{2 * a.box, a.lo, mid}, span{2*a.box + 1, mid, a.hi}
}

// clearWithin also fills in the boxes of a and of all spans below it.
func (s *shadow) clearWithin(a span) bool {
	if a.hi-a.lo == 1 {
		p, q := s.points[a.lo], s.points[a.hi]
		s.boxes[a.box] = union(r2.Box{Min: p, Max: p}, r2.Box{Min: q, Max: q})
		return true
	}
	first, second := a.halves()
	if !s.clearWithin(first) || !s.clearWithin(second) {
		return false
	}
	s.boxes[a.box] = union(s.boxes[first.box], s.boxes[second.box])
	return s.clearBetween(first, second)
}

func (s *shadow) clearBetween(a, b span) bool {
	if p, q := &s.boxes[a.box], &s.boxes[b.box]; p.Min.X > q.Max.X || q.Min.X > p.Max.X || p.Min.Y > q.Max.Y || q.Min.Y > p.Max.Y {
		return true
	}
	if a.hi-a.lo < b.hi-b.lo {
		a, b = b, a
	}
	if a.hi-a.lo > 1 {
		first, second := a.halves()
		return s.clearBetween(first, b) && s.clearBetween(second, b)
	}
	if apart := max(a.lo-b.lo, b.lo-a.lo); apart == 1 || apart == len(s.points)-2 {
		return true // neighbours along the loop
	}
	p, q, r, t := s.points[a.lo], s.points[a.hi], s.points[b.lo], s.points[b.hi]
	return sameSide(p, q, r, t) || sameSide(r, t, p, q)
}

// sameSide reports whether c and d lie strictly on one side of the line through a and b.
func sameSide(a, b, c, d r2.Vec) bool {
	line := r2.Sub(b, a)
	return r2.Cross(line, r2.Sub(c, a))*r2.Cross(line, r2.Sub(d, a)) > 0
}

func union(a, b r2.Box) r2.Box {
	return r2.Box{
		Min: r2.Vec{X: min(a.Min.X, b.Min.X), Y: min(a.Min.Y, b.Min.Y)},
		Max: r2.Vec{X: max(a.Max.X, b.Max.X), Y: max(a.Max.Y, b.Max.Y)},
	}
}
