package spatial

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// CAD exports close T-joints with needles: triangles whose corners lie on one
// line. A needle has no normal to trust, and it hides the face beyond it from
// the edges and nodes that it touches.

// needleWidth returns a bound on the width of triangle f if it is a needle, or else 0.
func needleWidth(g *mesh.Geometry, f int32) float64 {
	const slenderness = 1e-6
	a, b, c := g.Corners(int(f))
	length := max(vec.Distance(a, b), vec.Distance(b, c), vec.Distance(c, a))
	if 2*g.FaceAreas[f] > slenderness*length*length {
		return 0
	}
	return slenderness * length
}

// seamWidths returns the width of each node's widest needle.
func seamWidths(g *mesh.Geometry) []float64 {
	widths := make([]float64, len(g.Nodes))
	for f, tri := range g.Triangles {
		width := needleWidth(g, int32(f))
		for _, i := range tri {
			widths[i] = max(widths[i], width)
		}
	}
	return widths
}

// seamNormal adds up the normals of the triangles within width of the hit, each
// times the angle that it fills there. It passes over needles.
func seamNormal(g *mesh.Geometry, hit Hit, width float64) (normal r3.Vec) {
	around := []int32{int32(hit.Triangle)}
	for next := 0; next < len(around); next++ {
		f, angle := around[next], 0.0
		for k, other := range g.Across[f] {
			from, to := r3.Sub(hit.Point, g.Nodes[g.Triangles[f][k]]), r3.Sub(hit.Point, g.Nodes[g.Triangles[f][(k+1)%3]])
			if _, distance2 := vec.ClosestOnSegment(from, r3.Sub(from, to)); distance2 > width*width {
				angle += vec.Angle(from, to)
			} else if other >= 0 && !slices.Contains(around, other) {
				around = append(around, other)
			}
		}
		if needleWidth(g, f) == 0 {
			normal = vec.AddScaled(normal, angle, g.FaceNormals[f])
		}
	}
	return normal
}
