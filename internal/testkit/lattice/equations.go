package lattice

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/linalg/multigrid"
	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
)

// Equations are those of a model's first load case, for the tests and benchmarks of linear solvers.
type Equations struct {
	Matrix *sparse.Matrix
	Mesh   multigrid.Mesh
	Fixed  []bool
	Load   []float64
}

// Assemble takes isotropic volume elements, and forces along z. With blocks of 1, it gives diffusion in place of elasticity.
func Assemble(m *fem.Model, block int) *Equations {
	s := m.Solid
	p := &Equations{Mesh: multigrid.Mesh{Points: s.Nodes}, Fixed: make([]bool, block*len(s.Nodes)), Load: make([]float64, block*len(s.Nodes))}
	p.Matrix = sparse.NewMatrix(len(s.Nodes), block, len(s.Elements), func(e int) []int32 { return s.Elements[e].Nodes })
	p.Matrix.Assemble(func(e int, local []float64) {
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
				p.Mesh.Middles = append(p.Mesh.Middles, multigrid.Middle{Node: e.Nodes[a], Ends: [2]int32{e.Nodes[ends[0]], e.Nodes[ends[1]]}})
			}
		}
	}
	for _, support := range m.Cases[0].Supports {
		p.Fixed[block*int(support.Node)+support.Axis%block] = true
	}
	for _, force := range m.Cases[0].Forces {
		p.Load[block*int(force.Node+1)-1] = force.Value.Z
	}
	p.Matrix.Fix(p.Fixed)
	return p
}

// Multigrid returns their iterative solver.
func (p *Equations) Multigrid() (*multigrid.Solver, error) {
	s := multigrid.New(p.Matrix, p.Mesh)
	return s, s.Update(p.Matrix, p.Mesh.Points, p.Fixed)
}
