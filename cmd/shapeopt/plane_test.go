package main

import (
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
)

// putPlaneDeck writes part.inp, with steel in plane stress and no steps.
func putPlaneDeck(t *testing.T, kind mesh.Kind, cells [3]int, place func(r3.Vec) r3.Vec) {
	t.Chdir(t.TempDir())
	solid, _ := lattice.Mapped(kind, cells, false, place)
	m, steel, section := &fem.Model{Solid: solid}, lattice.Steel, fem.Section{Theory: fem.PlaneStress, Thickness: 1}
	for range solid.Elements {
		m.Materials, m.Sections = append(m.Materials, &steel), append(m.Sections, &section)
	}
	var deck strings.Builder
	if err := m.WriteDeck(&deck, solid.Nodes, ""); err != nil {
		t.Fatal(err)
	}
	putFile(t, "part.inp", deck.String())
}

const planeHoleCase = `
mesh: part.inp
regions:
  hole: {face: [7.07, 7.07, 0]}
  left: {face: [0, 100, 0]}
  bottom: {box: {min: [0, 0, 0], max: [200, 0, 0]}}
  right: {face: [200, 100, 0]}
  top: {face: [100, 200, 0]}
analyses:
  plate:
    type: structural
    supports: [{region: left, axes: [x]}, {region: bottom, axes: [y]}]
    loads: [{region: right, pressure: -100}, {region: top, force: [0, 10000, 0]}]
design: {faces: [hole]}
objective: {type: stress}
output: {every: 0}
`

// Under 100 along x and 50 along y, the best hole is an ellipse of 2:1 with the stress 150 all round.
func TestAHoleInAPlaneModelBecomesAnEllipse(t *testing.T) {
	putPlaneDeck(t, mesh.Quad8, [3]int{12, 16}, func(p r3.Vec) r3.Vec {
		sin, cos := math.Sincos(p.Y * math.Pi / 2)
		return r3.Scale(10*math.Pow(20/max(sin, cos), p.X), r3.Vec{X: cos, Y: sin})
	})
	putFile(t, "case.yaml", planeHoleCase)
	typed(t, exitOK, "check", "case.yaml", "--gradients")
	typed(t, exitOK, "run", "case.yaml", "--set", "optimizer.max_evaluations=12")
	summary, wide, high := summaryIn(t, "out"), math.Inf(1), math.Inf(1)
	for _, p := range surfaceIn("out/final.inp").Nodes {
		if p.Z != 0 {
			t.Fatalf("a node has left the plane, to %s", vec.Format(p))
		}
		if p.Y < 1e-9 {
			wide = min(wide, p.X)
		} else if p.X < 1e-9 {
			high = min(high, p.Y)
		}
	}
	if v := summary.Verification[0]; math.Abs(v.Value/150-1) > 0.02 || math.Abs(v.Refined/150-1) > 0.03 || math.Abs(wide/high/2-1) > 0.05 {
		t.Errorf("the stress is %g, and %g on a finer mesh; the half axes are %g and %g", v.Value, v.Refined, wide, high)
	}
}

const discCase = `
mesh: part.inp
regions: {middle: {face: [100, 0, 0]}, side: {face: [100, 5, 0]}, rim: {face: [200, 2, 0]}}
analyses:
  disc:
    type: structural
    plane: axisymmetric
    supports: [{region: middle, axes: [y]}]
    loads: [{spin: [0, 1500, 0]}]
design: {faces: [side], fixed: [rim]}
objective: {type: stress}
constraints: [{type: mass, max: 100%}]
optimizer: {max_evaluations: 5}
output: {every: 0}
`

// The stress at the centre of a thin disc is (3 + ν)/8·ρω²R².
func TestASpinningDiscKeepsItsAxisAndResumesToTheBit(t *testing.T) {
	putPlaneDeck(t, mesh.Tri6, [3]int{20, 1}, func(p r3.Vec) r3.Vec { return r3.Vec{X: 200 * p.X, Y: 5 * p.Y} })
	putFile(t, "case.yaml", discCase)
	typed(t, exitOK, "check", "case.yaml", "--gradients")
	typed(t, exitOK, "run", "case.yaml")
	stress, box := summaryIn(t, "out").Objective, vec.Bounds(surfaceIn("out/final.inp").Nodes)
	if want := 3.3 / 8 * 7.85e-9 * 1500 * 1500 * 200 * 200; math.Abs(*stress.Initial/want-1) > 0.01 || *stress.Final > 0.9*want || box.Min != (r3.Vec{}) {
		t.Errorf("the stress goes from %g to %g, and should start at %g; the disc starts at %s", *stress.Initial, *stress.Final, want, vec.Format(box.Min))
	}
	typed(t, exitOK, "run", "case.yaml", "--out", "resumed", "--set", "optimizer.max_evaluations=3")
	typed(t, exitOK, "run", "case.yaml", "--out", "resumed", "--resume")
	if string(orFail(os.ReadFile("out/final.inp"))) != string(orFail(os.ReadFile("resumed/final.inp"))) {
		t.Error("the resumed run ends on another shape")
	}
	refused(t, "cannot be remeshed", "check", "case.yaml", "--set", "remesh.during=true")
}
