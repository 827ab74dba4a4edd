//go:build unix

package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/coupling/ccx"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

const lightBeam = `analyses: {beam: {type: structural}}
objective: {type: mass}
constraints: [{type: displacement, max: 120%}]
`

// newBeamCase has a cantilever of 40 × 15 × 10 in beam.inp, with the sets ROOT and TIP.
func newBeamCase(t *testing.T, kind mesh.Kind, keys string) solverCase {
	c, beam := solverCase{t, t.TempDir()}, lattice.Block(kind, [3]int{8, 3, 2}, 5)
	var deck bytes.Buffer
	c.must(beam.WriteDeck(&deck, beam.Solid.Nodes, ccx.PrintDisplacements))
	c.write("beam.inp", deck.String())
	c.write("case.yaml", "mesh: beam.inp\noptimizer: {step: 0.3, max_iterations: 6}\n"+keys)
	return c
}

func (c solverCase) solid(name string) *mesh.Solid {
	c.Helper()
	file, err := meshfile.Read(c.path(name))
	c.must(err)
	_, err = fem.NewMotion(file.Solid, nil) // refuses inverted elements
	c.must(err)
	return file.Solid
}

func (c solverCase) pointField(name string) []float64 {
	c.Helper()
	_, fields, err := meshfile.ReadPoints(c.path("out/final.vtu"))
	c.must(err)
	k := slices.IndexFunc(fields, func(f meshfile.Field) bool { return f.Name == name })
	if k < 0 {
		c.Fatalf("final.vtu has no field %s", name)
	}
	return fields[k].Values
}

// auditedAs runs final.inp unchanged, and compares its steps with fields of final.vtu.
func (c solverCase) auditedAs(fields ...string) {
	c.Helper()
	command := exec.Command(testenv.Program(c, "ccx"), "-i", "final")
	command.Dir = c.path("out")
	c.must(command.Run())
	results, err := ccx.Read(c.path("out/final.dat"))
	c.must(err)
	for step, name := range fields {
		want := vec.Flat(results.Displacements[step])
		if d := floats.Distance(c.pointField(name), want, math.Inf(1)) / floats.Norm(want, math.Inf(1)); !(d < 1e-6) {
			c.Errorf("%s differs from CalculiX's by %g", name, d)
		}
	}
}

func TestABeamLosesMassAndResumesToTheBit(t *testing.T) {
	c := newBeamCase(t, mesh.Tet10, lightBeam)
	c.reference()
	c.expect(0, "run", iterationLimit(3))
	c.expect(0, "run", "--resume")
	for _, name := range []string{"final.vtu", "final.inp", "history.csv"} {
		if want := c.read("reference/" + name); want == "" || c.read("out/"+name) != want {
			t.Errorf("%s differs from that of the unbroken run", name)
		}
	}
	start, final, mass := c.solid("beam.inp"), c.solid("out/final.inp"), c.summary("out").Objective
	if got := lattice.Steel.Density * fem.Volume(final, final.Nodes); math.Abs(got / *mass.Final - 1) > 1e-12 || got > 0.9**mass.Initial {
		t.Errorf("final.inp has the mass %v, and the summary %v from %v", got, *mass.Final, *mass.Initial)
	}
	for _, i := range slices.Concat(start.NodeSets["ROOT"], start.NodeSets["TIP"]) {
		if final.Nodes[i] != start.Nodes[i] {
			t.Fatalf("node %d has a support or a load, and moved", start.IDs[i])
		}
	}
	c.auditedAs("displacement")
}

const beamPhysics = `regions:
  top: {halfspace: {point: [0, 0, 10], normal: [0, 0, -1]}}
  half: {box: {min: [0, 0, 0], max: [20, 15, 10]}}
analyses:
  beam:
    type: structural
    material: [{young: 7e4, poisson: 0.33, density: 2.7e-9}, {young: 2e5, poisson: 0.3, density: 8e-9, region: half}]
    supports: {region: root}
    load_cases:
      lift: {loads: [{region: tip, force: [0, 30, 100]}, {gravity: [0, 0, -1e6]}]}
      snow: {loads: {region: top, pressure: 2}, supports: [{region: root}, {region: tip, axes: [y], displacement: [0, 0.01, 0]}]}
objective: {type: sum, terms: [{type: compliance}, {type: mass, weight: 1e5}]}
constraints:
  - {type: displacement, max: 120%}
  - {type: stress, load_case: snow, max: 150%}
  - {type: frequency, min: 80%}
  - {type: volume, max: 110%}
`

func TestPhysicsFromTheCase(t *testing.T) {
	for _, kind := range []mesh.Kind{mesh.Tet4, mesh.Tet10} {
		c := newBeamCase(t, kind, beamPhysics)
		out := c.expect(0, "check", "--gradients")
		c.says(out, "load cases: lift, snow", "frequency")
		if strings.Count(out, "exact:") != 5 {
			t.Errorf("want five exact gradients:\n%s", out)
		}
		c.expect(0, "run", iterationLimit(2))
		c.auditedAs("displacement_lift", "displacement_snow")
	}
}

func TestTheFacesThatGmshAddsDoNotReachCalculiX(t *testing.T) {
	c := newBeamCase(t, mesh.Tet4, lightBeam)
	c.write("beam.inp", strings.Replace(c.read("beam.inp"), "*NSET", "*ELEMENT, type=CPS3, ELSET=Surface1\n9001, 1, 2, 4\n*NSET", 1))
	c.expect(0, "run", iterationLimit(1))
	c.auditedAs("displacement")
}

func TestAForceIsSpreadAsAnEvenTraction(t *testing.T) {
	for _, kind := range []mesh.Kind{mesh.Tet4, mesh.Tet10} {
		c := newBeamCase(t, kind, lightBeam)
		c.expect(0, "run", iterationLimit(1), "optimizer.step=1e-7", "analyses.beam.material={young: 1000, poisson: 0, density: 1}",
			"analyses.beam.loads={region: tip, force: [300, 0, 0]}")
		if stress := c.pointField("stress"); math.Abs(slices.Min(stress)-2) > 1e-5 || math.Abs(slices.Max(stress)-2) > 1e-5 {
			t.Errorf("%s: the stress runs from %v to %v, want 2", kind, slices.Min(stress), slices.Max(stress))
		}
	}
}

func TestCalculiXTakesTheSameSteps(t *testing.T) {
	testenv.Program(t, "ccx")
	// The default method takes more gradients from the built-in solver than from another, so its steps are only alike.
	for method, shareOfGain := range map[string]float64{"gdam": 1e-5, "sqp": 0.1} {
		c := newBeamCase(t, mesh.Tet4, beamPhysics)
		c.reference(iterationLimit(3), "optimizer.method="+method)
		c.expect(0, "run", iterationLimit(3), "optimizer.method="+method, "analyses.beam.type=calculix")
		ours, theirs := c.summary("reference").Objective, *c.summary("out").Objective.Final
		if !(math.Abs(theirs-*ours.Final) < shareOfGain*(*ours.Initial-*ours.Final)) {
			t.Errorf("%s: from %v, the objectives are %v and %v", method, *ours.Initial, *ours.Final, theirs)
		}
		c.says(c.read("out/evaluations/0000/beam/adjoint.log"), "Job finished")
	}
}

func TestNoElementInvertsHoweverHardItIsPressed(t *testing.T) {
	for _, kind := range []mesh.Kind{mesh.Tet4, mesh.Tet10, mesh.Hex8, mesh.Hex20} {
		c := newBeamCase(t, kind, "objective: {type: volume}\ndesign: {fixed: [root, tip]}\n")
		c.expect(0, "run", iterationLimit(25), "optimizer.step=2")
		start, final, volume := c.solid("beam.inp"), c.solid("out/final.inp"), c.summary("out").Objective
		if shown := c.solid("out/final.vtu"); !floats.EqualApprox(vec.Flat(shown.Nodes), vec.Flat(final.Nodes), 1e-12) || len(shown.Elements) != len(start.Elements) {
			t.Errorf("%s: final.vtu and final.inp differ", kind)
		}
		if got := fem.Volume(final, final.Nodes); math.Abs(got / *volume.Final - 1) > 1e-12 || got > 0.5**volume.Initial {
			t.Errorf("%s: final.inp has the volume %v, and the summary %v from %v", kind, got, *volume.Final, *volume.Initial)
		}
	}
}

// The command's value is Σ (z − 2)² over the nodes of shape.inp, inner ones included.
func TestAnOutsideCommandSeesAndDifferentiatesTheInnerNodes(t *testing.T) {
	testenv.Program(t, "awk")
	c := newBeamCase(t, mesh.Hex20, `analyses: {tool: {type: command, command: [awk, -f, sum.awk, shape.inp], files: sum.awk}}
objective: {type: external, value: {file: value.txt}, gradient: {file: gradient.csv}}
`)
	c.write("sum.awk", `BEGIN { FS = ","; print "id,gx,gy,gz" > "gradient.csv" }
/^\*/ { nodes = /^\*NODE,/; next }
nodes { sum += ($4 - 2)^2; printf "%d,0,0,%.17g\n", $1, 2*($4 - 2) > "gradient.csv" }
END { printf "%.17g\n", sum > "value.txt" }`)
	c.expect(0, "check", "--gradients")
	c.expect(0, "run", iterationLimit(2))
	if shape := c.read(fmt.Sprintf("out/evaluations/%04d/tool/shape.inp", c.summary("out").Evaluations-1)); shape != c.read("out/final.inp") {
		t.Error("the last shape.inp is not final.inp")
	}
}

func TestBadStructuralCasesAreBadInput(t *testing.T) {
	c := newBeamCase(t, mesh.Tet4, lightBeam)
	deck := c.read("beam.inp")
	c.write("plastic.inp", strings.Replace(deck, "*DENSITY", "*PLASTIC\n200,0\n*DENSITY", 1))
	bare, _, _ := strings.Cut(deck, "*MATERIAL")
	c.write("bare.inp", bare)
	c.write("inverted.inp", strings.Replace(deck, "\n1,1,2,3,4\n", "\n1,2,1,3,4\n", 1))
	c.write("skin.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
	for setting, want := range map[string]string{
		"mesh=plastic.inp":  "*PLASTIC is not supported",
		"mesh=bare.inp":     "has no material",
		"mesh=inverted.inp": "inverted or flat, first element 1",
		"mesh=skin.obj":     "needs a solid",
		"remesh={edge: 1}":  "add during: true",
		"analyses.beam.material={young: 1, poisson: 0.5}":        "Poisson ratio",
		"analyses.beam.material={young: 1, poisson: 0.3}":        "no density",
		"analyses.beam.supports={region: root, axes: [x, z]}":    "free to translate along y",
		"analyses.beam.loads={region: root, force: [1, 0, 0]}":   "there is no load",
		"analyses.beam.loads={pressure: 1}":                      "has no region",
		"analyses.beam={type: calculix, command: no-such-ccx}":   "no program",
		"constraints.0.load_case=wind":                           `unknown load case "wind"`,
		"analyses.beam.supports={region: nowhere, axes: [x, z]}": "unknown region",
	} {
		c.says(c.expect(exitBadInput, "run", setting), want)
	}
}

func TestFrameExample(t *testing.T) {
	c := solverCase{t, t.TempDir()}
	c.must(os.CopyFS(c.dir, os.DirFS("../../examples/frame")))
	c.write("case.yaml", c.read("frame.yaml"))
	c.expect(0, "run", "--overwrite", "optimizer.max_evaluations=8")
	s := c.summary("out")
	if count := s.Constraints[0].Count; *s.Objective.Final > 0.8**s.Objective.Initial || s.Evaluations > 8 || len(s.Verification) == 0 || s.Mesh.Remeshings == 0 && count != 5646 {
		t.Errorf("%+v", s)
	}
	c.auditedAs("displacement")
}
