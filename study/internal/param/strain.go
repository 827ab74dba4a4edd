package param

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/optim/convex"
	"github.com/shapeopt/shapeopt/mesh"
)

const termsPerTriangle = 5

// Strain returns the energy of a move in each triangle: its shear, and at the given
// weights its swelling and its tilt. Shear spoils a mesh, and the other two do not.
func (b *Basis) Strain(stiffness func(triangle int) float64, swelling, tilt float64) []convex.Square {
	var room Rows
	squares := make([]convex.Square, 0, termsPerTriangle*len(b.Triangles))
	for t, nodes := range b.Triangles {
		p, q, r := b.Corners(t)
		n, weight := b.FaceNormals[t], stiffness(t)*b.FaceAreas[t]
		u, v := vec.Frame(n)
		// add takes the term byU·∂d/∂u + byV·∂d/∂v.
		add := func(share float64, byU, byV r3.Vec) {
			row := room.Begin()
			for k, opposite := range [3]r3.Vec{r3.Sub(r, q), r3.Sub(p, r), r3.Sub(q, p)} {
				slope := r3.Scale(0.5/max(b.FaceAreas[t], flattest*r3.Norm2(opposite), tiny), r3.Cross(n, opposite))
				b.Add(row, nodes[k], vec.AddScaled(r3.Scale(r3.Dot(slope, u), byU), r3.Dot(slope, v), byV))
			}
			squares = append(squares, convex.Square{Row: room.End(), Weight: share * weight})
		}
		add(1, u, r3.Scale(-1, v))
		add(1, v, u)
		add(swelling, u, v)
		add(tilt, n, r3.Vec{})
		add(tilt, r3.Vec{}, n)
	}
	return squares
}

// Centring returns how far each mid-side node, given with its corners, strays from them along the surface.
func (b *Basis) Centring(midsides [][3]int32, weight float64) (squares []convex.Square) {
	var room Rows
	for _, m := range midsides {
		along := vec.Unit(r3.Sub(b.Nodes[m[1]], b.Nodes[m[2]]))
		for _, direction := range []r3.Vec{along, r3.Cross(along, b.Normals[m[0]])} {
			row := room.Begin()
			for k, share := range []float64{1, -0.5, -0.5} {
				b.Add(row, m[k], r3.Scale(share, direction))
			}
			squares = append(squares, convex.Square{Row: room.End(), Weight: weight})
		}
	}
	return squares
}

// Shear returns what each square of Strain has reached since the start, of the two that measure shear.
// With F the deformation of a triangle and B = F·Fᵀ, they are (B₁₁ − B₂₂)/tr B and 2·B₁₂/tr B.
func (b *Basis) Shear(start *mesh.Geometry) []float64 {
	shear := make([]float64, termsPerTriangle*len(b.Triangles))
	for t := range b.Triangles {
		p, q, r := start.Corners(t)
		first, second := r3.Sub(q, p), r3.Sub(r, p)
		p, q, r = b.Corners(t)
		e1, e2 := r3.Sub(q, p), r3.Sub(r, p)
		form := func(x, y r3.Vec) float64 {
			x1, x2, y1, y2 := r3.Dot(x, e1), r3.Dot(x, e2), r3.Dot(y, e1), r3.Dot(y, e2)
			return r3.Norm2(second)*x1*y1 - r3.Dot(first, second)*(x1*y2+x2*y1) + r3.Norm2(first)*x2*y2
		}
		u, v := vec.Frame(b.FaceNormals[t])
		trace := form(u, u) + form(v, v) + tiny
		shear[termsPerTriangle*t], shear[termsPerTriangle*t+1] = (form(u, u)-form(v, v))/trace, 2*form(u, v)/trace
	}
	return shear
}
