package physics

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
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
	tip := func(m *fem.Model) float64 { return longestMove(t, m) }
	m := lattice.Block(mesh.Tet10, [3]int{5, 1, 1}, 2)
	coarse, refined, want := tip(m), tip(Refine(m.Solid).Model(m)), tip(lattice.Block(mesh.Tet10, [3]int{10, 2, 2}, 1))
	if math.Abs(refined-want) > math.Abs(coarse-want)/3 {
		t.Errorf("the tip moves by %g, refined by %g, and on the finer block by %g", coarse, refined, want)
	}
}

func TestEveryKindKeepsItsBody(t *testing.T) {
	for _, m := range everySlab() {
		s := m.Solid
		for i, p := range s.Nodes {
			s.Nodes[i].Y += 0.02 * p.X * p.X * (1 + p.Y)
		}
		size := func(m *fem.Model) (sum float64) {
			if !s.Elements[0].Kind.IsFace() {
				return fem.Volume(m.Solid, m.Solid.Nodes)
			}
			for _, p := range piecesOf(m.Solid, m.Solid.Skin()) {
				x := m.Solid.Nodes
				for a, n := 0, p.corners(); a < n; a++ { // Green's theorem, with the parabola of each edge
					from, to := x[p.nodes[a]], x[p.nodes[(a+1)%n]]
					sum += r3.Cross(from, to).Z / 2
					if len(p.nodes) > n {
						sum += 2.0 / 3 * r3.Cross(r3.Sub(x[p.nodes[n+a]], from), r3.Sub(to, from)).Z
					}
				}
			}
			return sum
		}
		fine := Refine(s).Model(m)
		if math.Abs(size(fine)/size(m)-1) > 1e-12 || len(fine.Solid.Skin()) != 4*len(s.Skin()) || len(fine.Sections) != len(fine.Solid.Elements) {
			t.Errorf("%v: the size is %g for %g, and the skin has %d faces for %d", s.Elements[0].Kind, size(fine), size(m), len(fine.Solid.Skin()), len(s.Skin()))
		}
	}
}

func TestEvenLoadsStayEven(t *testing.T) {
	models := everySlab()
	for _, kind := range faceKinds {
		models = append(models, slab(fem.Axisymmetric, kind))
	}
	for _, m := range models {
		flat := m.Solid.Elements[0].Kind.IsFace()
		regions := []func(p r3.Vec) bool{func(p r3.Vec) bool { return p.Y == 0 || flat && p.X == 1 }, func(p r3.Vec) bool { return p == r3.Vec{X: 5, Y: 1} }}
		if m.Sections[0].Theory != fem.Axisymmetric {
			regions = append(regions, func(p r3.Vec) bool { return p.Z == 0 && p.X >= 2 })
		}
		for k, region := range regions {
			m.Cases = []fem.LoadCase{{Forces: spreadOn(m, r3.Vec{Y: 1}, region)}}
			fine := Refine(m.Solid).Model(m)
			got, _ := atNodes(fine.Solid, fine.Cases[0].Forces)
			want, _ := atNodes(fine.Solid, spreadOn(fine, r3.Vec{Y: 1}, region))
			if !floats.EqualApprox(vec.Flat(got), vec.Flat(want), 1e-10) {
				t.Errorf("%v of theory %d: the load on region %d is uneven", m.Solid.Elements[0].Kind, m.Sections[0].Theory, k)
			}
		}
	}
}

func TestUnevenLoadsKeepTheirMoment(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	vector := func() r3.Vec {
		return r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}
	}
	for _, m := range everySlab() {
		m.Cases = make([]fem.LoadCase, 1)
		for _, i := range nodesWhere(m.Solid, func(r3.Vec) bool { return random.Float64() < 0.8 }) {
			m.Cases[0].Forces = append(m.Cases[0].Forces, fem.Force{Node: i, Value: vector(), Moment: vector()})
		}
		fine := Refine(m.Solid).Model(m)
		force, moment := wrench(m.Solid, m.Cases[0].Forces)
		if f, mo := wrench(fine.Solid, fine.Cases[0].Forces); vec.Distance(f, force) > 1e-10 || vec.Distance(mo, moment) > 1e-10 {
			t.Errorf("%v: force and moment are %v and %v, want %v and %v", m.Solid.Elements[0].Kind, f, mo, force, moment)
		}
	}
}

func TestSupportsTurnWithABore(t *testing.T) {
	m := slab(fem.Shell, mesh.Quad8)
	bore, corner := nodesWhere(m.Solid, func(p r3.Vec) bool { return p.X == 1 }), int32(len(m.Solid.Nodes)-1)
	for i, p := range m.Solid.Nodes {
		m.Solid.Nodes[i] = r3.Vec{X: p.X * math.Cos(p.Y/3), Y: p.X * math.Sin(p.Y/3)}
	}
	m.Mounts = []fem.Support{{Node: corner, Axis: 2}}
	for _, i := range bore {
		m.Mounts = append(m.Mounts, fem.Support{Node: i, Direction: m.Solid.Nodes[i], Displacement: 0.5}, fem.Support{Node: i, Axis: 5})
	}
	fine := Refine(m.Solid).Model(m)
	if want := 1 + 2*(2*len(bore)-1); len(fine.Mounts) != want {
		t.Fatalf("there are %d supports, want %d", len(fine.Mounts), want)
	}
	for _, s := range fine.Mounts[1:] {
		if s.Axis != 5 && (vec.Angle(s.Direction, fine.Solid.Nodes[s.Node]) > 1e-12 || math.Abs(s.Displacement-0.5) > 1e-12) {
			t.Errorf("the support at %v is %+v", fine.Solid.Nodes[s.Node], s)
		}
	}
}
