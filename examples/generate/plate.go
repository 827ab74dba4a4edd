package main

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/mesh"
)

// plate returns the unit square in 2n² triangles. Their diagonals alternate, so that the mesh has the square's symmetries for an even n.
func plate(n int32) *mesh.Surface {
	s := &mesh.Surface{}
	for j := range n + 1 {
		for i := range n + 1 {
			s.Nodes = append(s.Nodes, r3.Vec{X: float64(i) / float64(n), Y: float64(j) / float64(n)})
			a, b, c, d := j*(n+1)+i, j*(n+1)+i+1, (j+1)*(n+1)+i+1, (j+1)*(n+1)+i
			switch {
			case i == n || j == n:
			case (i+j)%2 == 0:
				s.Triangles = append(s.Triangles, [3]int32{a, b, c}, [3]int32{a, c, d})
			default:
				s.Triangles = append(s.Triangles, [3]int32{a, b, d}, [3]int32{b, c, d})
			}
		}
	}
	return s
}
