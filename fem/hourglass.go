package fem

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// An element with one point resists each of its hourglass patterns h with the energy ½·k·|Σγₐuₐ|², where
// γₐ = hₐ − ∇Nₐ·Σh_b·x_b takes no part of a linear field, and k = hourglassShare·E·V·Σ|∇Nₐ|² (Flanagan and Belytschko).

// hourglassShare is that of CalculiX 2.23. Version 2.20 has a tenth of it.
const hourglassShare = 0.005

// hourglassModulus returns hourglassShare·E·V. The E of an anisotropic material is its stiffness along x, as the solid came.
func (c continuum) hourglassModulus() float64 {
	s, modulus := &c.sites[0], c.material.Young
	if c.material.Elasticity != nil {
		var start law
		start.set(c.material, c.section, s.Value(c.Solid.Nodes, c.nodes))
		modulus = start.matrix[0][0]
	}
	if s.Flat { // it stands for a hexahedron
		modulus *= 2
	}
	return hourglassShare * modulus * s.volume
}

func (c continuum) hourglassStiffness() float64 {
	slopes := vec.Flat(c.sites[0].slopes)
	return c.hourglassModulus() * floats.Dot(slopes, slopes)
}

// combine returns Σ weights[a]·field[nodes[a]], for weights that add up to 0.
func combine(weights []float64, field []r3.Vec, nodes []int32) (sum r3.Vec) {
	for a, i := range nodes {
		sum = vec.AddScaled(sum, weights[a], r3.Sub(field[i], field[nodes[0]]))
	}
	return sum
}

// gamma returns γ for a pattern.
func (c continuum) gamma(pattern []float64) (gamma [8]float64) {
	warp := combine(pattern, c.x, c.nodes)
	for a, slope := range c.sites[0].slopes {
		gamma[a] = pattern[a] - r3.Dot(slope, warp)
	}
	return gamma
}

func (c continuum) addHourglassStiffness(local []float64) {
	k, side := c.hourglassStiffness(), 3*len(c.nodes)
	for _, pattern := range c.rule.Hourglass {
		gamma := c.gamma(pattern)
		for row := range side {
			for b := range c.nodes {
				local[row*side+3*b+row%3] += k * (gamma[row/3] * gamma[b])
			}
		}
	}
}

func (c continuum) addHourglassForces(u []r3.Vec, weight float64, local []r3.Vec) {
	k := c.hourglassStiffness()
	for _, pattern := range c.rule.Hourglass {
		gamma := c.gamma(pattern)
		amount := combine(gamma[:], u, c.nodes)
		for a := range c.nodes {
			local[a] = vec.AddScaled(local[a], weight*k*gamma[a], amount)
		}
	}
}

// addHourglassGradient uses that Σγₐuₐ = Σhₐuₐ − ∇u·Σhₐxₐ.
func (c continuum) addHourglassGradient(u, v []r3.Vec, weight float64, local []r3.Vec) {
	s, k, products := &c.sites[0], weight*c.hourglassStiffness(), 0.0
	for _, pattern := range c.rule.Hourglass {
		gamma, warp := c.gamma(pattern), combine(pattern, c.x, c.nodes)
		amounts := [2]r3.Vec{combine(gamma[:], u, c.nodes), combine(gamma[:], v, c.nodes)}
		products += r3.Dot(amounts[0], amounts[1])
		for f, field := range [2][]r3.Vec{v, u} {
			c.addByShape(s, -k, element.Outer(amounts[f], warp), field, c.slots, local)
			transposed := s.gradient(field, c.slots).Transposed()
			for a, h := range pattern {
				local[a] = vec.AddScaled(local[a], -k*h, transposed.Apply(amounts[f]))
			}
		}
	}
	// Σ∇Nₐ·δ∇Nₐ is the change in the divergence of the field whose values are the slopes.
	divergence := element.Isotropic(1)
	if s.Flat {
		divergence.Z.Z = 0
	}
	s.swell(k*products, local)
	c.addByShape(s, 2*weight*c.hourglassModulus()*products, divergence, s.slopes, ownSlots, local)
}
