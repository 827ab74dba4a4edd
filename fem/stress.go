package fem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// Stress holds the components xx, yy, zz, xy, yz and zx.
type Stress [6]float64

// VonMises returns √(3/2·s:s), where s is the deviator.
func (s Stress) VonMises() float64 {
	d := s.deviator()
	return math.Sqrt(1.5 * d.Dot(d))
}

func (s Stress) deviator() element.Tensor {
	mean := (s[0] + s[1] + s[2]) / 3
	return Stress{s[0] - mean, s[1] - mean, s[2] - mean, s[3], s[4], s[5]}.tensor()
}

func (s Stress) tensor() element.Tensor {
	return element.Tensor{X: r3.Vec{X: s[0], Y: s[3], Z: s[5]}, Y: r3.Vec{X: s[3], Y: s[1], Z: s[4]}, Z: r3.Vec{X: s[5], Y: s[4], Z: s[2]}}
}

func stressOf(t element.Tensor) Stress { return Stress{t.X.X, t.Y.Y, t.Z.Z, t.X.Y, t.Y.Z, t.Z.X} }

// PointStresses returns the stress at the integration points of each element, without any heating. Those of a volume
// element are in the order of CalculiX. A shell has those of its lower face, and then those of its upper face.
func (m *Model) PointStresses(x, u []r3.Vec) [][]Stress { return m.pointStresses(x, u, nil) }

// CaseStresses is PointStresses with the heating of load case c.
func (m *Model) CaseStresses(x, u []r3.Vec, c int) [][]Stress {
	return m.pointStresses(x, u, m.Cases[c].Heating)
}

func (m *Model) pointStresses(x, u []r3.Vec, heat []float64) [][]Stress {
	p, stresses := m.pass(x, nil), make([][]Stress, len(m.Solid.Elements))
	parallel.For(len(stresses), chunk, func(lo, hi int) {
		var own []element.Tensor
		room := make([]Stress, 0, (hi-lo)*m.section(lo).faces()*len(m.rule(lo).Points))
		p.each(lo, hi, func(e int, c *cell) {
			own = c.formulation().stresses(u, heat, own[:0])
			for _, t := range own {
				room = append(room, stressOf(t))
			}
			stresses[e] = slices.Clip(room[len(room)-len(own):])
		})
	})
	return stresses
}

// NodalStresses extrapolates the stresses at the points to the nodes, and takes the plain mean over the elements at each node,
// as CalculiX does. With shells the result has several layers, each with an entry for every node. Each face of each smooth
// sheet at a node has a layer of its own, after that of any other elements there. Entries that a node has no use for are 0.
func (m *Model) NodalStresses(points [][]Stress) []Stress {
	means := m.stressMeans()
	nodal := make([]Stress, len(means.shares))
	for e := range m.Solid.Elements {
		means.each(e, func(point, entry int, share float64) {
			for k, value := range &points[e][point] {
				nodal[entry][k] += share * value
			}
		})
	}
	return nodal
}

// VonMisesGradients returns the partial derivatives, by x and by u, of the sum of
// weights[i] times the von Mises value of the nodal stress i, without any heating.
func (m *Model) VonMisesGradients(x, u []r3.Vec, nodal []Stress, weights []float64) (byX, byU []r3.Vec) {
	pulls := make([]Stress, len(nodal))
	for i, weight := range weights {
		if value := nodal[i].VonMises(); value > 0 && weight != 0 { // ∂σᵥ/∂σ = 3s/(2σᵥ)
			pulls[i] = stressOf(element.Tensor{}.Plus(1.5*weight/value, nodal[i].deviator()))
		}
	}
	return m.stressGradients(x, u, nil, pulls)
}

// StressGradients returns the partial derivatives, by x and by u, of Σ pulls[i]:σᵢ over the NodalStresses σ of load case c.
func (m *Model) StressGradients(x, u []r3.Vec, c int, pulls []Stress) (byX, byU []r3.Vec) {
	return m.stressGradients(x, u, m.Cases[c].Heating, pulls)
}

func (m *Model) stressGradients(x, u []r3.Vec, heat []float64, pulls []Stress) (byX, byU []r3.Vec) {
	means, pulled := m.stressMeans(), make([]bool, len(x))
	for k := range pulls {
		pulled[k%len(x)] = pulled[k%len(x)] || pulls[k] != Stress{}
	}
	p := m.pass(x, func(e int) bool {
		return slices.ContainsFunc(m.Solid.Elements[e].Nodes, func(i int32) bool { return pulled[i] })
	})
	add := func(c *cell, byX, byU []r3.Vec) {
		own := make([]element.Tensor, c.section.faces()*len(c.sites))
		means.each(c.element, func(point, entry int, share float64) { own[point] = own[point].Plus(share, pulls[entry].tensor()) })
		c.formulation().addStressGradients(u, heat, own, byX, byU)
	}
	byX, byU = make([]r3.Vec, len(x)), make([]r3.Vec, p.size)
	p.scatter(byU, func(c *cell, local []r3.Vec) { add(c, nil, local) })
	p.scatter(byX, func(c *cell, local []r3.Vec) { add(c, local, nil) })
	return byX, byU
}
