// Package mesh holds indexed triangle surfaces, their connectivity and their
// geometry. Its subpackages read and write files and search space.
package mesh

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Surface is a set of triangles over shared nodes.
type Surface struct {
	Nodes []r3.Vec
	// Triangles index Nodes, anticlockwise as seen from outside.
	Triangles [][3]int32
	// IDs holds the number that the mesh file gave each node. If it is nil,
	// nodes count from 0.
	IDs []int64
	// Sets holds named groups of nodes, as ascending indices into Nodes.
	Sets map[string][]int32
}

// largestCoordinate keeps products of six lengths within float64.
const largestCoordinate = 1e30

// Validate reports the first fault that makes the surface unfit to compute with.
func (s *Surface) Validate() error {
	if len(s.Triangles) == 0 {
		return errors.New("the surface has no triangles")
	}
	if s.IDs != nil && len(s.IDs) != len(s.Nodes) {
		return fmt.Errorf("the surface has %d ids for %d nodes", len(s.IDs), len(s.Nodes))
	}
	for i, p := range s.Nodes {
		if !(vec.Norm(p) < largestCoordinate) {
			return fmt.Errorf("node %d is at %s; coordinates must be finite and under %g",
				s.ID(int32(i)), vec.Format(p), largestCoordinate)
		}
	}
	for t, tri := range s.Triangles {
		for k, i := range tri {
			if i < 0 || int(i) >= len(s.Nodes) {
				return fmt.Errorf("triangle %d uses node index %d, but there are %d nodes", t, i, len(s.Nodes))
			}
			if i == tri[(k+1)%3] {
				return fmt.Errorf("triangle %d uses node %d twice", t, s.ID(i))
			}
		}
	}
	return nil
}

// ID returns the number by which users know the node at index i.
func (s *Surface) ID(i int32) int64 {
	if s.IDs == nil {
		return int64(i)
	}
	return s.IDs[i]
}

// Corners returns the positions of the nodes of triangle t.
func (s *Surface) Corners(t int) (a, b, c r3.Vec) {
	tri := &s.Triangles[t]
	return s.Nodes[tri[0]], s.Nodes[tri[1]], s.Nodes[tri[2]]
}

// AreaVector returns the normal of triangle t times its area, (b−a)×(c−a)/2.
func (s *Surface) AreaVector(t int) r3.Vec {
	a, b, c := s.Corners(t)
	return r3.Scale(0.5, r3.Cross(r3.Sub(b, a), r3.Sub(c, a)))
}

// Center returns the centroid of triangle t.
func (s *Surface) Center(t int) r3.Vec {
	a, b, c := s.Corners(t)
	return r3.Scale(1.0/3, r3.Add(a, r3.Add(b, c)))
}

// Area returns the summed area of the triangles.
func (s *Surface) Area() float64 {
	area := 0.0
	for t := range s.Triangles {
		area += vec.Norm(s.AreaVector(t))
	}
	return area
}

// Volume returns the signed volume Σ (a − o)·N/3 that a closed surface holds,
// with N a triangle's area vector and a its first corner. The origin o is a
// node, so that no digits are lost far from the origin of the coordinates.
func (s *Surface) Volume() float64 {
	volume := 0.0
	for t, tri := range s.Triangles {
		volume += r3.Dot(r3.Sub(s.Nodes[tri[0]], s.Nodes[0]), s.AreaVector(t))
	}
	return volume / 3
}

// MinAngle returns the smallest corner angle of any triangle, in degrees.
func (s *Surface) MinAngle() float64 {
	// The smallest angle lies between the two longest sides: sin = 2A/(l₁ l₂).
	least := 1.0
	for t := range s.Triangles {
		a, b, c := s.Corners(t)
		ab, bc, ca := r3.Sub(b, a), r3.Sub(c, b), r3.Sub(a, c)
		x, y, z := r3.Norm2(ab), r3.Norm2(bc), r3.Norm2(ca)
		if cross := r3.Norm2(r3.Cross(ab, bc)); cross == 0 {
			return 0
		} else if cross < least*x*y || cross < least*y*z || cross < least*z*x {
			least = cross / max(x*y, y*z, z*x)
		}
	}
	return math.Asin(math.Sqrt(least)) * 180 / math.Pi
}

// TypicalEdge returns the side of the equilateral triangle that has the mean area.
func (s *Surface) TypicalEdge() float64 {
	return math.Sqrt(4 / math.Sqrt(3) * s.Area() / float64(len(s.Triangles)))
}
