package fem

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// continuum is the formulation of volume elements, and of plane and axisymmetric ones.
type continuum struct{ *cell }

func newContinuum(c *cell) continuum {
	varies := c.section.Orientation != nil && c.section.Orientation.Cylindrical
	for q := range c.sites {
		s := &c.sites[q]
		s.law = &c.room.laws[0]
		if varies {
			s.law = &c.room.laws[q]
			s.law.set(c.material, c.section, s.Value(c.x, c.nodes))
		} else if q == 0 {
			s.law.set(c.material, c.section, r3.Vec{})
		}
	}
	return continuum{c}
}

// stress returns C:(H − α·ΔT) at site q.
func (c continuum) stress(q int, h element.Tensor, heat []float64) element.Tensor {
	law := c.sites[q].law
	if heat != nil {
		h = h.Plus(-c.heatAt(q, heat), law.expansion)
	}
	return law.stress(h)
}

func (c continuum) stiffness(local []float64) {
	if s := &c.sites[0]; s.law.general || s.hoops != nil {
		c.generalStiffness(local)
	} else {
		c.isotropicStiffness(local)
	}
	if c.parts != nil {
		c.addHourglassStiffness(local)
	}
}

// slope returns that of the function of a slot.
func (s *site) slope(slot int) r3.Vec {
	if slot < len(s.slopes) {
		return s.slopes[slot]
	}
	return s.modes[slot-len(s.slopes)]
}

// isotropicStiffness uses G = ∫∇Nₐ∇N_bᵀ dV: the block of two slots is λ·G + μ·Gᵀ + μ·tr(G)·I.
func (c continuum) isotropicStiffness(local []float64) {
	lambda, mu, side := c.sites[0].law.lambda, c.sites[0].law.mu, 3*len(c.slots)
	for a := range c.slots {
		for b := range a + 1 {
			var gx, gy, gz r3.Vec
			for q := range c.sites {
				site := &c.sites[q]
				p, s := r3.Scale(site.volume, site.slope(a)), site.slope(b)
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

// generalStiffness takes each row as the forces of a unit displacement.
func (c continuum) generalStiffness(local []float64) {
	side := 3 * len(c.slots)
	for q := range c.sites {
		s := &c.sites[q]
		for a := range c.slots {
			units := [3]element.Tensor{{X: s.slope(a)}, {Y: s.slope(a)}, {Z: s.slope(a)}}
			if s.hoops != nil {
				units[0].Z.Z = s.hoops[a]
			}
			for axis, h := range units {
				s.addByField(s.volume, s.law.stress(h), vec.Triples(local[(3*a+axis)*side:][:side]))
			}
		}
	}
}

func (c continuum) addForces(u []r3.Vec, heat []float64, weight float64, local []r3.Vec) {
	for q := range c.sites {
		s := &c.sites[q]
		s.addByField(weight*s.volume, c.stress(q, s.gradient(u, c.slots), heat), local)
	}
	if c.parts != nil && u != nil {
		c.addHourglassForces(u, weight, local)
	}
}

func (c continuum) addWorkGradient(u []r3.Vec, heat []float64, v []r3.Vec, weight float64, local []r3.Vec) {
	for q := range c.sites {
		s := &c.sites[q]
		du, dv, scale := s.gradient(u, c.slots), s.gradient(v, c.slots), weight*s.volume
		su, sv := c.stress(q, du, heat), s.law.stress(dv)
		s.spread(scale, workChange(du, su, dv, sv), local)
		c.addRestByShape(s, scale, sv, u, c.slots, local)
		c.addRestByShape(s, scale, su, v, c.slots, local)
		s.addTurn(scale, sv, du, local)
		s.addTurn(scale, su, dv, local)
	}
	if c.parts != nil && u != nil {
		c.addHourglassGradient(u, v, weight, local)
	}
}

// workChange returns T, where σ(u):∇v·dV changes by T:∇V·dV as the nodes move by V:
//
//	T = (σ(u):∇v)·I − ∇uᵀσ(v) − ∇vᵀσ(u).
func workChange(du, su, dv, sv element.Tensor) element.Tensor {
	return element.Isotropic(su.Dot(dv)).Plus(-1, du.TransposedTimes(sv)).Plus(-1, dv.TransposedTimes(su))
}

// addTurn adds the gradient of scale·S:ε by the turn Ω of a cylindrical material, in whose axes δε = ε·Ω − Ω·ε. ε is sym(H).
func (s *site) addTurn(scale float64, stress, h element.Tensor, local []r3.Vec) {
	if s.law.turning == (r3.Vec{}) {
		return
	}
	p := stress.TransposedTimes(h.Symmetric())
	moment := r3.Vec{X: p.Y.Z - p.Z.Y, Y: p.Z.X - p.X.Z, Z: p.X.Y - p.Y.X}
	s.shift(r3.Scale(2*scale*r3.Dot(moment, s.law.axis), s.law.turning), local)
}

func (c continuum) stresses(u []r3.Vec, heat []float64, all []element.Tensor) []element.Tensor {
	for q := range c.sites {
		all = append(all, c.stress(q, c.sites[q].gradient(u, c.slots), heat))
	}
	return all
}

// addStressGradients uses that P:δσ = (C:P):δ∇u.
func (c continuum) addStressGradients(u []r3.Vec, heat []float64, pulls []element.Tensor, byX, byU []r3.Vec) {
	for q := range c.sites {
		s := &c.sites[q]
		t := s.law.stress(pulls[q])
		if byU != nil {
			s.addByField(1, t, byU)
		}
		if byX == nil {
			continue
		}
		c.addByShape(s, 1, t, u, c.slots, byX)
		if s.law.turning != (r3.Vec{}) {
			du := s.gradient(u, c.slots)
			s.addTurn(1, t, du, byX)
			s.addTurn(-1, pulls[q], c.stress(q, du, heat), byX)
		}
	}
}
