package structural

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/mesh"
)

// Doubts estimates by how much each branch may be higher on a finer mesh, or returns nil. For a
// stress that is the root mean square of what the elements at a node differ from their mean.
func (r *static) Doubts(g *mesh.Geometry) (doubts []float64, err error) {
	s, err := r.accepted(g)
	kind, stresses := r.quantity.(envelope).measure.(stressMeasure)
	if err != nil || !stresses {
		return nil, err
	}
	apart, nodes := takenApart(r.model)
	for _, c := range r.cases {
		nodal := s.stress(r.model, c)
		own := make([][]fem.Stress, len(nodal)) // those that each is the mean of
		for k, stress := range apart.NodalStresses(r.model.CaseStresses(s.x, s.u[c], c)) {
			if stress == (fem.Stress{}) { // a layer that the element has not
				continue
			}
			nearest := int(nodes[k%len(nodes)])
			for i := nearest + len(s.x); i < len(nodal); i += len(s.x) {
				if floats.Distance(stress[:], nodal[i][:], 2) < floats.Distance(stress[:], nodal[nearest][:], 2) {
					nearest = i
				}
			}
			own[nearest] = append(own[nearest], stress)
		}
		for index := range kind.width(r.model, s, c) {
			for _, node := range r.model.Solid.SurfaceNodes {
				b := branch{c, index, node}
				i := kind.entry(s, b)
				doubts = append(doubts, kind.scatter(nodal[i], own[i], b))
			}
		}
	}
	return doubts, nil
}

// scatter returns the root mean square of what a branch differs by between some stresses and their mean.
func (k stressMeasure) scatter(mean fem.Stress, stresses []fem.Stress, b branch) float64 {
	value := fem.Stress.VonMises
	if k == principal {
		slope := k.slope(mean, b)
		value = func(s fem.Stress) float64 { return contract(slope, s) }
	}
	squares, middle := 0.0, value(mean)
	for _, s := range stresses {
		squares += math.Pow(value(s)-middle, 2)
	}
	return math.Sqrt(squares / float64(max(1, len(stresses))))
}

// takenApart returns the elements of a model with nodes of their own, and which node each of those stands for.
func takenApart(m *fem.Model) (apart *fem.Model, nodes []int32) {
	solid := &mesh.Solid{}
	for _, e := range m.Solid.Elements {
		own := make([]int32, len(e.Nodes))
		for k, i := range e.Nodes {
			own[k], nodes, solid.Nodes = int32(len(nodes)), append(nodes, i), append(solid.Nodes, m.Solid.Nodes[i])
		}
		solid.Elements = append(solid.Elements, mesh.Element{Kind: e.Kind, Nodes: own})
	}
	return &fem.Model{Solid: solid, Materials: m.Materials, Sections: m.Sections}, nodes
}
