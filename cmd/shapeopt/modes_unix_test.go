//go:build unix

package main

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/coupling/ccx"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
)

// newColumnCase has a square column of 100 × 10 × 10 along x, with the regions foot and head.
func newColumnCase(t *testing.T, kind mesh.Kind, physics, keys string) solverCase {
	c, cells, section := solverCase{t, t.TempDir()}, [3]int{10, 2, 2}, &fem.Section{}
	if kind.IsFace() {
		section = &fem.Section{Theory: fem.Shell, Thickness: 1}
	}
	solid, _ := lattice.Mapped(kind, cells, true, func(p r3.Vec) r3.Vec {
		if kind.IsFace() {
			p.Z = 0.3 * p.Y * p.Y
		}
		return r3.Vec{X: 100 * p.X, Y: 10 * p.Y, Z: 10 * p.Z}
	})
	m := fem.Model{Solid: solid, Materials: slices.Repeat([]*fem.Material{&lattice.Steel}, len(solid.Elements)), Sections: slices.Repeat([]*fem.Section{section}, len(solid.Elements))}
	var deck bytes.Buffer
	c.must(m.WriteDeck(&deck, solid.Nodes, ""))
	c.write("column.inp", deck.String())
	c.write("case.yaml", `mesh: column.inp
regions: {foot: {box: {min: [-1, -1, -1], max: [0.1, 11, 11]}}, head: {box: {min: [99.9, -1, -1], max: [101, 11, 11]}}}
output: {every: 0}
analyses: {column: {type: structural, `+physics+"}}\n"+keys)
	return c
}

const (
	pressedColumn = "supports: {region: foot}, loads: {region: head, force: [-1000, 0, 0]}"
	swayedColumn  = "supports: {region: foot}, load_cases: {up: {loads: {region: head, force: [-900, 0, 40]}}, down: {loads: {region: head, force: [0, 10, -100]}}}"
)

func TestTheColumnGetsStrongerAsCalculiXConfirms(t *testing.T) {
	c := solverCase{t, t.TempDir()}
	c.must(os.CopyFS(c.dir, os.DirFS("../../examples/column")))
	c.write("case.yaml", c.read("column.yaml"))
	c.expect(0, "run", "verify=false", "optimizer.max_evaluations=5", "output.every=0")
	s := c.summary("out")
	if !s.Feasible || *s.Objective.Final < 1.25**s.Objective.Initial {
		t.Errorf("the factor went from %g to %g", *s.Objective.Initial, *s.Objective.Final)
	}
	c.pointField("buckling_mode")
	command := exec.Command(testenv.Program(t, "ccx"), "-i", "final")
	command.Dir = c.path("out")
	c.must(command.Run())
	results, err := ccx.Read(c.path("out/final.dat"))
	c.must(err)
	if factors := results.Buckling[0]; math.Abs(factors[0] / *s.Objective.Final - 1) > 1e-3 || factors[1] > 1.02*factors[0] {
		t.Errorf("CalculiX finds the factors %v, and the summary has %g", factors, *s.Objective.Final)
	}
}

// On the gradient of one of the two modes, sqp gains 14% in these steps, and gdam nothing.
func TestARepeatedFactorStallsNoMethod(t *testing.T) {
	for method, steps := range map[string]int{"sqp": 3, "gdam": 12} {
		c := newColumnCase(t, mesh.Hex20, pressedColumn, "objective: {type: buckling, goal: maximize}\nconstraints: [{type: mass, max: 100%}]\n")
		c.expect(0, "run", "verify=false", "optimizer.method="+method, iterationLimit(steps))
		if s := c.summary("out"); !s.Feasible || *s.Objective.Final < 1.17**s.Objective.Initial {
			t.Errorf("%s: the factor rose %.3g times: %s", method, *s.Objective.Final / *s.Objective.Initial, s.Reason)
		}
	}
}

func TestARunOnRepeatedModesResumesToTheBit(t *testing.T) {
	c := newColumnCase(t, mesh.Hex20, pressedColumn, `objective: {type: mass}
constraints: [{type: buckling, min: 100%}, {type: frequency, mode: 3, min: 95%}]
optimizer: {max_iterations: 5}
`)
	c.reference()
	c.expect(0, "run", iterationLimit(3))
	c.expect(0, "run", "--resume")
	c.endsAsTheReference()
	c.pointField("mode_shape_3")
	for _, v := range c.summary("out").Verification {
		if math.Abs(v.Refined/v.Value-1) > 0.03 || v.Name != "mass" && v.Refined == v.Value {
			t.Errorf("%s is %g, and %g on the finer mesh", v.Name, v.Value, v.Refined)
		}
	}
}

func TestEveryResponseIsExactThroughTheFilterAndTheMotion(t *testing.T) {
	for _, kind := range []mesh.Kind{mesh.Tet10, mesh.Hex20, mesh.Quad4} {
		c := newColumnCase(t, kind, swayedColumn, `objective: {type: buckling, load_case: up, goal: maximize}
constraints:
  - {type: displacement, direction: [0, 1, 1], min: 110%}
  - {type: stress, measure: principal, max: 110%}
  - {type: frequency, mode: 2, min: 90%}
`)
		if out := c.expect(0, "check", "--gradients"); strings.Count(out, " exact: ") != 4 {
			t.Errorf("%s:\n%s", kind, out)
		}
	}
}

func TestAComponentKeepsBothLimitsInAllLoadCases(t *testing.T) {
	c := newColumnCase(t, mesh.Hex20, swayedColumn, "objective: {type: mass}\nconstraints: [{type: displacement, direction: [0, 0, 2], min: -0.3, max: 0.1}]\n")
	c.expect(0, "run", "verify=false", iterationLimit(4))
	along := func(name string) (values []float64) {
		for vector := range slices.Chunk(c.pointField(name), 3) {
			values = append(values, vector[2])
		}
		return values
	}
	s, highest, lowest := c.summary("out"), slices.Max(along("displacement_up")), slices.Min(along("displacement_down"))
	if highest > 0.1 || lowest < -0.3 || lowest > -0.29 || *s.Objective.Final > 0.9**s.Objective.Initial {
		t.Errorf("the head moves from %g to %g, at %g of the mass", lowest, highest, *s.Objective.Final / *s.Objective.Initial)
	}
	if len(s.Constraints) != 2 || s.Constraints[1].Name != "displacement_min" || math.Abs(s.Constraints[1].Worst+0.3+lowest) > 1e-9 {
		t.Errorf("the constraints are %+v, and the least component %g", s.Constraints, lowest)
	}
}

func TestAnUnsupportedBarGetsLighterAtItsFrequency(t *testing.T) {
	c := newColumnCase(t, mesh.Hex20, "material: {young: 210000, poisson: 0.3, density: 7.85e-9}", "objective: {type: mass}\nconstraints: [{type: frequency, min: 100%}]\n")
	c.says(c.expect(0, "run", "verify=false", iterationLimit(4)), "no supports")
	if s := c.summary("out"); !s.Feasible || *s.Objective.Final > 0.8**s.Objective.Initial {
		t.Errorf("the mass went from %g to %g: %s", *s.Objective.Initial, *s.Objective.Final, s.Reason)
	}
	want := c.summary("out").Objective.Final
	testenv.Program(t, "ccx")
	c.expect(0, "run", "--overwrite", "verify=false", "analyses.column.type=calculix", iterationLimit(4))
	if got := c.summary("out").Objective.Final; math.Abs(*got / *want - 1) > 0.05 {
		t.Errorf("the mass is %g with CalculiX, and %g without", *got, *want)
	}
}
