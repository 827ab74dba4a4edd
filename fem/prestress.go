package fem

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
)

// The stress stiffness K_σ of the displacement u in a load case is given by ψᵀK_σφ = ∫σ(u):(∇φᵀ∇ψ) dV. The stress
// of a shell is that of its middle. All loads keep their direction as the part buckles, pressure too, as in CalculiX.

// stressOperator returns φ ↦ K_σ·φ.
func (m *Model) stressOperator(x, u []r3.Vec, c int) func(phi []r3.Vec) []r3.Vec {
	p, stresses := m.pass(x, nil), m.CaseStresses(x, u, c)
	return func(phi []r3.Vec) []r3.Vec {
		product := make([]r3.Vec, p.size)
		p.scatter(product, func(c *cell, local []r3.Vec) {
			own := stresses[c.element]
			for q := range c.sites {
				s := &c.sites[q]
				stress := own[q].tensor().Plus(1, own[len(own)-len(c.sites)+q].tensor())
				s.addByField(s.volume/2, times(s.gradient(phi, c.slots), stress), local)
			}
		})
		return product
	}
}

// addStressStiffness adds weight·K_σ to a matrix. The block of two nodes is ∫∇Nₐ·σ·∇N_b dV times the identity.
func (m *Model) addStressStiffness(matrix *sparse.Matrix, x, u []r3.Vec, c int, weight float64) {
	p, stresses := m.pass(x, nil), m.CaseStresses(x, u, c)
	p.each(0, len(p.elements), func(_ int, c *cell) {
		var block, hoop [element.MostNodes][element.MostNodes]float64
		own, count := stresses[c.element], len(c.sites[0].slopes)+len(c.sites[0].modes)
		for q := range c.sites {
			s := &c.sites[q]
			stress, slopes := own[q].tensor().Plus(1, own[len(own)-len(c.sites)+q].tensor()), slices.Concat(s.slopes, s.modes)
			for k := range count * count {
				a, b := k/count, k%count
				block[a][b] += s.volume / 2 * r3.Dot(slopes[a], stress.Apply(slopes[b]))
				if s.hoops != nil {
					hoop[a][b] += s.volume / 2 * stress.Z.Z * s.hoops[a] * s.hoops[b]
				}
			}
		}
		for k := range count * count {
			a, b := k/count, k%count
			for axis, value := range [3]float64{block[a][b] + hoop[a][b], block[a][b], block[a][b]} {
				matrix.Add(3*int(c.slots[a])+axis, 3*int(c.slots[b])+axis, weight*value)
			}
		}
	})
}

func times(a, b element.Tensor) element.Tensor { return a.Transposed().TransposedTimes(b) }

// stressStiffnessGradients returns the partial derivatives of ψᵀK_σφ by x and by u.
func (m *Model) stressStiffnessGradients(x, u []r3.Vec, c int, phi, psi []r3.Vec) (byX, byU []r3.Vec) {
	p, heat := m.pass(x, nil), m.Cases[c].Heating
	byX, byU = make([]r3.Vec, len(x)), make([]r3.Vec, p.size)
	// pulls returns the derivative by each stress of a cell.
	pulls := func(c *cell, room []element.Tensor) []element.Tensor {
		faces := c.section.faces()
		for k := range faces * len(c.sites) {
			s := &c.sites[k%len(c.sites)]
			product := s.gradient(phi, c.slots).TransposedTimes(s.gradient(psi, c.slots))
			room = append(room, element.Tensor{}.Plus(s.volume/float64(faces), product.Symmetric()))
		}
		return room
	}
	p.scatter(byU, func(c *cell, local []r3.Vec) { c.formulation().addStressGradients(u, heat, pulls(c, nil), nil, local) })
	p.scatter(byX, func(c *cell, local []r3.Vec) {
		f, pulls := c.formulation(), pulls(c, nil)
		f.addStressGradients(u, heat, pulls, local, nil)
		for k, stress := range f.stresses(u, heat, nil) {
			s := &c.sites[k%len(c.sites)]
			scale := s.volume / float64(c.section.faces())
			s.swell(stress.Dot(pulls[k]), local)
			c.addByShape(s, scale, times(s.gradient(psi, c.slots), stress), phi, c.slots, local)
			c.addByShape(s, scale, times(s.gradient(phi, c.slots), stress), psi, c.slots, local)
		}
	})
	return byX, byU
}
