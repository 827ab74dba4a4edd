package fem

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Forces returns the nodal forces f(x) of load case c.
func (m *Model) Forces(x []r3.Vec, c int) []r3.Vec {
	f := make([]r3.Vec, len(x))
	for _, force := range m.Cases[c].Forces {
		f[force.Node] = r3.Add(f[force.Node], force.Value)
	}
	m.eachPressure(x, c, func(p *element.Point, nodes []int32, pressure float64, along, across r3.Vec) {
		for a, i := range nodes {
			f[i] = vec.AddScaled(f[i], -pressure*p.N[a], r3.Cross(along, across))
		}
	})
	if weights := m.specificWeights(c); weights != nil {
		scatter(m.Solid, x, f, func(s *site, local []r3.Vec) {
			for a, n := range s.N {
				local[a] = vec.AddScaled(local[a], n*s.volume, weights[s.element])
			}
		})
	}
	return f
}

// AddWorkGradient adds that of weight·vᵀf(x), for the forces of load case c.
func (m *Model) AddWorkGradient(x []r3.Vec, c int, v []r3.Vec, weight float64, gradient []r3.Vec) {
	m.eachPressure(x, c, func(p *element.Point, nodes []int32, pressure float64, along, across r3.Vec) {
		pull := r3.Scale(-weight*pressure, p.Value(v, nodes))
		for a, i := range nodes {
			gradient[i] = vec.AddScaled(gradient[i], p.Slopes[a].X, r3.Cross(across, pull))
			gradient[i] = vec.AddScaled(gradient[i], p.Slopes[a].Y, r3.Cross(pull, along))
		}
	})
	if weights := m.specificWeights(c); weights != nil {
		addIntegralGradient(m.Solid, x, gradient, func(s *site) float64 { return weight * r3.Dot(weights[s.element], s.Value(v, s.nodes)) })
	}
}

// specificWeights returns ρ·g for each element, or nil without gravity.
func (m *Model) specificWeights(c int) (weights []r3.Vec) {
	for _, g := range m.Cases[c].Gravities {
		if weights == nil {
			weights = make([]r3.Vec, len(m.Solid.Elements))
		}
		for _, e := range g.Elements {
			weights[e] = vec.AddScaled(weights[e], m.Materials[e].Density, g.Acceleration)
		}
	}
	return weights
}

// eachPressure visits the points of the loaded faces, with the pressure times
// the point's weight, and the tangents ∂x/∂ξ and ∂x/∂η.
func (m *Model) eachPressure(x []r3.Vec, c int, visit func(p *element.Point, nodes []int32, pressure float64, along, across r3.Vec)) {
	for _, load := range m.Cases[c].Pressures {
		nodes, _ := m.Solid.Elements[load.Face.Element].Side(int(load.Face.Side))
		for _, p := range faceRules[len(nodes)] {
			tangents := element.Gradient(x, nodes, p.Slopes).Transposed()
			visit(&p, nodes, load.Value*p.Weight, tangents.X, tangents.Y)
		}
	}
}

// faceRules holds the quadrature of a triangle by its number of nodes, as CalculiX has it.
var faceRules = map[int][]element.Point{
	3: {{Weight: 0.5, N: []float64{1.0 / 3, 1.0 / 3, 1.0 / 3}, Slopes: cornerSlopes}},
	6: {curvedFacePoint(0), curvedFacePoint(1), curvedFacePoint(2)},
}

var cornerSlopes = []r3.Vec{{X: -1, Y: -1}, {X: 1}, {Y: 1}}

// curvedFacePoint uses the area coordinates L: N = L(2L − 1) at a corner, and 4LL' between two.
func curvedFacePoint(nearest int) element.Point {
	l := [3]float64{1.0 / 6, 1.0 / 6, 1.0 / 6}
	l[nearest] = 2.0 / 3
	p := element.Point{Weight: 1.0 / 6, N: make([]float64, 6), Slopes: make([]r3.Vec, 6)}
	for a := range 3 {
		b := (a + 1) % 3
		p.N[a], p.Slopes[a] = l[a]*(2*l[a]-1), r3.Scale(4*l[a]-1, cornerSlopes[a])
		p.N[3+a], p.Slopes[3+a] = 4*l[a]*l[b], vec.AddScaled(r3.Scale(4*l[b], cornerSlopes[a]), 4*l[a], cornerSlopes[b])
	}
	return p
}
