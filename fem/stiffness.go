package fem

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
)

// stiffness fills the matrix of element e. With G = ∫∇Nₐ∇N_bᵀ dV, the block of
// two nodes is λ·G + μ·Gᵀ + μ·tr(G)·I.
func (m *Model) stiffness(x []r3.Vec, e int, local []float64) {
	nodes, gauss := m.Solid.Elements[e].Nodes, element.Of(m.Solid.Elements[e].Kind).Gauss
	var slopes [4][10]r3.Vec
	var volumes [4]float64
	for q := range gauss {
		volumes[q] = gauss[q].Place(x, nodes, slopes[q][:])
	}
	lambda, mu := m.Materials[e].lame()
	side := 3 * len(nodes)
	for a := range nodes {
		for b := range a + 1 {
			var gx, gy, gz r3.Vec
			for q := range gauss {
				p, s := r3.Scale(volumes[q], slopes[q][a]), slopes[q][b]
				gx, gy, gz = vec.AddScaled(gx, p.X, s), vec.AddScaled(gy, p.Y, s), vec.AddScaled(gz, p.Z, s)
			}
			shear := mu * (gx.X + gy.Y + gz.Z)
			block := [3][3]float64{
				{(lambda+mu)*gx.X + shear, lambda*gx.Y + mu*gy.X, lambda*gx.Z + mu*gz.X},
				{lambda*gy.X + mu*gx.Y, (lambda+mu)*gy.Y + shear, lambda*gy.Z + mu*gz.Y},
				{lambda*gz.X + mu*gx.Z, lambda*gz.Y + mu*gy.Z, (lambda+mu)*gz.Z + shear},
			}
			for i := range 3 {
				for j, value := range &block[i] {
					local[(3*a+i)*side+3*b+j], local[(3*b+j)*side+3*a+i] = value, value
				}
			}
		}
	}
}

// AddStiffnessGradient adds that of weight·vᵀK(x)u. The integrand σ(u):∇v
// changes by [(σ(u):∇v)·I − ∇uᵀσ(v) − ∇vᵀσ(u)]:∇V as the nodes move by V.
func (m *Model) AddStiffnessGradient(x, u, v []r3.Vec, weight float64, gradient []r3.Vec) {
	scatter(m.Solid, x, gradient, func(s *site, local []r3.Vec) {
		du, material := s.gradient(u), m.Materials[s.element]
		s.spread(weight*s.volume, material.workChange(du, material.stress(du), s.gradient(v)), local)
	})
}

func (m *Material) workChange(du, su, dv element.Tensor) element.Tensor {
	return element.Isotropic(su.Dot(dv)).Plus(-1, du.TransposedTimes(m.stress(dv))).Plus(-1, dv.TransposedTimes(su))
}

// StiffnessGradients returns AddStiffnessGradient for one x and u. That costs as much as some eight calls of
// it, and each call of the result, which may run side by side, about an eighth of one.
//
// Deprecated: for shapeopt's own use.
func (m *Model) StiffnessGradients(x, u []r3.Vec) func(v []r3.Vec, weight float64, gradient []r3.Vec) {
	matrix := sparse.NewMatrix(len(x), 3, len(m.Solid.Elements), func(e int) []int32 { return m.Solid.Elements[e].Nodes })
	matrix.Assemble(func(e int, local []float64) {
		eachSite(m.Solid, x, e, e+1, func(s *site) {
			du, size := s.gradient(u), 3*len(s.nodes)
			su := m.Materials[e].stress(du)
			for b, slope := range s.slopes {
				slope = r3.Scale(s.volume, slope)
				for axis, dv := range [3]element.Tensor{{X: slope}, {Y: slope}, {Z: slope}} {
					change := m.Materials[e].workChange(du, su, dv)
					for a, other := range s.slopes {
						f, at := change.Apply(other), 3*a*size+3*b+axis
						local[at], local[at+size], local[at+2*size] = local[at]+f.X, local[at+size]+f.Y, local[at+2*size]+f.Z
					}
				}
			}
		})
	})
	return func(v []r3.Vec, weight float64, gradient []r3.Vec) {
		product := make([]float64, 3*len(x))
		matrix.MulVec(product, vec.Flat(v))
		floats.AddScaled(vec.Flat(gradient), weight, product)
	}
}

// AddElasticForces adds weight·K(x)·u to forces.
//
// Deprecated: for shapeopt's own use.
func (m *Model) AddElasticForces(x, u []r3.Vec, weight float64, forces []r3.Vec) {
	scatter(m.Solid, x, forces, func(s *site, local []r3.Vec) {
		s.spread(weight*s.volume, m.Materials[s.element].stress(s.gradient(u)), local)
	})
}
