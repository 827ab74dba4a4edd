package param

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Sharp holds, for each triangle, whether the edge after each corner parts two faces. Rims do.
type Sharp [][3]bool

// side is the part of one face that touches a node.
type side struct {
	normal r3.Vec
	area   float64
	// triangles lists its own.
	triangles []int32
}

// sidesOf splits the fan of node i at the sharp edges. It also returns the far ends of those.
func sidesOf(g *mesh.Geometry, sharp Sharp, i int32) (sides []side, ends []int32) {
	fan := g.Fan(i)
	for _, t := range fan {
		k := slices.Index(g.Triangles[t][:], i)
		if sharp[t][k] && !slices.Contains(ends, g.Triangles[t][(k+1)%3]) {
			ends = append(ends, g.Triangles[t][(k+1)%3])
		}
		if sharp[t][(k+2)%3] && !slices.Contains(ends, g.Triangles[t][(k+2)%3]) {
			ends = append(ends, g.Triangles[t][(k+2)%3])
		}
	}
	if len(ends) < 2 {
		return nil, ends
	}
	for rest := slices.Clone(fan); len(rest) > 0; {
		s := side{triangles: []int32{rest[0]}}
		rest = rest[1:]
		for next := 0; next < len(s.triangles); next++ {
			t := s.triangles[next]
			s.normal, s.area = vec.AddScaled(s.normal, g.FaceAreas[t], g.FaceNormals[t]), s.area+g.FaceAreas[t]/3
			for k, other := range g.Across[t] {
				if at := slices.Index(rest, other); at >= 0 && !sharp[t][k] {
					s.triangles, rest = append(s.triangles, other), slices.Delete(rest, at, at+1)
				}
			}
		}
		s.normal = vec.Unit(s.normal)
		sides = append(sides, s)
	}
	return sides, ends
}
