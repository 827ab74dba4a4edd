package element

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Tensor is a 3×3 matrix, by rows.
type Tensor struct{ X, Y, Z r3.Vec }

// Isotropic returns s·I.
func Isotropic(s float64) Tensor { return Tensor{r3.Vec{X: s}, r3.Vec{Y: s}, r3.Vec{Z: s}} }

// Gradient returns Σ field[nodes[a]]·slopes[a]ᵀ. The slopes add up to zero, so the
// first value is taken off all others, and no digits are lost far from the origin.
func Gradient(field []r3.Vec, nodes []int32, slopes []r3.Vec) Tensor {
	var x, y, z r3.Vec
	origin := field[nodes[0]]
	for a := 1; a < len(slopes); a++ {
		v, s := r3.Sub(field[nodes[a]], origin), slopes[a]
		x, y, z = vec.AddScaled(x, v.X, s), vec.AddScaled(y, v.Y, s), vec.AddScaled(z, v.Z, s)
	}
	return Tensor{x, y, z}
}

// Outer returns a·bᵀ.
func Outer(a, b r3.Vec) Tensor { return Tensor{r3.Scale(a.X, b), r3.Scale(a.Y, b), r3.Scale(a.Z, b)} }

// Symmetric returns (T + Tᵀ)/2.
func (t Tensor) Symmetric() Tensor { return t.Plus(-0.5, t).Plus(0.5, t.Transposed()) }

// Apply returns T·v.
func (t *Tensor) Apply(v r3.Vec) r3.Vec {
	return r3.Vec{X: r3.Dot(t.X, v), Y: r3.Dot(t.Y, v), Z: r3.Dot(t.Z, v)}
}

// Transposed returns Tᵀ.
func (t Tensor) Transposed() Tensor {
	return Tensor{r3.Vec{X: t.X.X, Y: t.Y.X, Z: t.Z.X}, r3.Vec{X: t.X.Y, Y: t.Y.Y, Z: t.Z.Y}, r3.Vec{X: t.X.Z, Y: t.Y.Z, Z: t.Z.Z}}
}

// TransposedTimes returns Tᵀ·U.
func (t Tensor) TransposedTimes(u Tensor) Tensor {
	t, u = t.Transposed(), u.Transposed()
	return Tensor{u.Apply(t.X), u.Apply(t.Y), u.Apply(t.Z)}
}

// Plus returns T + s·U.
func (t Tensor) Plus(s float64, u Tensor) Tensor {
	return Tensor{vec.AddScaled(t.X, s, u.X), vec.AddScaled(t.Y, s, u.Y), vec.AddScaled(t.Z, s, u.Z)}
}

// Dot returns Σ TᵢⱼUᵢⱼ.
func (t Tensor) Dot(u Tensor) float64 { return r3.Dot(t.X, u.X) + r3.Dot(t.Y, u.Y) + r3.Dot(t.Z, u.Z) }

// Trace returns Σ Tᵢᵢ.
func (t Tensor) Trace() float64 { return t.X.X + t.Y.Y + t.Z.Z }

// Det returns the determinant.
func (t Tensor) Det() float64 { return r3.Dot(t.X, r3.Cross(t.Y, t.Z)) }

// Cofactors returns det(T)·T⁻ᵀ.
func (t Tensor) Cofactors() Tensor {
	return Tensor{r3.Cross(t.Y, t.Z), r3.Cross(t.Z, t.X), r3.Cross(t.X, t.Y)}
}
