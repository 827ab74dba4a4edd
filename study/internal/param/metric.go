package param

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// slideCost is what sliding along the surface costs in the metric, against 1 for
// moving across it. It keeps the metric definite on a flat face. Much less, and
// steps slide far enough to wrinkle the mesh.
const slideCost = 0.15

// metric measures a control by how much it changes the shape. It is one 3×3
// block per control,
//
//	M = Aᵀ(a·n·nᵀ) + ε·Aᵀa·I,
//
// with nodal areas a and normals n. The areas make a step independent of how
// dense the mesh is. The normals make up for what the filter cancels where they
// disagree: without them an edge or a valley lags behind the faces beside it,
// and grows into a fin or a crease.
type metric struct {
	// diagonal holds (xx, yy, zz) of each block and below (yx, zx, zy): first
	// those of M, then those of its Cholesky factor R, with the diagonal inverted.
	diagonal, below []r3.Vec
}

// add adds weight·n·nᵀ to block i.
func (m *metric) add(i int, weight float64, n r3.Vec) {
	m.diagonal[i] = vec.AddScaled(m.diagonal[i], weight, r3.Vec{X: n.X * n.X, Y: n.Y * n.Y, Z: n.Z * n.Z})
	m.below[i] = vec.AddScaled(m.below[i], weight, r3.Vec{X: n.Y * n.X, Y: n.Z * n.X, Z: n.Z * n.Y})
}

// factor replaces the filtered blocks by the factor R of M = R·Rᵀ.
func (m *metric) factor(lo, hi int) {
	for i := lo; i < hi; i++ {
		d, b := &m.diagonal[i], &m.below[i]
		ridge := slideCost * (d.X + d.Y + d.Z)
		if !(ridge > 0) {
			*d, *b = r3.Vec{}, r3.Vec{}
			continue
		}
		d.X = 1 / math.Sqrt(d.X+ridge)
		b.X, b.Y = b.X*d.X, b.Y*d.X
		d.Y = 1 / math.Sqrt(d.Y+ridge-b.X*b.X)
		b.Z = (b.Z - b.X*b.Y) * d.Y
		d.Z = 1 / math.Sqrt(d.Z+ridge-b.Y*b.Y-b.Z*b.Z)
	}
}

// pull returns R⁻¹·v for block i.
func (m *metric) pull(i int, v r3.Vec) r3.Vec {
	d, b := &m.diagonal[i], &m.below[i]
	v.X *= d.X
	v.Y = (v.Y - b.X*v.X) * d.Y
	v.Z = (v.Z - b.Y*v.X - b.Z*v.Y) * d.Z
	return v
}

// push returns R⁻ᵀ·v for block i.
func (m *metric) push(i int, v r3.Vec) r3.Vec {
	d, b := &m.diagonal[i], &m.below[i]
	v.Z *= d.Z
	v.Y = (v.Y - b.Z*v.Z) * d.Y
	v.X = (v.X - b.X*v.Y - b.Y*v.Z) * d.X
	return v
}
