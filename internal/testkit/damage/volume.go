package damage

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

// Volume returns that of the points around which a closed, oriented surface winds once or more.
// It adds up their lengths on n×n parallel lines, which run askew to the axes.
func Volume(s *mesh.Surface, n int) (volume float64) {
	s = primitive.Mapped(s, r3.NewRotation(0.9, r3.Vec{X: 0.75, Y: 0.57, Z: 0.32}).Rotate)
	box := vec.Bounds(s.Nodes)
	dx, dy := (box.Max.X-box.Min.X)/float64(n-1), (box.Max.Y-box.Min.Y)/float64(n-1)
	type hit struct{ z, sign float64 }
	lines := make([][]hit, n*n)
	for t := range s.Triangles {
		a, b, c := s.Corners(t)
		own, area := vec.Bounds([]r3.Vec{a, b, c}), 2*s.AreaVector(t).Z
		for i := int((own.Min.X - box.Min.X) / dx); i <= int((own.Max.X-box.Min.X)/dx); i++ {
			for j := int((own.Min.Y - box.Min.Y) / dy); j <= int((own.Max.Y-box.Min.Y)/dy); j++ {
				p := r3.Vec{X: box.Min.X + (float64(i)+0.5)*dx, Y: box.Min.Y + (float64(j)+0.5)*dy}
				weight := func(q, r r3.Vec) float64 { return r3.Cross(r3.Sub(q, p), r3.Sub(r, p)).Z / area }
				if u, v, w := weight(b, c), weight(c, a), weight(a, b); area != 0 && min(u, v, w) > 0 {
					lines[i*n+j] = append(lines[i*n+j], hit{u*a.Z + v*b.Z + w*c.Z, -math.Copysign(1, area)})
				}
			}
		}
	}
	for _, hits := range lines {
		slices.SortFunc(hits, func(a, b hit) int { return cmp.Compare(a.z, b.z) })
		winding := 0.0
		for k := 1; k < len(hits); k++ {
			winding += hits[k-1].sign
			if winding > 0 {
				volume += (hits[k].z - hits[k-1].z) * dx * dy
			}
		}
	}
	return volume
}
