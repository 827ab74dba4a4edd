// Package judge measures and draws a result as its engineer would see it. It
// shares no measure with the optimizer.
package judge

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

// Creases returns the number and the length of the edges whose triangles meet in
// a valley of over 45°.
func Creases(s *mesh.Surface) (count int, length float64) {
	g := mesh.NewGeometry(s)
	for t, across := range g.Across {
		for k, other := range across {
			if int(other) > t && vec.Angle(g.FaceNormals[t], g.FaceNormals[other]) > math.Pi/4 &&
				r3.Dot(r3.Sub(g.Center(int(other)), g.Center(t)), g.FaceNormals[t]) > 0 {
				count++
				length += vec.Distance(g.Nodes[g.Triangles[t][k]], g.Nodes[g.Triangles[t][(k+1)%3]])
			}
		}
	}
	return count, length
}

// Foil returns the share of the area whose wall is thinner than a hundredth of the diameter.
func Foil(s *mesh.Surface) float64 {
	g, tree := mesh.NewGeometry(s), bvh.OverTriangles(s.Nodes, s.Triangles, 4)
	tree.Fit(s.Nodes, s.Triangles)
	least, thin := geom.Diameter(s)/100, 0.0
	for t, area := range g.FaceAreas {
		from, way, pierced := g.Center(t), r3.Scale(-least, g.FaceNormals[t]), false
		tree.Walk(func(b *vec.Box) bool { return b.Distance2(from) <= least*least }, func(others []int32) {
			for _, u := range others {
				pierced = pierced || pierces(from, way, s, int(u))
			}
		})
		if pierced {
			thin += area
		}
	}
	return thin / s.Area()
}

// pierces reports whether a segment meets triangle t beyond its first thousandth (Möller and Trumbore).
func pierces(from, way r3.Vec, s *mesh.Surface, t int) bool {
	a, b, c := s.Corners(t)
	ab, ac, offset := r3.Sub(b, a), r3.Sub(c, a), r3.Sub(from, a)
	p, q := r3.Cross(way, ac), r3.Cross(offset, ab)
	det := r3.Dot(ab, p)
	u, v, along := r3.Dot(offset, p)/det, r3.Dot(way, q)/det, r3.Dot(ac, q)/det
	return u >= 0 && v >= 0 && u+v <= 1 && along >= 1e-3 && along <= 1
}

// MirrorError returns the largest distance from a node's image in a plane to the surface.
func MirrorError(s *mesh.Surface, point, normal r3.Vec) (largest float64) {
	tree := spatial.NewTree(s)
	for _, p := range s.Nodes {
		largest = max(largest, tree.Closest(vec.AddScaled(p, -2*r3.Dot(r3.Sub(p, point), normal), normal), 0).Distance)
	}
	return largest
}
