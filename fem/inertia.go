package fem

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// massOperator returns u ↦ M·u, for the consistent mass under the elements' own quadrature.
func (m *Model) massOperator(x []r3.Vec) func(u []r3.Vec) []r3.Vec {
	p := m.pass(x, nil)
	return func(u []r3.Vec) []r3.Vec {
		product := make([]r3.Vec, p.size)
		p.scatter(product, func(c *cell, local []r3.Vec) {
			for q := range c.sites {
				s, n := &c.sites[q], len(c.nodes)
				move, turn := c.velocities(q, u)
				move = r3.Scale(c.material.Density*s.volume, move)
				s.shift(move, local)
				for k := range s.modes {
					local[n+k] = vec.AddScaled(local[n+k], c.rule.Modes[q].N[k], move)
				}
				if c.section.Theory == Shell {
					s.shift(r3.Scale(c.material.Density*s.volume*c.gyration(), turn), local[n:])
				}
			}
		})
		for _, point := range m.Masses {
			product[point.Node] = vec.AddScaled(product[point.Node], point.Mass, u[point.Node])
		}
		return product
	}
}

// velocities returns the displacement at site q, and the rotation of a shell.
func (c *cell) velocities(q int, u []r3.Vec) (move, turn r3.Vec) {
	s, further := &c.sites[q], c.slots[len(c.nodes):]
	move = s.Value(u, c.nodes)
	if c.section.Theory == Shell {
		turn = s.Value(u, further)
	} else if s.modes != nil {
		move = r3.Add(move, c.rule.Modes[q].Value(u, further))
	}
	return move, turn
}

// gyration returns a shell's rotary inertia per mass, t²/12.
func (c *cell) gyration() float64 { return c.section.Thickness * c.section.Thickness / 12 }

// addInertiaGradient adds that of weight·vᵀM(x)u.
func (m *Model) addInertiaGradient(x, u, v []r3.Vec, weight float64, gradient []r3.Vec) {
	m.pass(x, nil).scatter(gradient, func(c *cell, local []r3.Vec) {
		for q := range c.sites {
			moveU, turnU := c.velocities(q, u)
			moveV, turnV := c.velocities(q, v)
			c.sites[q].swell(weight*c.material.Density*(r3.Dot(moveU, moveV)+c.gyration()*r3.Dot(turnU, turnV))*c.sites[q].volume, local)
		}
	})
}
