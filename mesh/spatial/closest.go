// Package spatial answers exact questions about where a surface is: its closest
// point, the signed distance to it, and whether it crosses itself.
package spatial

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// Tree searches a surface at rest. It is safe for concurrent use.
type Tree struct {
	surface *mesh.Geometry
	order   []int32
	cells   []vec.Cell
	bounds  []bound
	// cornerNormals weight each node's triangles by their angle there. The sign
	// of the distance follows from them even at a saddle (Bærentzen and Aanæs).
	cornerNormals []r3.Vec
	seams         []float64 // see seamWidths
}

// Hit is a point on the surface.
type Hit struct {
	Point    r3.Vec
	Triangle int
	// Weights are the barycentric coordinates of Point in Triangle.
	Weights [3]float64
	// Distance is how far Point is from the point that was asked about.
	Distance float64
}

// NewTree indexes a valid surface as it is now.
func NewTree(s *mesh.Surface) *Tree {
	t := &Tree{surface: mesh.NewGeometry(s), cornerNormals: make([]r3.Vec, len(s.Nodes))}
	t.seams = seamWidths(t.surface)
	boxes := bvh.OverTriangles(s.Nodes, s.Triangles, 4)
	boxes.Fit(s.Nodes, s.Triangles)
	t.order, t.cells = boxes.Order, boxes.Cells
	t.bounds = make([]bound, len(t.cells))
	parallel.For(len(t.cells), 256, func(lo, hi int) {
		for c := lo; c < hi; c++ {
			t.bounds[c] = newBound(t.surface, boxes.Items(int32(c)), boxes.Boxes[c])
		}
	})
	for f, tri := range s.Triangles {
		for k, i := range tri {
			angle := vec.Angle(r3.Sub(s.Nodes[tri[(k+1)%3]], s.Nodes[i]), r3.Sub(s.Nodes[tri[(k+2)%3]], s.Nodes[i]))
			t.cornerNormals[i] = vec.AddScaled(t.cornerNormals[i], angle, t.surface.FaceNormals[f])
		}
	}
	return t
}

// Closest returns the point of the surface that is nearest to p. The search
// starts from triangle hint; a near one makes it faster, but the result is the
// same for any.
func (t *Tree) Closest(p r3.Vec, hint int) Hit {
	if hint < 0 || hint >= len(t.order) {
		hint = 0
	}
	best := Hit{Triangle: hint, Distance: math.Inf(1)} // Distance is squared until the end
	t.improve(&best, p, hint)
	type pending struct {
		cell  int32
		floor float64
	}
	var stack [64]pending
	for top := 1; top > 0; {
		top--
		next := stack[top]
		// Rounding in a bound must not hide a tie, or the hint would decide it.
		reach := best.Distance * (1 + 1e-9)
		for next.floor <= reach {
			cell := t.cells[next.cell]
			if cell.Right == 0 {
				for _, f := range t.order[cell.Lo:cell.Hi] {
					t.improve(&best, p, int(f))
				}
				break
			}
			far := pending{cell.Right, t.bounds[cell.Right].floor(p, reach)}
			next = pending{next.cell + 1, t.bounds[next.cell+1].floor(p, reach)}
			if far.floor < next.floor {
				next, far = far, next
			}
			if far.floor <= reach {
				stack[top] = far
				top++
			}
		}
	}
	best.Distance = math.Sqrt(best.Distance)
	return best
}

// improve replaces best if triangle f is nearer, or as near and lower in number.
func (t *Tree) improve(best *Hit, p r3.Vec, f int) {
	a, b, c := t.surface.Corners(f)
	offset := r3.Sub(p, a)
	if height := r3.Dot(offset, t.surface.FaceNormals[f]); height*height > best.Distance*(1+1e-9)+1e-18*r3.Norm2(offset) {
		return // its plane is farther by more than rounding
	}
	v, w := vec.ClosestOnTriangle(p, a, b, c)
	q := vec.AddScaled(vec.AddScaled(a, v, r3.Sub(b, a)), w, r3.Sub(c, a))
	if d := r3.Norm2(r3.Sub(p, q)); d < best.Distance || d == best.Distance && f < best.Triangle {
		*best = Hit{Point: q, Triangle: f, Weights: [3]float64{1 - v - w, v, w}, Distance: d}
	}
}

// SignedDistance returns the distance from p to the surface, negative inside
// it, and the unit gradient of that distance. The hit is Closest's for p. The
// sign has a meaning if the surface is closed and faces outward.
func (t *Tree) SignedDistance(p r3.Vec, hit Hit) (distance float64, gradient r3.Vec) {
	normal, onFace := t.normalAt(hit)
	away := r3.Sub(p, hit.Point)
	switch {
	case onFace:
		return r3.Dot(away, normal), normal
	case hit.Distance <= 1e-14*vec.Norm(p): // away is rounding noise
		return 0, vec.Unit(normal)
	case r3.Dot(away, normal) < 0:
		return -hit.Distance, r3.Scale(-1/hit.Distance, away)
	default:
		return hit.Distance, r3.Scale(1/hit.Distance, away)
	}
}

// normalAt returns the outward direction of the face, edge or node that holds the hit.
func (t *Tree) normalAt(hit Hit) (normal r3.Vec, onFace bool) {
	tri := &t.surface.Triangles[hit.Triangle]
	if width := max(t.seams[tri[0]], t.seams[tri[1]], t.seams[tri[2]]); width > 0 &&
		(slices.Contains(hit.Weights[:], 0) || needleWidth(t.surface, int32(hit.Triangle)) > 0) {
		return seamNormal(t.surface, hit, width), false
	}
	normal = t.surface.FaceNormals[hit.Triangle]
	for k, weight := range hit.Weights {
		if weight == 1 {
			return t.cornerNormals[tri[k]], false
		}
	}
	for k, weight := range hit.Weights {
		if weight == 0 {
			if other := t.surface.Across[hit.Triangle][(k+1)%3]; other >= 0 {
				normal = r3.Add(normal, t.surface.FaceNormals[other])
			}
			return normal, false
		}
	}
	return normal, true
}
