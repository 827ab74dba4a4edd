//go:build unix

package main

import (
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/coupling/ccx"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
)

// newArmCase has an arm of 60 × 12 in part.inp, 10 thick or an arched sheet, with the sets ROOT and TIP at its ends and some more cards.
func newArmCase(t *testing.T, kind mesh.Kind, theory fem.Theory, cards, keys string) solverCase {
	cells := [3]int{6, 2, 2}
	if kind.IsFace() {
		cells = [3]int{20, 6}
	}
	solid, from := lattice.Mapped(kind, cells, false, func(p r3.Vec) r3.Vec {
		if theory == fem.Shell {
			p.Z = p.Y * (1 - p.Y) / 4
		}
		return r3.Vec{X: 60 * p.X, Y: 12 * p.Y, Z: 10 * p.Z}
	})
	solid.NodeSets = map[string][]int32{}
	for i, p := range from {
		if end := map[float64]string{0: "ROOT", 1: "TIP"}[p.X]; end != "" {
			solid.NodeSets[end] = append(solid.NodeSets[end], int32(i))
		}
	}
	m := &fem.Model{
		Solid: solid, Materials: slices.Repeat([]*fem.Material{&lattice.Steel}, len(solid.Elements)),
		Sections: slices.Repeat([]*fem.Section{{Theory: theory, Thickness: 1}}, len(solid.Elements)),
	}
	c := solverCase{t, t.TempDir()}
	var deck strings.Builder
	c.must(m.WriteDeck(&deck, solid.Nodes, ""))
	c.write("part.inp", deck.String()+cards)
	c.write("case.yaml", "mesh: part.inp\noptimizer: {max_iterations: 2}\noutput: {every: 0}\n"+keys)
	return c
}

const (
	clampedArm = "analyses: {arm: {type: structural, supports: {region: root}, loads: {region: tip, force: [-100, 2, 0]}}}\n"
	// The tip is rigid, and has its load, a mass and a spring on a node beyond it.
	rigidTip = `*NODE
9001,70,6,5
9002,70,6,5
*RIGID BODY, NSET=TIP, REF NODE=9001, ROT NODE=9002
*ELEMENT, TYPE=MASS, ELSET=WEIGHT
9001,9001
*MASS, ELSET=WEIGHT
1e-5
*ELEMENT, TYPE=SPRING1, ELSET=PROP
9002,9001
*SPRING, ELSET=PROP
3
500.
*STEP
*STATIC
*BOUNDARY
ROOT,1,3
*CLOAD
9001,3,-100
9002,1,300
*NODE PRINT, NSET=NALL
U
*END STEP
`
)

func TestCalculiXRunsEveryKindOfModel(t *testing.T) {
	program := testenv.Program(t, "ccx")
	for _, k := range []struct {
		name        string
		kind        mesh.Kind
		theory      fem.Theory
		cards, keys string
		// tolerance bounds how far the two solvers differ.
		tolerance float64
	}{
		{"second mode", mesh.Hex20, fem.Continuum, "", clampedArm + "objective: {type: mass}\nconstraints: [{type: frequency, mode: 2, min: 90%}, {type: displacement, max: 130%}]", 1e-3},
		{"buckling", mesh.Wedge15, fem.Continuum, "", clampedArm + "objective: {type: mass}\nconstraints: [{type: buckling, min: 80%}]", 1e-3},
		{"rigid body", mesh.Hex20, fem.Continuum, rigidTip, "analyses: {arm: {type: structural}}\nobjective: {type: compliance}\nconstraints: [{type: mass, max: 100%}, {type: frequency, min: 90%}]", 1e-3},
		{"shell", mesh.Quad4, fem.Shell, "", clampedArm + "objective: {type: frequency, goal: maximize}\nconstraints: [{type: buckling, min: 100%}, {type: mass, max: 101%}]", 0.02},
		{"plane", mesh.Tri6, fem.PlaneStress, "", clampedArm + "objective: {type: mass}\nconstraints: [{type: displacement, max: 130%}]", 0.02},
	} {
		t.Run(k.name, func(t *testing.T) {
			c := newArmCase(t, k.kind, k.theory, k.cards, k.keys)
			c.reference()
			c.expect(0, "run", "analyses.arm.type=calculix")
			ours, theirs := c.summary("reference"), c.summary("out")
			gain := math.Abs(*ours.Objective.Final / *ours.Objective.Initial - 1)
			if !(math.Abs(*theirs.Objective.Final / *ours.Objective.Final - 1) < k.tolerance) || gain < 3*k.tolerance {
				t.Errorf("from %v, the objectives are %v and %v", *ours.Objective.Initial, *ours.Objective.Final, *theirs.Objective.Final)
			}
			if len(ours.Verification) < 2 || len(theirs.Verification) != len(ours.Verification) {
				t.Fatalf("the results are not verified: %s %s", ours.Unverified, theirs.Unverified)
			}
			command := exec.Command(program, "-i", "final")
			command.Dir = c.path("reference")
			c.must(command.Run())
			final, err := ccx.Read(c.path("reference/final.dat"))
			c.must(err)
			for _, v := range ours.Verification {
				audited := v.Value
				switch {
				case v.Name == "frequency" && k.cards == "":
					audited = final.Frequencies[len(final.Frequencies)-1]
				case v.Name == "buckling":
					audited = final.Buckling[0][0]
				case v.Name == "displacement":
					audited = vec.Longest(final.Displacements[0])
				}
				if !(math.Abs(audited/v.Value-1) < k.tolerance && math.Abs(v.Refined/v.Value-1) < 0.05) {
					t.Errorf("the %s is %v, refined %v, and of final.inp %v", v.Name, v.Value, v.Refined, audited)
				}
			}
			c.expect(0, "check", "mesh=reference/final.inp")
		})
	}
}

func TestJointsAreNotRemeshed(t *testing.T) {
	for cards, want := range map[string]string{
		rigidTip:                        "node 9001 belongs to no element",
		"*EQUATION\n2\n9,3,1,10,3,-1\n": "equations cannot be carried to a new mesh, and node 9 is in one",
	} {
		c := newArmCase(t, mesh.Tet4, fem.Continuum, cards, clampedArm+"objective: {type: compliance}\nremesh: {during: true}")
		c.says(c.expect(exitBadInput, "check"), "case.yaml", want)
	}
}
