package fem

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// NewField returns a field of zeros.
func (m *Model) NewField() []r3.Vec { return make([]r3.Vec, len(m.Solid.Nodes)) }

// Rotations returns nil, as no node turns.
func (m *Model) Rotations([]r3.Vec) []r3.Vec { return nil }

// Loads is Forces.
func (m *Model) Loads(x []r3.Vec, c int) []r3.Vec { return m.Forces(x, c) }

// CaseStresses is PointStresses.
func (m *Model) CaseStresses(x, u []r3.Vec, _ int) [][]Stress { return m.PointStresses(x, u) }

// StressGradients differentiates Σ pulls[k]:nodal[k].
func (m *Model) StressGradients(x, u []r3.Vec, _ int, pulls []Stress) (byX, byU []r3.Vec) {
	shares := m.meanShares()
	part := *m
	solid := *m.Solid
	part.Solid, part.Materials, solid.Elements = &solid, nil, nil
	for k, e := range m.Solid.Elements {
		for _, i := range e.Nodes {
			if pulls[i] != (Stress{}) {
				solid.Elements, part.Materials = append(solid.Elements, e), append(part.Materials, m.Materials[k])
				break
			}
		}
	}
	q := func(s *site) (p element.Tensor) {
		for a, i := range s.nodes {
			t := pulls[i]
			p = p.Plus(shares[i]*extrapolations[solid.Elements[s.element].Kind][a][s.index],
				element.Tensor{X: r3.Vec{X: t[0], Y: t[3], Z: t[5]}, Y: r3.Vec{X: t[3], Y: t[1], Z: t[4]}, Z: r3.Vec{X: t[5], Y: t[4], Z: t[2]}})
		}
		return part.Materials[s.element].stress(p)
	}
	byX, byU = m.NewField(), m.NewField()
	scatter(&solid, x, byU, func(s *site, local []r3.Vec) { s.spread(1, q(s), local) })
	scatter(&solid, x, byX, func(s *site, local []r3.Vec) { s.spread(-1, s.gradient(u).TransposedTimes(q(s)), local) })
	return byX, byU
}

// massOperator returns u ↦ M·u, for the consistent mass under the elements' own quadrature.
func (m *Model) massOperator(x []r3.Vec) func([]r3.Vec) []r3.Vec {
	return func(u []r3.Vec) []r3.Vec {
		product := m.NewField()
		scatter(m.Solid, x, product, func(s *site, local []r3.Vec) {
			momentum := r3.Scale(m.Materials[s.element].Density*s.volume, s.Value(u, s.nodes))
			for a, n := range s.N {
				local[a] = vec.AddScaled(local[a], n, momentum)
			}
		})
		return product
	}
}

func (m *Model) addInertiaGradient(x, u, v []r3.Vec, weight float64, gradient []r3.Vec) {
	addIntegralGradient(m.Solid, x, gradient, func(s *site) float64 {
		return weight * m.Materials[s.element].Density * r3.Dot(s.Value(u, s.nodes), s.Value(v, s.nodes))
	})
}

// stressOperator returns v ↦ K_σ·v.
func (m *Model) stressOperator(x, u []r3.Vec, _ int) func([]r3.Vec) []r3.Vec {
	return func(v []r3.Vec) []r3.Vec {
		product := m.NewField()
		scatter(m.Solid, x, product, func(s *site, local []r3.Vec) {
			s.spread(s.volume, s.gradient(v).Transposed().TransposedTimes(m.Materials[s.element].stress(s.gradient(u))), local)
		})
		return product
	}
}

func (m *Model) stressStiffnessGradients(x, u []r3.Vec, _ int, v, w []r3.Vec) (byX, byU []r3.Vec) {
	byX, byU = m.NewField(), m.NewField()
	scatter(m.Solid, x, byU, func(s *site, local []r3.Vec) {
		s.spread(s.volume, m.Materials[s.element].stress(s.gradient(v).TransposedTimes(s.gradient(w))), local)
	})
	scatter(m.Solid, x, byX, func(s *site, local []r3.Vec) {
		du, p, material := s.gradient(u), s.gradient(v).TransposedTimes(s.gradient(w)), m.Materials[s.element]
		stress := material.stress(du)
		change := element.Isotropic(stress.Dot(p)).Plus(-1, du.TransposedTimes(material.stress(p))).Plus(-1, p.Plus(1, p.Transposed()).TransposedTimes(stress))
		s.spread(s.volume, change, local)
	})
	return byX, byU
}
