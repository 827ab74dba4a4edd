//go:build unix

package main

import (
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/structure"
	"github.com/shapeopt/shapeopt/internal/testkit/judge"
	"github.com/shapeopt/shapeopt/internal/testkit/plate"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// newPlateCase is examples/plate on a mesh of n × n squares, or with keys another job on it.
func newPlateCase(t *testing.T, kind mesh.Kind, n int, keys string) solverCase {
	c := solverCase{t, t.TempDir()}
	c.write("plate.inp", plate.Deck(kind, n))
	c.write("case.yaml", "mesh: plate.inp\nverify: false\noutput: {every: 0}\nanalyses: {sheet: {type: structural}}\n"+keys)
	if keys == "" {
		c.write("case.yaml", string(orFail(os.ReadFile("../../examples/plate/plate.yaml"))))
	}
	return c
}

// heights returns the range of z in the result, and wants x and y to be those of the start.
func (c solverCase) heights() (low, high float64) {
	c.Helper()
	start, final := surfaceIn(c.path("plate.inp")), surfaceIn(c.path("out/final.vtu"))
	for i, p := range final.Nodes {
		if p.X != start.Nodes[i].X || p.Y != start.Nodes[i].Y {
			c.Fatalf("the node at %v has gone to %v", start.Nodes[i], p)
		}
		low, high = min(low, p.Z), max(high, p.Z)
	}
	return low, high
}

func TestPlateExample(t *testing.T) {
	kind, n := mesh.Quad4, 32
	if atFullSize {
		kind, n = mesh.Tri6, 52
	}
	c := newPlateCase(t, kind, n, "")
	c.expect(0, "run", "verify=false")
	s := c.summary("out")
	creases, _ := judge.Creases(surfaceIn(c.path("out/final.stl")))
	if low, high := c.heights(); *s.Objective.Final > 8.46e-4 || s.Evaluations > 60 || creases > 0 || low < -0.025 || high > 0.025 {
		t.Errorf("the compliance is %g after %d solves, with %d creases and heights from %g to %g", *s.Objective.Final, s.Evaluations, creases, low, high)
	}
	c.keepsItsHistory(slices.Min)
	c.says(c.read("out/report.html"), "bead")
	for _, name := range []string{"final.vtu", "final.inp"} {
		if solid, _ := structure.Of(orFail(meshfile.Read(c.path("out/" + name)))); solid.Elements[0].Kind != kind {
			t.Errorf("%s has elements of the kind %v", name, solid.Elements[0].Kind)
		}
	}
	if string(orFail(os.ReadFile("../../examples/plate/plate.inp"))) != plate.Deck(mesh.Tri6, 52) {
		t.Error("plate.inp is not what examples/generate makes")
	}
	confirmed, err := plate.ByCalculiX(testenv.Program(t, "ccx"), c.dir, c.read("out/final.inp"), plate.Centre(kind, n))
	c.must(err)
	if math.Abs(confirmed / *s.Objective.Final - 1) > 0.05 {
		t.Errorf("CalculiX finds %g, and we %g", confirmed, *s.Objective.Final)
	}
}

func TestCalculiXConfirmsBeadsInADeckOfTriangles(t *testing.T) {
	program := testenv.Program(t, "ccx")
	c := newPlateCase(t, mesh.Tri3, 32, "")
	c.expect(0, "run", "verify=false", "optimizer.max_evaluations=10")
	confirmed, err := plate.ByCalculiX(program, c.dir, c.read("out/final.inp"), plate.Centre(mesh.Tri3, 32))
	c.must(err)
	if ours := *c.summary("out").Objective.Final; math.Abs(confirmed/ours-1) > 0.05 {
		t.Errorf("CalculiX finds %g, and we %g", confirmed, ours)
	}
	own, shown := surfaceIn(c.path("out/final_s3.inp")), surfaceIn(c.path("out/final.vtu"))
	for i, p := range own.Nodes {
		if len(own.Nodes) != len(shown.Nodes) || math.Abs(p.Z-shown.Nodes[i].Z) > 1e-12 {
			t.Fatalf("the input's deck has node %d at %v", i, p)
		}
	}
}

func TestAFlatSheetGetsGoing(t *testing.T) {
	const bead = "design: {bead: {height: 0.025}}\n"
	for name, test := range map[string]struct {
		kind mesh.Kind
		keys string
		// The objective must change by this factor at least, and the heights stay in this range.
		factor, low, high float64
	}{
		"locks": {mesh.Tri3, "design: {locks: {along: [0, 0, 1]}}\nobjective: {type: compliance}\n" +
			"constraints: [{type: growth, max: 0.025}, {type: shrinkage, max: 0.01}]", 0.25, -0.01, 0.025},
		"one side":  {mesh.Tri6, "design: {bead: {height: 0.025, side: back}}\nobjective: {type: compliance}", 0.35, -0.025, 0},
		"frequency": {mesh.Quad4, bead + "objective: {type: frequency, goal: maximize}", 2, -0.025, 0.025},
		"stress":    {mesh.Quad4, bead + "objective: {type: stress}", 0.6, -0.025, 0.025},
		"restoring": {mesh.Quad8, bead + "objective: {type: mass}\nconstraints: {type: displacement, max: 50%}", 1, -0.025, 0.025},
		"gdam":      {mesh.Quad4, bead + "objective: {type: compliance}\noptimizer: {method: gdam}", 0.5, -0.025, 0.025},
	} {
		t.Run(name, func(t *testing.T) {
			c := newPlateCase(t, test.kind, 10, test.keys)
			c.expect(0, "run", evaluationLimit(8))
			s := c.summary("out")
			ratio := *s.Objective.Final / *s.Objective.Initial
			if low, high := c.heights(); !s.Feasible || (ratio > test.factor) != (test.factor >= 1) || low < test.low || high > test.high {
				t.Errorf("the objective is %g of the start's, with heights from %g to %g: %s", ratio, low, high, s.Reason)
			}
		})
	}
}

func TestBeadsKeepASymmetryThatTheirLoadLacks(t *testing.T) {
	c := newPlateCase(t, mesh.Quad4, 16, "objective: {type: compliance}\nfilter: {radius: 0.12}\n"+
		"design: {bead: {height: 0.025}, symmetry: {plane: {point: [0.5, 0, 0], normal: [1, 0, 0]}}}")
	c.expect(0, "run", evaluationLimit(12), "regions.off={sphere: {center: [0.25, 0.5, 0], radius: 0.01}}", "analyses.sheet.loads={region: off, force: [0, 0, -100]}")
	objective := c.historyColumn("objective")
	miss := judge.MirrorError(surfaceIn(c.path("out/final.stl")), r3.Vec{X: 0.5}, r3.Vec{X: 1})
	if miss > 0.003 || slices.Min(objective) > 0.8*objective[1] {
		t.Errorf("the mirror image is off by %g, after %v", miss, objective)
	}
}

func TestASheetThatIsBestFlatStaysSo(t *testing.T) {
	c := newPlateCase(t, mesh.Quad4, 10, "design: {bead: {height: 0.025}}\nobjective: {type: compliance}")
	c.expect(0, "run", "analyses.sheet.loads={region: CENTRE, force: [100, 0, 0]}")
	if low, high := c.heights(); low != 0 || high != 0 {
		t.Errorf("a plate that is loaded in its plane has heights from %g to %g", low, high)
	}
	// A seed gives this limit room, but only adds mass.
	c.expect(0, "run", "--overwrite", "objective={type: mass}", "constraints={type: compliance, max: 100%}")
	if s := c.summary("out"); *s.Objective.Final > *s.Objective.Initial || !s.Feasible {
		t.Errorf("the mass has gone from %v to %v: %s", *s.Objective.Initial, *s.Objective.Final, s.Reason)
	}
}

func TestBeadsAreKilledAndResumed(t *testing.T) {
	c := newPlateCase(t, mesh.Quad4, 16, "design: {bead: {height: 0.025}}\nobjective: {type: compliance}\noptimizer: {max_iterations: 8}")
	c.reference()
	c.expect(0, "run", evaluationLimit(2)) // between its seeds
	for _, lines := range []int{3, 6} {
		c.killedAt("out/history.csv", lines)
	}
	c.expect(0, "run", "--resume")
	c.endsAsTheReference("final.inp")
}

func TestStarterForAShellDeckRuns(t *testing.T) {
	c := solverCase{t, t.TempDir()}
	c.write("plate.inp", plate.Deck(mesh.Quad8, 6))
	typed(t, 0, "init", c.path("plate.inp"), "--out", c.path("case.yaml"))
	c.expect(0, "run", evaluationLimit(5))
	if s := c.summary("out"); *s.Objective.Final > *s.Objective.Initial/2 {
		t.Errorf("the compliance has gone from %v to %v", *s.Objective.Initial, *s.Objective.Final)
	}
	c.says(c.expect(0, "check", "--gradients", "constraints={type: volume, max: 110%}"), "volume", "bead")
}
