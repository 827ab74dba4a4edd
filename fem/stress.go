package fem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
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
	return element.Tensor{
		X: r3.Vec{X: s[0] - mean, Y: s[3], Z: s[5]},
		Y: r3.Vec{X: s[3], Y: s[1] - mean, Z: s[4]},
		Z: r3.Vec{X: s[5], Y: s[4], Z: s[2] - mean},
	}
}

// extrapolations[kind][a][q] is the share of point q in the value at node a, on
// the linear function through an element's points.
var extrapolations = func() (shares [mesh.Tet10 + 1][10][4]float64) {
	for a := range 4 {
		shares[mesh.Tet4][a][0] = 1
	}
	for a, corners := range element.Of(mesh.Tet10).Between {
		for q := range 4 {
			shares[mesh.Tet10][a][q] = (1 - 1/element.TetSpread) / 4
		}
		for _, q := range corners {
			shares[mesh.Tet10][a][q] += 1 / element.TetSpread / float64(len(corners))
		}
	}
	return shares
}()

// PointStresses returns the stress at the integration points of each element:
// one for 4 nodes and four for 10, in the order of CalculiX.
func (m *Model) PointStresses(x, u []r3.Vec) [][]Stress {
	stresses := make([][]Stress, len(m.Solid.Elements))
	parallel.For(len(stresses), chunk, func(lo, hi int) {
		room := make([]Stress, 0, (hi-lo)*len(element.Of(m.Solid.Elements[lo].Kind).Gauss))
		eachSite(m.Solid, x, lo, hi, func(s *site) {
			t := m.Materials[s.element].stress(s.gradient(u))
			room = append(room, Stress{t.X.X, t.Y.Y, t.Z.Z, t.X.Y, t.Y.Z, t.Z.X})
			stresses[s.element] = room[len(room)-1-s.index : len(room) : len(room)]
		})
	})
	return stresses
}

// NodalStresses extrapolates the stresses at the points to the nodes, and takes
// the plain mean over the elements at each node, as CalculiX does.
func (m *Model) NodalStresses(points [][]Stress) []Stress {
	nodal, shares := make([]Stress, len(m.Solid.Nodes)), m.meanShares()
	for e, el := range m.Solid.Elements {
		for a, i := range el.Nodes {
			for q := range points[e] {
				share := shares[i] * extrapolations[el.Kind][a][q]
				for k, value := range &points[e][q] {
					nodal[i][k] += share * value
				}
			}
		}
	}
	return nodal
}

// meanShares returns 1 over the number of elements at each node.
func (m *Model) meanShares() []float64 {
	shares := make([]float64, len(m.Solid.Nodes))
	for _, e := range m.Solid.Elements {
		for _, i := range e.Nodes {
			shares[i]++
		}
	}
	for i, count := range shares {
		shares[i] = 1 / count
	}
	return shares
}

// VonMisesGradients returns the partial derivatives, by x and by u, of the sum of
// weights[i] times the von Mises value of the nodal stress i.
//
// The sum changes by P:δσ at each point, where P gathers the nodes' 3s/(2σᵥ).
// With Q = C:P, that is Q:δ∇u, and δ∇u = −∇u·∇V as the nodes move by V.
func (m *Model) VonMisesGradients(x, u []r3.Vec, nodal []Stress, weights []float64) (byX, byU []r3.Vec) {
	pulls, shares := make([]element.Tensor, len(x)), m.meanShares()
	for i, s := range nodal {
		if value := s.VonMises(); value > 0 && weights[i] != 0 {
			pulls[i] = pulls[i].Plus(1.5*weights[i]*shares[i]/value, s.deviator())
		}
	}
	var weighted mesh.Solid
	var materials []*Material
	for k, e := range m.Solid.Elements {
		if slices.ContainsFunc(e.Nodes, func(i int32) bool { return weights[i] != 0 }) {
			weighted.Elements, materials = append(weighted.Elements, e), append(materials, m.Materials[k])
		}
	}
	q := func(s *site) element.Tensor {
		var p element.Tensor
		for a, i := range s.nodes {
			p = p.Plus(extrapolations[weighted.Elements[s.element].Kind][a][s.index], pulls[i])
		}
		return materials[s.element].stress(p)
	}
	byX, byU = make([]r3.Vec, len(x)), make([]r3.Vec, len(x))
	scatter(&weighted, x, byU, func(s *site, local []r3.Vec) { s.spread(1, q(s), local) })
	scatter(&weighted, x, byX, func(s *site, local []r3.Vec) { s.spread(-1, s.gradient(u).TransposedTimes(q(s)), local) })
	return byX, byU
}
