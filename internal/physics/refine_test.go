package physics

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
)

func resultant(m *fem.Model) (sum r3.Vec) {
	for _, f := range m.Forces(m.Solid.Nodes, 0) {
		sum = r3.Add(sum, f)
	}
	return sum
}

func TestBodyAndLoadsStay(t *testing.T) {
	for _, kind := range []mesh.Kind{mesh.Tet4, mesh.Tet10} {
		m := lattice.Block(kind, [3]int{4, 2, 2}, 1)
		for i, p := range m.Solid.Nodes {
			m.Solid.Nodes[i].Z += 0.05 * p.X * p.Y
		}
		m.Cases[0].Pressures = []fem.Pressure{{Face: m.Solid.Skin()[7], Value: 3}}
		m.Cases[0].Gravities = []fem.Gravity{{Elements: []int32{2, 5}, Acceleration: r3.Vec{X: 1e9}}}
		fine := Refine(m.Solid).Model(m)
		if err := fine.Check(); err != nil {
			t.Fatal(err)
		}
		if ratio := fine.Mass(fine.Solid.Nodes) / m.Mass(m.Solid.Nodes); math.Abs(ratio-1) > 1e-9 || len(fine.Solid.Skin()) != 4*len(m.Solid.Skin()) {
			t.Errorf("%v: %g of the mass, in a skin of %d faces for %d", kind, ratio, len(fine.Solid.Skin()), len(m.Solid.Skin()))
		}
		if vec.Distance(resultant(m), resultant(fine)) > 1e-9 {
			t.Errorf("%v: the loads add up to %v, and refined to %v", kind, resultant(m), resultant(fine))
		}
	}
}

func TestRefinedCantileverIsTheFinerBlock(t *testing.T) {
	tip := func(m *fem.Model) float64 {
		solver, err := fem.NewSolver(m)
		if err != nil {
			t.Fatal(err)
		}
		u, err := solver.Displacements(m.Solid.Nodes)
		if err != nil {
			t.Fatal(err)
		}
		return vec.Longest(u[0])
	}
	m := lattice.Block(mesh.Tet10, [3]int{5, 1, 1}, 2)
	coarse, refined, want := tip(m), tip(Refine(m.Solid).Model(m)), tip(lattice.Block(mesh.Tet10, [3]int{10, 2, 2}, 1))
	if math.Abs(refined-want) > math.Abs(coarse-want)/3 {
		t.Errorf("the tip moves by %g, refined by %g, and on the finer block by %g", coarse, refined, want)
	}
}
