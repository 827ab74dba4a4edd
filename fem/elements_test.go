package fem_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
)

var faceKinds = []mesh.Kind{mesh.Tri3, mesh.Tri6, mesh.Quad4, mesh.Quad8, mesh.Quad9}

// eachElement runs a test for every formulation.
func eachElement(t *testing.T, test func(t *testing.T, kind mesh.Kind, section fem.Section)) {
	for _, kind := range append([]mesh.Kind{mesh.Tet4, mesh.Tet10, mesh.Wedge6, mesh.Wedge15, mesh.Hex8, mesh.Hex20, mesh.Hex27}, faceKinds...) {
		for theory, name := range []string{"solid", "shell", "stress", "strain", "ring"} {
			for integration, rule := range []*element.Rule{nil, element.Reduced[kind], element.Incompatible[kind]} {
				s := fem.Section{Theory: fem.Theory(theory), Integration: fem.Integration(integration), Thickness: 0.1}
				if kind.IsFace() == (theory > 0) && (rule == nil || rule != element.Full[kind] && s.Theory != fem.Shell) {
					t.Run(fmt.Sprint(kind, []string{"", "R", "I"}[integration], " ", name), func(t *testing.T) { test(t, kind, s) })
				}
			}
		}
	}
}

func modelOf(s *mesh.Solid, material fem.Material, section fem.Section) *fem.Model {
	return &fem.Model{
		Solid: s, Materials: slices.Repeat([]*fem.Material{&material}, len(s.Elements)),
		Sections: slices.Repeat([]*fem.Section{&section}, len(s.Elements)), Cases: []fem.LoadCase{{Name: "1"}},
	}
}

// skewed moves the inner points of the unit cube about, within its faces too, and puts it at x = 1.
func skewed(p r3.Vec) r3.Vec {
	wave := func(own, a, b float64) float64 { return own + 0.4*own*(1-own)*math.Sin(1+5*a+3*b+2*own) }
	return r3.Vec{X: 1 + wave(p.X, p.Y, p.Z), Y: wave(p.Y, p.Z, p.X), Z: wave(p.Z, p.X, p.Y)}
}

func onOutline(p r3.Vec, kind mesh.Kind) bool {
	return p.X*(1-p.X)*p.Y*(1-p.Y) == 0 || !kind.IsFace() && p.Z*(1-p.Z) == 0
}

func hold(c *fem.LoadCase, node int, move r3.Vec, axes ...int) {
	for _, axis := range axes {
		c.Supports = append(c.Supports, fem.Support{Node: int32(node), Axis: axis, Displacement: []float64{move.X, move.Y, move.Z}[axis%3]})
	}
}

var wood = fem.Material{Density: 2, Expansion: [6]float64{1e-3, 2e-3, 3e-3, 4e-4}, Elasticity: &[6][6]float64{
	{900, 100, 80, 20}, {100, 500, 60, 10}, {80, 60, 400, 5}, {20, 10, 5, 200}, {4: 150, 5: 30}, {4: 30, 5: 120},
}}

func turnedAbout(axis r3.Vec) *fem.Orientation {
	turn := r3.NewRotation(0.6, axis)
	return &fem.Orientation{Axes: [3]r3.Vec{turn.Rotate(r3.Vec{X: 1}), turn.Rotate(r3.Vec{Y: 1}), turn.Rotate(r3.Vec{Z: 1})}}
}

// The outline of a distorted mesh is moved by a field of constant strain, and a shell's is bent evenly as well.
func TestEveryElementPassesThePatchTest(t *testing.T) {
	eachElement(t, func(t *testing.T, kind mesh.Kind, section fem.Section) {
		for _, material := range []fem.Material{lattice.Steel, wood} {
			solid, from := lattice.Mapped(kind, [3]int{3, 3, 3}, true, skewed)
			strain := element.Tensor{X: r3.Vec{X: 1, Y: 2, Z: 3}, Y: r3.Vec{X: -1, Y: 4, Z: 1}, Z: r3.Vec{X: 2, Y: 5, Z: -2}}
			section.Orientation = turnedAbout(r3.Vec{Z: 1})
			if section.Theory == fem.Axisymmetric {
				strain, section.Orientation = element.Tensor{X: r3.Vec{X: 1}, Y: r3.Vec{Y: 3}}, nil
				material = lattice.Steel // the radial and the hoop stress must be equal
			} else if kind.IsFace() {
				strain.Z = r3.Vec{}
			}
			m, want := modelOf(solid, material, section), []r3.Vec{}
			for i, p := range solid.Nodes {
				u, turn := strain.Apply(p), r3.Vec{}
				if section.Theory == fem.Shell {
					u.Z, turn = p.X*p.X+3*p.X*p.Y-2*p.Y*p.Y, r3.Vec{X: 3*p.X - 4*p.Y, Y: -2*p.X - 3*p.Y, Z: (strain.Y.X - strain.X.Y) / 2}
				}
				want = append(want, u)
				if onOutline(from[i], kind) {
					hold(&m.Cases[0], i, u, 0, 1, 2)
					hold(&m.Cases[0], i, turn, 3, 4, 5)
				}
			}
			u, _ := solve(t, m)
			nodal, even := m.NodalStresses(m.PointStresses(solid.Nodes, u[0])), []fem.Stress{}
			for k := range nodal {
				even = append(even, nodal[k/len(want)*len(want)])
			}
			moves, stresses, tolerance := difference(vec.Flat(u[0][:len(want)]), vec.Flat(want)), difference(flat(nodal), flat(even)), 1e-9
			if kind == mesh.Quad8 && section.Theory == fem.Shell {
				tolerance = 1e-3 // unless it is a parallelogram, its eight functions cannot hold x² exactly
			}
			if !(moves < tolerance && stresses < tolerance) {
				t.Errorf("the displacements are off by %.1e, and the stresses vary by %.1e", moves, stresses)
			}
		}
	})
}

// The loaded sides of the same mesh are pressed evenly. It is also heated, which adds no stress unless the strain is plane.
func TestEveryElementCarriesAnEvenPressure(t *testing.T) {
	eachElement(t, func(t *testing.T, kind mesh.Kind, section fem.Section) {
		if section.Theory == fem.Shell {
			return
		}
		place := skewed
		if kind == mesh.Wedge6 || kind == mesh.Hex8 && section.Integration == fem.Reduced { // their faces have one point, as in CalculiX
			place = func(p r3.Vec) r3.Vec { return r3.Vec{X: p.X * (1 + p.X), Y: p.Y * (2 - p.Y*p.Y/2), Z: p.Z} }
		}
		solid, from := lattice.Mapped(kind, [3]int{2, 3, 2}, true, place)
		steel := lattice.Steel
		steel.Expansion = [6]float64{1e-5, 1e-5, 1e-5}
		m := modelOf(solid, steel, section)
		c := &m.Cases[0]
		c.Heating = slices.Repeat([]float64{2}, len(from))
		for i, p := range from {
			for axis, x := range []float64{p.X, p.Y, p.Z} {
				if x == 0 && (axis > 0 || section.Theory != fem.Axisymmetric) {
					hold(c, i, r3.Vec{}, axis)
				}
			}
		}
		for e, el := range solid.Elements {
			for side := 1; kind.IsFace() && side <= kind.Corners(); side++ {
				if ends, _ := el.Side(side); onOutline(r3.Scale(0.5, r3.Add(from[ends[0]], from[ends[1]])), kind) {
					c.Pressures = append(c.Pressures, fem.Pressure{Face: mesh.Face{Element: int32(e), Side: int32(side)}, Value: 7})
				}
			}
		}
		for _, face := range solid.Skin() {
			if !kind.IsFace() {
				c.Pressures = append(c.Pressures, fem.Pressure{Face: face, Value: 7})
			}
		}
		u, _ := solve(t, m)
		want := fem.Stress{-7, -7, map[fem.Theory]float64{fem.Continuum: -7, fem.Axisymmetric: -7, fem.PlaneStrain: -14*0.3 - 210000*2e-5}[section.Theory]}
		if d := difference(flat(m.NodalStresses(m.CaseStresses(solid.Nodes, u[0], 0))), slices.Repeat(want[:], len(from))); !(d < 1e-9) {
			t.Errorf("the stress is off by %.1e", d)
		}
	})
}

func TestRigidMotionsTakeNoForce(t *testing.T) {
	for _, kind := range faceKinds {
		m, _ := rough(kind, fem.Section{Theory: fem.Shell, Thickness: 0.1, Offset: 0.3}, wood)
		x, spin := m.Solid.Nodes, r3.Vec{X: 1, Y: -2, Z: 3}
		u, forces := slices.Repeat([]r3.Vec{spin}, 2*len(x)), m.NewField()
		for i, p := range x {
			u[i] = r3.Add(r3.Cross(spin, p), r3.Vec{X: 4})
		}
		m.AddElasticForces(x, u, 1, forces)
		if !(vec.Longest(forces) < 1e-10) {
			t.Errorf("%s: a force is %g", kind, vec.Longest(forces))
		}
	}
}

// rough returns a curved and uneven model with every kind of load, and a source of random fields.
func rough(kind mesh.Kind, section fem.Section, material fem.Material) (*fem.Model, func(size int) []r3.Vec) {
	random := rand.New(rand.NewPCG(1, 2))
	field := func(size int) (v []r3.Vec) {
		for range size {
			v = append(v, r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
			if section.Theory > fem.Shell {
				v[len(v)-1].Z = 0
			}
		}
		return v
	}
	solid, _ := lattice.Mapped(kind, [3]int{2, 2, 1}, false, func(p r3.Vec) r3.Vec {
		p = skewed(p)
		if section.Theory <= fem.Shell {
			p.Z += 0.3*p.X*p.X - 0.4*p.X*p.Y
		}
		return p
	})
	floats.AddScaled(vec.Flat(solid.Nodes), 0.005, vec.Flat(field(len(solid.Nodes))))
	m := modelOf(solid, material, section)
	c := &m.Cases[0]
	c.Heating = vec.Flat(field(len(solid.Nodes)))[:len(solid.Nodes)]
	floats.Scale(300, c.Heating)
	c.Pressures = []fem.Pressure{{Face: mesh.Face{Element: 1, Side: 2}, Value: 100}}
	if section.Theory == fem.Shell {
		c.Pressures[0].Face.Side = 0
	}
	m.Masses = []fem.PointMass{{Node: 2, Mass: 0.1}}
	c.Gravities = []fem.Gravity{{Elements: []int32{0, 2}, Masses: []int32{0}, Acceleration: r3.Vec{Y: 50}, Spin: r3.Vec{X: 3, Y: 9}, Centre: r3.Vec{X: -1}}}
	return m, field
}

func shaken(base []r3.Vec, h float64, by []r3.Vec) []r3.Vec {
	return vec.Triples(floats.AddScaledTo(make([]float64, 3*len(base)), vec.Flat(base), h, vec.Flat(by)))
}

func dot(a, b []r3.Vec) float64 { return floats.Dot(vec.Flat(a), vec.Flat(b)) }

// taylor checks a slope by the remainder of central differences, which falls as h³ down to rounding.
func taylor(t *testing.T, what string, slope float64, f func(h float64) float64) {
	t.Helper()
	remainder := func(h float64) float64 { return math.Abs((f(h)-f(-h))/2 - h*slope) }
	const h = 1e-3
	if order := math.Log2(remainder(h) / remainder(h/2)); slope == 0 || !(order > 2.9 || remainder(h) < 1e-9*h*math.Abs(slope)) {
		t.Errorf("%s: the remainder has order %.2f; the slope is %g, and by differences %g", what, order, slope, (f(1e-6)-f(-1e-6))/2e-6)
	}
}

func TestEveryGradientPassesTheTaylorTest(t *testing.T) {
	eachElement(t, func(t *testing.T, kind mesh.Kind, section fem.Section) {
		round := turnedAbout(r3.Vec{Z: 1})
		round.Cylindrical, round.Origin, round.Axis = true, (r3.Vec{Y: -1}), (r3.Vec{Z: 1})
		if section.Theory <= fem.Shell {
			round.Axis.X, round.Axes = 0.3, turnedAbout(r3.Vec{X: 1, Y: 1, Z: 1}).Axes
		}
		for _, section.Orientation = range []*fem.Orientation{nil, turnedAbout(r3.Vec{Z: 1}), round} {
			material := wood
			section.Offset = 0.4
			if section.Orientation == nil {
				material = fem.Material{Young: 700, Poisson: 0.3, Density: 2, Expansion: [6]float64{1e-3, 1e-3, 1e-3}}
			}
			m, field := rough(kind, section, material)
			ok(t, m.Check())
			checkGradients(t, m, field)
		}
	})
}

func checkGradients(t *testing.T, m *fem.Model, field func(int) []r3.Vec) {
	x, size := m.Solid.Nodes, len(m.NewField())
	move, u, du, v, w := field(len(x)), field(size), field(size), field(size), field(size)
	check := func(what string, add func(gradient []r3.Vec), f func(x []r3.Vec) float64) {
		gradient := make([]r3.Vec, len(x))
		add(gradient)
		taylor(t, what, dot(gradient, move), func(h float64) float64 { return f(shaken(x, h, move)) })
	}
	work := func(x []r3.Vec) float64 {
		forces := m.NewField()
		m.AddElasticForces(x, u, -3, forces)
		return dot(forces, v)
	}
	check("stiffness", func(g []r3.Vec) { m.AddStiffnessGradient(x, u, v, -3, g) }, work)
	check("prepared stiffness", func(g []r3.Vec) { m.StiffnessGradients(x, u)(v, -3, g) }, work)
	check("forces", func(g []r3.Vec) { m.AddWorkGradient(x, 0, v, 2, g) }, func(x []r3.Vec) float64 { return 2 * dot(m.Forces(x, 0), v) })
	check("mass", func(g []r3.Vec) { m.AddMassGradient(x, 1, g) }, m.Mass)
	check("inertia", func(g []r3.Vec) { fem.AddInertiaGradient(m, x, u, v, 1, g) }, func(x []r3.Vec) float64 { return dot(fem.MassOperator(m, x)(u), v) })

	pulls := m.NodalStresses(m.PointStresses(x, w))
	byX, byU := m.StressGradients(x, u, 0, pulls)
	taylor(t, "stress", dot(byX, move)+dot(byU, du), func(h float64) (sum float64) {
		for k, s := range m.NodalStresses(m.CaseStresses(shaken(x, h, move), shaken(u, h, du), 0)) {
			sum += floats.Dot(s[:], pulls[k][:]) + floats.Dot(s[3:], pulls[k][3:])
		}
		return sum
	})
	byX, byU = fem.StressStiffnessGradients(m, x, u, 0, v, w)
	taylor(t, "stress stiffness", dot(byX, move)+dot(byU, du), func(h float64) float64 {
		return dot(fem.StressOperator(m, shaken(x, h, move), shaken(u, h, du), 0)(v), w)
	})
}
