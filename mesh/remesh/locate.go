package remesh

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// search is the memory that locate reuses.
type search struct {
	count   int
	visited []int // per triangle: the last search that saw it
	stack   []step
}

// step is a triangle, and the squared distance to the edge that leads into it.
type step struct {
	triangle  int32
	distance2 float64
}

// locate returns the point of the model that is nearest to p among those that
// a short walk from triangle start reaches, and its triangle. The walk crosses
// no line, so it neither changes faces nor jumps through a thin wall.
func (m *model) locate(p r3.Vec, start int32) (point r3.Vec, triangle int32) {
	s := &m.search
	s.count++
	s.stack = append(s.stack[:0], step{start, 0})
	best := math.Inf(1)
	for len(s.stack) > 0 {
		next := s.stack[len(s.stack)-1]
		s.stack = s.stack[:len(s.stack)-1]
		t := next.triangle
		// Twice the best distance leaves room for a detour around a hole.
		if s.visited[t] == s.count || next.distance2 > 4*best {
			continue
		}
		s.visited[t] = s.count
		a, b, c := m.Corners(int(t))
		if height, over := heightOver(p, a, b, c, m.FaceNormals[t]); over && height*height <= best {
			return vec.AddScaled(p, -height, m.FaceNormals[t]), t
		}
		ends, first := [4]r3.Vec{a, b, c, a}, len(s.stack)
		for k, u := range m.Across[t] {
			foot := closestOnSegment(p, ends[k], ends[k+1])
			distance2 := r3.Norm2(r3.Sub(p, foot))
			if distance2 < best {
				best, point, triangle = distance2, foot, t
			}
			if !m.lines[t][k] && s.visited[u] != s.count {
				s.push(first, step{u, distance2})
			}
		}
	}
	return point, triangle
}

// push adds a step, and keeps those from position first on with the nearest on top.
func (s *search) push(first int, g step) {
	s.stack = append(s.stack, g)
	for k := len(s.stack) - 1; k > first && s.stack[k-1].distance2 < g.distance2; k-- {
		s.stack[k-1], s.stack[k] = g, s.stack[k-1]
	}
}

// heightOver returns the height of p above a triangle with unit normal n, and
// whether p is straight above or below it.
func heightOver(p, a, b, c, n r3.Vec) (height float64, over bool) {
	a, b, c = r3.Sub(a, p), r3.Sub(b, p), r3.Sub(c, p)
	u, v, w := r3.Dot(r3.Cross(a, b), n), r3.Dot(r3.Cross(b, c), n), r3.Dot(r3.Cross(c, a), n)
	return -r3.Dot(a, n), u >= 0 && v >= 0 && w >= 0 && u+v+w > 0
}

// closestOnSegment returns the point between a and b that is nearest to p.
func closestOnSegment(p, a, b r3.Vec) r3.Vec {
	edge := r3.Sub(b, a)
	along, length2 := r3.Dot(r3.Sub(p, a), edge), r3.Norm2(edge)
	switch {
	case along <= 0:
		return a
	case along >= length2:
		return b
	}
	return vec.AddScaled(a, along/length2, edge)
}
