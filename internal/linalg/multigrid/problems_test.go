package multigrid_test

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/linalg/multigrid"
	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
)

// problem is the elasticity of a model under the supports of its first load case, or with blocks of 1 its diffusion.
type problem struct {
	matrix *sparse.Matrix
	mesh   multigrid.Mesh
	fixed  []bool
	load   []float64
}

func newProblem(m *fem.Model, block int) *problem {
	s := m.Solid
	p := &problem{mesh: multigrid.Mesh{Points: s.Nodes}, fixed: make([]bool, block*len(s.Nodes)), load: make([]float64, block*len(s.Nodes))}
	p.matrix = sparse.NewMatrix(len(s.Nodes), block, len(s.Elements), func(e int) []int32 { return s.Elements[e].Nodes })
	p.matrix.Assemble(func(e int, local []float64) {
		nodes, material := s.Elements[e].Nodes, m.Materials[e]
		mu, slopes := material.Young/(2+2*material.Poisson), make([]r3.Vec, len(nodes))
		lambda := 2 * mu * material.Poisson / (1 - 2*material.Poisson)
		for _, point := range element.Of(s.Elements[e].Kind).Gauss {
			volume, side := point.Place(s.Nodes, nodes, slopes), block*len(nodes)
			for a, u := range slopes {
				for b, v := range slopes {
					for i, ui := range []float64{u.X, u.Y, u.Z}[:block] {
						row := local[(block*a+i)*side+block*b:]
						row[i] += volume * mu * r3.Dot(u, v)
						if vi := [3]float64{v.X, v.Y, v.Z}[i]; block == 3 {
							coupling := r3.Add(r3.Scale(volume*lambda*ui, v), r3.Scale(volume*mu*vi, u))
							row[0], row[1], row[2] = row[0]+coupling.X, row[1]+coupling.Y, row[2]+coupling.Z
						}
					}
				}
			}
		}
	})
	for _, e := range s.Elements {
		for a, ends := range element.Of(e.Kind).Between {
			if len(ends) == 2 {
				p.mesh.Middles = append(p.mesh.Middles, multigrid.Middle{Node: e.Nodes[a], Ends: [2]int32{e.Nodes[ends[0]], e.Nodes[ends[1]]}})
			}
		}
	}
	for _, support := range m.Cases[0].Supports {
		p.fixed[block*int(support.Node)+support.Axis%block] = true
	}
	for _, force := range m.Cases[0].Forces {
		p.load[block*int(force.Node+1)-1] = force.Value.Z
	}
	p.matrix.Fix(p.fixed)
	return p
}

func (p *problem) solver() (*multigrid.Solver, error) {
	s := multigrid.New(p.matrix, p.mesh)
	return s, s.Update(p.matrix, p.mesh.Points, p.fixed)
}

func mapped(m *fem.Model, f func(r3.Vec) r3.Vec) *fem.Model {
	for i, p := range m.Solid.Nodes {
		m.Solid.Nodes[i] = f(p)
	}
	return m
}

// with gives a material to the elements at whose centres where holds.
func with(m *fem.Model, material fem.Material, where func(r3.Vec) bool) *fem.Model {
	m.Materials = slices.Clone(m.Materials)
	for e, el := range m.Solid.Elements {
		var centre r3.Vec
		for _, i := range el.Nodes {
			centre = r3.Add(centre, r3.Scale(1/float64(len(el.Nodes)), m.Solid.Nodes[i]))
		}
		if where(centre) {
			m.Materials[e] = &material
		}
	}
	return m
}
