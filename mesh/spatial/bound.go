package spatial

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// bound holds a patch of triangles twice: in a box, and in a flat cylinder
// about the patch's mean normal.
//
// From deep inside a round surface all triangles are about equally far, and a
// box, which is off by the patch's width, rules out few of them. The cylinder is
// off by the patch's sag only, which shrinks with the square of the width. The
// box does better on the long slivers of CAD exports.
type bound struct {
	center, axis       r3.Vec
	radius, halfHeight float64
	box                vec.Box
}

func newBound(g *mesh.Geometry, triangles []int32, box vec.Box) bound {
	b := bound{box: box}
	for _, f := range triangles {
		b.axis = vec.AddScaled(b.axis, g.FaceAreas[f], g.FaceNormals[f])
	}
	b.center, b.axis = b.box.Center(), vec.Unit(b.axis)
	low, high, radius2 := math.Inf(1), math.Inf(-1), 0.0
	for _, f := range triangles {
		for _, i := range &g.Triangles[f] {
			offset := r3.Sub(g.Nodes[i], b.center)
			height := r3.Dot(offset, b.axis)
			low, high = min(low, height), max(high, height)
			radius2 = max(radius2, r3.Norm2(vec.AddScaled(offset, -height, b.axis)))
		}
	}
	rounding := 1e-14 * (vec.Norm(b.center) + b.box.Diagonal())
	b.center = vec.AddScaled(b.center, (low+high)/2, b.axis)
	b.radius, b.halfHeight = math.Sqrt(radius2)+rounding, (high-low)/2+rounding
	return b
}

// floor returns a squared distance from p that no triangle of the patch is
// under. It stops refining once the answer is over enough.
func (b *bound) floor(p r3.Vec, enough float64) float64 {
	offset := r3.Sub(p, b.center)
	height := r3.Dot(offset, b.axis)
	above := vec.Positive(math.Abs(height) - b.halfHeight)
	beside := vec.Positive(vec.Norm(vec.AddScaled(offset, -height, b.axis)) - b.radius)
	floor := above*above + beside*beside
	if floor > enough {
		return floor
	}
	return max(floor, b.box.Distance2(p))
}
