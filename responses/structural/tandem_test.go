package structural

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/fileio/structure"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/internal/tetmesh"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/responses"
)

// arm is 40 long, clamped at its root, and pushed along and across at its tip.
type arm struct {
	*fem.Model
	root, tip []int32
}

func newArm(kind mesh.Kind, section fem.Section, cells [3]int) arm {
	s, from := lattice.Mapped(kind, cells, false, func(p r3.Vec) r3.Vec {
		q := r3.Vec{X: 10 + 40*p.X, Y: 8 * p.Y * (1 + p.X/4), Z: 5 * p.Z}
		if section.Theory == fem.Shell {
			q.Z = 2*p.X*p.X + (2*p.Y-1)*(2*p.Y-1)
		}
		return q
	})
	steel := lattice.Steel
	a := arm{Model: &fem.Model{Solid: s, Materials: slices.Repeat([]*fem.Material{&steel}, len(s.Elements))}}
	a.Sections = slices.Repeat([]*fem.Section{&section}, len(s.Elements))
	for i, p := range from {
		switch p.X {
		case 0:
			a.root = append(a.root, int32(i))
		case 1:
			a.tip = append(a.tip, int32(i))
		}
	}
	a.hold(a.root...)
	force := r3.Vec{X: -20, Y: 2, Z: 0.5}
	if section.Theory > fem.Shell {
		force.Z = 0
	}
	a.Cases = []fem.LoadCase{{Name: "1", Supports: a.Mounts, Forces: physics.Spread(a.Model, force, a.tip, physics.FacesAmong(s, a.tip))}}
	return a
}

func (a arm) hold(nodes ...int32) {
	a.Mounts = nil
	for _, i := range nodes {
		for axis := range 6 {
			a.Mounts = append(a.Mounts, fem.Support{Node: i, Axis: axis})
		}
	}
}

// load adds a case with pressure, gravity and spin, and one with heating.
func (a arm) load() {
	var all []int32
	for e := range a.Solid.Elements {
		all = append(all, int32(e))
	}
	c := fem.LoadCase{Name: "2", Supports: a.Mounts, Gravities: []fem.Gravity{{Elements: all, Acceleration: r3.Vec{X: -1e7, Y: 3e5}, Spin: r3.Vec{Y: 300}}}}
	var top []int32
	heated := fem.LoadCase{Name: "3", Supports: a.Mounts}
	for i, p := range a.Solid.Nodes {
		heated.Heating = append(heated.Heating, p.X+p.Y)
		if p.Y == 0 || a.Sections[0].Theory == fem.Shell {
			top = append(top, int32(i))
		}
	}
	for _, f := range physics.PressedAmong(a.Model, top) {
		c.Pressures = append(c.Pressures, fem.Pressure{Face: f, Value: 0.003})
	}
	for k := range a.Masses {
		c.Gravities[0].Masses = append(c.Gravities[0].Masses, int32(k))
	}
	if a.Materials[0].Expansion == [6]float64{} {
		a.Materials[0].Expansion = [6]float64{1e-5, 1e-5, 1e-5}
	}
	a.Cases = append(a.Cases, c, heated)
}

// rigid makes some nodes follow a new one.
func (a arm) rigid(nodes []int32, at r3.Vec) int32 {
	s, axes := a.Solid, [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}
	centre := int32(len(s.Nodes))
	s.Nodes, s.IDs = append(s.Nodes, at), append(s.IDs, int64(centre+1))
	for _, i := range nodes {
		for axis, d := range axes {
			follows := fem.Equation{{Node: i, Axis: axis, Factor: 1}, {Node: centre, Axis: axis, Factor: -1}}
			for k, factor := range vec.Flat([]r3.Vec{r3.Cross(r3.Sub(s.Nodes[i], at), d)}) {
				follows = append(follows, fem.Term{Node: centre, Axis: 3 + k, Factor: -factor})
			}
			a.Equations = append(a.Equations, follows)
			if a.Sections[0].Theory == fem.Shell {
				a.Equations = append(a.Equations, fem.Equation{{Node: i, Axis: 3 + axis, Factor: 1}, {Node: centre, Axis: 3 + axis, Factor: -1}})
			}
		}
	}
	return centre
}

// joined hangs on rigid bodies, of which the far one bears the load, a mass and springs.
func (a arm) joined() arm {
	a.hold(a.rigid(a.root, r3.Vec{X: 5}))
	end := a.rigid(a.tip, r3.Vec{X: 55, Y: 5, Z: 2})
	a.Cases[0] = fem.LoadCase{Name: "1", Supports: a.Mounts, Forces: []fem.Force{{Node: end, Value: r3.Vec{X: -20}, Moment: r3.Vec{X: 3, Y: 10}}}}
	a.Masses = []fem.PointMass{{Node: end, Mass: 1e-6}}
	a.Springs = []fem.Spring{
		{Terms: []fem.Term{{Node: end, Axis: 3, Factor: 2}}, Stiffness: 500},
		{Terms: []fem.Term{{Node: end, Axis: 2, Factor: 1}, {Node: a.root[1] + 2, Axis: 2, Factor: -1}}, Stiffness: 1},
		{Terms: []fem.Term{{Node: end, Axis: 1, Factor: 0.6}, {Node: end, Axis: 2, Factor: 0.8}}, Stiffness: 2},
	}
	return a
}

func (a arm) flattened() arm {
	for i := range a.Solid.Nodes {
		a.Solid.Nodes[i].Z = 0
	}
	return a
}

// sprung has a mass and a stiff spring on nodes of its own.
func (a arm) sprung() arm {
	a.Masses = []fem.PointMass{{Node: a.tip[0], Mass: a.Mass(a.Solid.Nodes)}}
	a.Springs = []fem.Spring{{Terms: []fem.Term{{Node: a.tip[1], Axis: 1, Factor: 1}}, Stiffness: 5e4}}
	return a
}

// skew props the tip along directions that lie at right angles on one node, and not on another.
func (a arm) skew() arm {
	a.Mounts = append(a.Mounts,
		fem.Support{Node: a.tip[0], Direction: r3.Vec{Y: 0.6, Z: 0.8}},
		fem.Support{Node: a.tip[1], Direction: r3.Vec{Y: 0.6, Z: 0.8}}, fem.Support{Node: a.tip[1], Axis: 2})
	a.Cases[0].Supports = append(slices.Clone(a.Mounts), fem.Support{Node: a.tip[2], Direction: r3.Vec{Y: -0.8, Z: 0.6}, Displacement: 1e-3})
	return a
}

// mirrored has a plane of symmetry at its tip, and is moved along there.
func (a arm) mirrored() arm {
	for _, i := range a.tip {
		a.Mounts = append(a.Mounts, fem.Support{Node: i}, fem.Support{Node: i, Axis: 4}, fem.Support{Node: i, Axis: 5})
	}
	a.Cases[0].Supports = slices.Clone(a.Mounts)
	for k, s := range a.Mounts {
		if s.Axis == 0 && slices.Contains(a.tip, s.Node) {
			a.Cases[0].Supports[k].Displacement = -1e-3
		}
	}
	return a
}

// grained is anisotropic along some axes.
func (a arm) grained(o fem.Orientation) arm {
	var d [6][6]float64
	for i := range 6 {
		for j := range 6 {
			d[i][j] = 4e3 / float64(1+i+j)
		}
		d[i][i] += []float64{2e5, 1e5, 8e4, 4e4, 3e4, 5e4}[i]
	}
	a.Materials[0].Elasticity, a.Materials[0].Expansion, a.Sections[0].Orientation = &d, [6]float64{1e-5, 2e-5, 3e-5, 4e-6, -5e-6, 6e-6}, &o
	return a
}

type armCase struct {
	name string
	arm
	// tolerance bounds how far CalculiX may differ, and is 0 where its versions do.
	tolerance float64
}

func everyArm() []armCase {
	volume := func(kind mesh.Kind, rule fem.Integration) arm {
		return newArm(kind, fem.Section{Integration: rule}, [3]int{4, 2, 1})
	}
	flat := func(kind mesh.Kind, theory fem.Theory, rule fem.Integration) arm {
		return newArm(kind, fem.Section{Theory: theory, Integration: rule, Thickness: 0.4}, [3]int{16, 4})
	}
	shell := func(kind mesh.Kind) arm { return flat(kind, fem.Shell, fem.Full) }
	turned := fem.Orientation{Axes: [3]r3.Vec{{X: 0.8, Y: 0.6}, {X: -0.6, Y: 0.8}, {Z: 1}}}
	round := fem.Orientation{Axes: [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}, Cylindrical: true, Origin: r3.Vec{Y: -20}, Axis: r3.Vec{Z: 1}}
	const digits, near = 1e-5, 0.04
	return []armCase{
		{"tet10", volume(mesh.Tet10, fem.Full), digits},
		{"hex8i", volume(mesh.Hex8, fem.Incompatible), near},
		{"hex8r", volume(mesh.Hex8, fem.Reduced), 0},
		{"hex20r", volume(mesh.Hex20, fem.Reduced), digits},
		{"hex27", volume(mesh.Hex27, fem.Full), near},
		{"wedge15", volume(mesh.Wedge15, fem.Full), digits},
		{"joined", volume(mesh.Hex8, fem.Full).joined(), digits},
		{"skew", volume(mesh.Wedge6, fem.Full).skew(), digits},
		{"grained", volume(mesh.Hex20, fem.Full).grained(turned), digits},
		{"round", volume(mesh.Hex8, fem.Full).grained(round), digits},
		{"triangles", shell(mesh.Tri3).flattened(), near},
		{"nine nodes", shell(mesh.Quad9), near},
		{"mirrored shell", shell(mesh.Quad4).mirrored(), near},
		{"joined shell", shell(mesh.Quad4).joined(), near},
		{"skew shell", shell(mesh.Quad8).skew(), near},
		{"grained shell", shell(mesh.Quad8).grained(turned), near},
		{"plane stress", flat(mesh.Tri6, fem.PlaneStress, fem.Full), near},
		{"plane strain", flat(mesh.Quad4, fem.PlaneStrain, fem.Full), digits},
		{"sprung ring", flat(mesh.Quad8, fem.Axisymmetric, fem.Reduced).sprung(), 1e-3},
	}
}

// valuesOf binds all responses, and then evaluates them.
func valuesOf(t *testing.T, g *mesh.Geometry, all []responses.Response) (values [][]float64) {
	for _, r := range all {
		traits, err := r.Bind(g)
		ok(t, err)
		values = append(values, []float64{0})
		if traits.Pointwise {
			values[len(values)-1] = make([]float64, len(g.Nodes))
		}
	}
	for k, r := range all {
		ok(t, r.Evaluate(g, values[k]))
	}
	return values
}

func analysesOf(t *testing.T, m *fem.Model) (own, outside *Analysis, g *mesh.Geometry, dir string) {
	g = mesh.NewGeometry(tetmesh.Skin(m.Solid))
	motion, err := fem.NewMotion(m.Solid, m.Anchors())
	ok(t, err)
	own, err = New(m, motion)
	ok(t, err)
	outside, dir = byProgram(t, m, motion, testenv.Program(t, "ccx"))
	return own, outside, g, dir
}

func TestCalculiXAgreesOnEveryKindOfModel(t *testing.T) {
	// Stresses at a clamp differ more between elements than the other values do.
	names, slack := []string{"compliance", "displacement", "weight", "heating", "stress", "mode 1", "mode 3", "buckling"}, []float64{1, 1, 1, 2, 5, 1, 1, 3}
	for _, c := range slices.DeleteFunc(everyArm(), func(c armCase) bool { return c.tolerance == 0 }) {
		t.Run(c.name, func(t *testing.T) {
			c.load()
			own, outside, g, _ := analysesOf(t, c.Model)
			of := func(a *Analysis) []responses.Response {
				all := []responses.Response{a.Compliance(0), a.Displacement(0), a.Displacement(1), a.Displacement(2), a.Stress(0), a.Frequency(), a.ModeFrequency(3)}
				if physics.ForCalculiX(c.Model).BucklingFault(0) == "" {
					all = append(all, a.Buckling(0))
				}
				return all
			}
			want := valuesOf(t, g, of(own))
			for k, got := range valuesOf(t, g, of(outside)) {
				d := floats.Distance(got, want[k], 2) / floats.Norm(want[k], 2)
				t.Logf("%s differs by %.1e", names[k], d)
				if !(d > 0 && d < slack[k]*c.tolerance) {
					t.Errorf("%s differs by %g", names[k], d)
				}
			}
		})
	}
}

func TestEveryKindOfModelIsReadBack(t *testing.T) {
	for _, c := range everyArm() {
		t.Run(c.name, func(t *testing.T) {
			c.load()
			var deck bytes.Buffer
			twin, path := physics.ForCalculiX(c.Model), filepath.Join(t.TempDir(), "final.inp")
			ok(t, twin.WriteDeckWith(&deck, twin.Solid.Nodes, fem.DeckSteps{Modes: 2, Buckling: twin.Cases}))
			ok(t, os.WriteFile(path, deck.Bytes(), 0o666))
			file, err := meshfile.Read(path)
			ok(t, err)
			solid, _ := structure.Of(file)
			read, err := fem.ReadDeck(path, solid)
			ok(t, err)
			var figures [2][]float64
			for k, m := range []*fem.Model{twin.Model, read} {
				solver, err := fem.NewSolver(m)
				ok(t, err)
				u, err := solver.Displacements(m.Solid.Nodes)
				ok(t, err)
				mode, err := solver.LowestMode(m.Solid.Nodes)
				ok(t, err)
				figures[k] = []float64{mode.Frequency}
				for _, field := range u {
					figures[k] = append(figures[k], vec.Longest(field[:len(m.Solid.Nodes)]))
				}
			}
			tolerance := 1e-7
			if c.Sections[0].Theory == fem.Shell && (c.Equations != nil || c.name == "skew shell" || c.name == "mirrored shell") { // rotations were rewritten
				tolerance = 0.03
			}
			if !slices.EqualFunc(figures[0], figures[1], func(a, b float64) bool { return math.Abs(a/b-1) < tolerance }) {
				t.Errorf("the frequency and the displacements are %v, and read back %v", figures[0], figures[1])
			}
		})
	}
}

func TestCalculiXIsNotAskedForBucklingThatItGetsWrong(t *testing.T) {
	for _, c := range everyArm() {
		c.load()
		want, found := map[string]string{"hex8r": "C3D8R", "joined": "springs", "plane strain": "plane quadrilaterals", "tet10": "temperatures of load case 3"}[c.name]
		if !found {
			continue
		}
		_, outside, g, _ := analysesOf(t, c.Model)
		if _, err := outside.Buckling().Bind(g); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got the error %v, want one with %q", c.name, err, want)
		}
	}
}

func TestCalculiXValuesChangeAsTheBuiltInGradientsSay(t *testing.T) {
	_, outside, g, dir := analysesOf(t, newArm(mesh.Quad8, fem.Section{Theory: fem.Shell, Thickness: 0.3}, [3]int{6, 2}).Model)
	all := []responses.Response{outside.Compliance(), outside.Displacement(), outside.Stress(), outside.ModeFrequency(2), outside.Buckling()}
	values, move := valuesOf(t, g, all), make([]r3.Vec, len(g.Nodes))
	for i, p := range g.Nodes {
		move[i].Z = 0.01 * p.Z
	}
	moved := g.Clone()
	moved.MoveTo(vec.Triples(floats.AddTo(make([]float64, 3*len(move)), vec.Flat(g.Nodes), vec.Flat(move))))
	for k, after := range valuesOf(t, moved, all) {
		gradient := make([]r3.Vec, len(move))
		ok(t, all[k].AddGradient(g, slices.Repeat([]float64{1}, len(after)), gradient))
		if change, slope := floats.Sum(after)-floats.Sum(values[k]), floats.Dot(vec.Flat(gradient), vec.Flat(move)); !(math.Abs(slope/change-1) < 0.1) {
			t.Errorf("response %d changes by %g, and its gradient says %g", k, change, slope)
		}
	}
	if branches, err := all[1].(*static).Branches(g, nil); err != nil || !slices.Equal(branches, values[1]) {
		t.Errorf("the branches are not CalculiX's values: %v", err)
	}
	if logs, _ := filepath.Glob(filepath.Join(dir, "*", "ccx", "*.log")); len(logs) != 2 {
		t.Errorf("the jobs for two shapes were %v", logs)
	}
}
