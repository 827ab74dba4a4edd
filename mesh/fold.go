package mesh

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/parallel"
)

// Folds returns the triangles that turned over on the way from before, a
// geometry with the same triangles, to g: those whose normal or one of whose
// edges swung by a right angle or more. Normals alone would miss a body that
// shrinks through its own centre. Triangles that had no area are left out.
func (g *Geometry) Folds(before *Geometry) []int32 {
	return slices.Concat(parallel.Map(len(g.Triangles), parallel.Light, func(lo, hi int) (folded []int32) {
		for t := lo; t < hi; t++ {
			a, b, c := g.Corners(t)
			p, q, r := before.Corners(t)
			kept := r3.Dot(g.FaceNormals[t], before.FaceNormals[t]) > 0 &&
				r3.Dot(r3.Sub(b, a), r3.Sub(q, p)) > 0 &&
				r3.Dot(r3.Sub(c, b), r3.Sub(r, q)) > 0 &&
				r3.Dot(r3.Sub(a, c), r3.Sub(p, r)) > 0
			if !kept && before.FaceAreas[t] > 0 {
				folded = append(folded, int32(t))
			}
		}
		return folded
	})...)
}
