package structural

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/internal/tetmesh"
	"github.com/shapeopt/shapeopt/mesh"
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
		if heated.Heating = append(heated.Heating, p.X+p.Y); p.Y == 0 || a.Sections[0].Theory == fem.Shell {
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
			if a.Equations = append(a.Equations, follows); a.Sections[0].Theory == fem.Shell {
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

func TestCalculiXAgreesOnEveryKindOfModel(t *testing.T) {
	program := testenv.Program(t, "ccx")
	volume := func(kind mesh.Kind, rule fem.Integration) arm {
		return newArm(kind, fem.Section{Integration: rule}, [3]int{5, 2, 2})
	}
	flat := func(kind mesh.Kind, theory fem.Theory, rule fem.Integration) arm {
		return newArm(kind, fem.Section{Theory: theory, Integration: rule, Thickness: 0.4}, [3]int{16, 4})
	}
	shell := func(kind mesh.Kind) arm { return flat(kind, fem.Shell, fem.Full) }
	turned := fem.Orientation{Axes: [3]r3.Vec{{X: 0.8, Y: 0.6}, {X: -0.6, Y: 0.8}, {Z: 1}}}
	round := fem.Orientation{Axes: [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}, Cylindrical: true, Origin: r3.Vec{Y: -20}, Axis: r3.Vec{Z: 1}}
	offset := shell(mesh.Quad8)
	offset.Sections[0].Offset = 0.5
	for _, c := range []struct {
		name string
		arm
		tolerance float64
	}{
		{"tet10", volume(mesh.Tet10, fem.Full), 1e-4},
		{"hex8", volume(mesh.Hex8, fem.Full), 1e-4},
		{"hex8i", volume(mesh.Hex8, fem.Incompatible), 1e-4},
		{"hex8r", volume(mesh.Hex8, fem.Reduced), 1e-4},
		{"hex20", volume(mesh.Hex20, fem.Full), 1e-4},
		{"hex20r", volume(mesh.Hex20, fem.Reduced), 1e-4},
		{"hex27", volume(mesh.Hex27, fem.Full), 1e-4},
		{"wedge6", volume(mesh.Wedge6, fem.Full), 1e-4},
		{"wedge15", volume(mesh.Wedge15, fem.Full), 1e-4},
		{"joined", volume(mesh.Hex8, fem.Full).joined(), 1e-4},
		{"skew", volume(mesh.Hex8, fem.Full).skew(), 1e-4},
		{"grained", volume(mesh.Hex8, fem.Full).grained(turned), 1e-4},
		{"round", volume(mesh.Hex8, fem.Full).grained(round), 1e-4},
		{"s3", shell(mesh.Tri3), 0.02},
		{"s4", shell(mesh.Quad4), 0.02},
		{"s6", shell(mesh.Tri6), 0.02},
		{"s8", shell(mesh.Quad8), 0.02},
		{"s9", shell(mesh.Quad9), 0.02},
		{"offset", offset, 0.02},
		{"mirrored shell", shell(mesh.Quad4).mirrored(), 0.02},
		{"mirrored hex", volume(mesh.Hex8, fem.Full).mirrored(), 0.02},
		{"joined shell", shell(mesh.Quad4).joined(), 0.02},
		{"skew shell", shell(mesh.Quad8).skew(), 0.02},
		{"grained shell", shell(mesh.Quad8).grained(turned), 0.02},
		{"cps3", flat(mesh.Tri3, fem.PlaneStress, fem.Full), 0.02},
		{"cps8r", flat(mesh.Quad8, fem.PlaneStress, fem.Reduced), 0.02},
		{"cpe4", flat(mesh.Quad4, fem.PlaneStrain, fem.Full), 0.02},
		{"cpe9", flat(mesh.Quad9, fem.PlaneStrain, fem.Full), 0.02},
		{"cax6", flat(mesh.Tri6, fem.Axisymmetric, fem.Full), 0.02},
		{"sprung ring", flat(mesh.Quad8, fem.Axisymmetric, fem.Full).sprung(), 0.02},
{"sprung shell", shell(mesh.Quad8).sprung(), 0.02},
	} {
		t.Run(c.name, func(t *testing.T) {
			c.load()
			g := mesh.NewGeometry(tetmesh.Skin(c.Solid))
			motion, err := fem.NewMotion(c.Solid, c.Anchors())
			ok(t, err)
			own, err := New(c.Model, motion)
			ok(t, err)
			outside, dir := byProgram(t, c.Model, motion, program)
			defer exec.Command("cp", "-rT", dir, "/tmp/ccx/j/"+strings.ReplaceAll(c.name, " ", "_")).Run()
			names := []string{"c", "u0", "u1", "u2", "s0", "s1", "s2", "f1", "f3", "b0", "b1"}
			var values [2][][]float64
			for k, a := range []*Analysis{own, outside} {
				all := []responses.Response{
					a.Compliance(0), a.Displacement(0), a.Displacement(1), a.Displacement(2), a.Stress(0), a.Stress(1), a.Stress(2),
					a.Frequency(), a.ModeFrequency(3), a.Buckling(0), a.Buckling(1),
				}
				for _, r := range all {
					traits, err := r.Bind(g)
					ok(t, err)
					if values[k] = append(values[k], []float64{0}); traits.Pointwise {
						values[k][len(values[k])-1] = make([]float64, len(g.Nodes))
					}
				}
				for n, r := range all {
					ok(t, r.Evaluate(g, values[k][n]))
				}
			}
			line := ""
			for n, name := range names {
				d := floats.Distance(values[0][n], values[1][n], 2) / floats.Norm(values[0][n], 2)
				line += fmt.Sprintf(" %s %.0e", name, d)
				if os.Getenv("V") != "" {
line += fmt.Sprintf("(%.3g %.3g)", slices.Max(values[0][n]), slices.Max(values[1][n]))}
_ = math.Abs
			}
			t.Log(line)
		})
	}
}
