package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
)

func TestDefectsAreNamedAndRepaired(t *testing.T) {
	for _, c := range []struct {
		file, defect string
		volume       float64
	}{
		{"hairline.stl", "hairline gaps at 1 node, 0.00014 wide near (0, 0, 0)", 1000},
		{"hinged.stl", "2 non-manifold edges, with more than two triangles, first near (10, 10, 2.5)", 2000},
	} {
		t.Run(c.file, func(t *testing.T) {
			path := orFail(filepath.Abs(filepath.Join("testdata", "imperfect", c.file)))
			t.Chdir(t.TempDir())
			if _, stderr := infoOn(t, path); !strings.Contains(stderr, c.defect) || strings.Contains(stderr, "crosses") {
				t.Error(stderr)
			}
			putFile(t, "plain.yaml", "mesh: '"+path+"'\nobjective: {type: volume}\nremesh: {edge: 2}\n")
			refused(t, c.defect+"; add `repair: true`", "run", "plain.yaml")
			refused(t, "add --repair", "convert", path, "solid.inp", "--fill")

			typed(t, exitOK, "convert", path, "sound.stl", "--repair")
			if f, stderr := infoOn(t, "sound.stl"); !f.Closed || math.Abs(*f.Volume/c.volume-1) > 2e-4 || strings.Contains(stderr, "repair") {
				t.Errorf("%+v\n%s", f, stderr)
			}
			typed(t, exitOK, "convert", path, "solid.inp", "--repair", "--fill", "--remesh", "5")

			typed(t, exitOK, "init", path)
			typed(t, exitOK, "run", "case.yaml", "--set", "optimizer.max_iterations=2", "--set", "remesh.edge=2")
			if f, stderr := infoOn(t, "out/final.stl"); !f.Closed || *f.Volume > 0.99*c.volume || strings.Contains(stderr, "repair") {
				t.Errorf("%+v\n%s", f, stderr)
			}
		})
	}
}

func TestInitRemeshesBodiesThatItUnites(t *testing.T) {
	t.Chdir(t.TempDir())
	ball := primitive.Icosphere(4)
	putMesh(t, "two.stl", primitive.Joined(ball, primitive.Placed(ball, 1, r3.Vec{X: 1.9})))
	if text, _ := typed(t, exitOK, "init", "two.stl", "--out", "-"); !strings.Contains(text, "\nrepair: true\n") || !strings.Contains(text, "\nremesh: {during: true}\n") {
		t.Error(text)
	}
}

func TestDoubledFacesAreDroppedWithANotice(t *testing.T) {
	for _, file := range []string{"doubled.obj", "one-doubled.stl"} {
		f, stderr := infoOn(t, filepath.Join("testdata", "imperfect", file))
		if !f.Closed || math.Abs(*f.Volume-1000) > 1e-9 || !strings.Contains(stderr, "dropped the copies") {
			t.Errorf("%s: %+v\n%s", file, f, stderr)
		}
	}
}

func TestTiedBodiesMayTouch(t *testing.T) {
	path := orFail(filepath.Abs(filepath.Join("testdata", "imperfect", "tied.inp")))
	t.Chdir(t.TempDir())
	putFile(t, "case.yaml", "mesh: '"+path+"'\ndesign: {fixed: [SA, SB]}\nobjective: {type: volume}\nconstraints: [{type: shrinkage, max: 1}]\n")
	typed(t, exitOK, "run", "case.yaml", "--set", "optimizer.max_iterations=2")
	if s := summaryIn(t, "out"); math.Abs(*s.Objective.Initial-24000) > 1e-6 || *s.Objective.Final >= 24000 {
		t.Errorf("the volume went from %g to %g", *s.Objective.Initial, *s.Objective.Final)
	}
	refused(t, "only a plain surface", "check", "case.yaml", "--set", "repair=true")
}

// A list of nodes counts them as the file does, though the repair drops some, and the result is written anew.
func TestARepairedSurfaceKeepsItsListedNodes(t *testing.T) {
	t.Chdir(t.TempDir())
	ball := primitive.Icosphere(2)
	scrap := primitive.Placed(primitive.Plate(1), 0.01, r3.Vec{X: 2})
	putMesh(t, "in.ply", primitive.Joined(scrap, ball))
	putFile(t, "case.yaml", "mesh: in.ply\nrepair: true\nregions: {pin: {nodes: [4]}}\ndesign: {fixed: [pin]}\n"+
		"objective: {type: volume}\nconstraints: [{type: shrinkage, max: 0.1}]\noptimizer: {max_iterations: 3}\n")
	typed(t, exitOK, "run", "case.yaml")
	final := surfaceIn("out", "final.ply")
	if len(final.Nodes) != len(ball.Nodes) || !slices.Contains(final.Nodes, surfaceIn("in.ply").Nodes[4]) || final.Volume() > 0.95*ball.Volume() {
		t.Errorf("%d nodes, and a volume of %g", len(final.Nodes), final.Volume())
	}
}

func TestARepairedSheetIsAShell(t *testing.T) {
	t.Chdir(t.TempDir())
	plate := primitive.Plate(6)
	plate.Triangles = slices.Delete(plate.Triangles, 30, 31)
	putMesh(t, "in.obj", plate)
	putFile(t, "case.yaml", "mesh: in.obj\nrepair: true\nanalyses: {a: {type: structural, thickness: 0.01, material: {young: 1e9, poisson: 0.3, density: 1},"+
		" supports: [{region: boundary}]}}\nobjective: {type: frequency, goal: maximize}\ndesign: {bead: {height: 0.02}}\noptimizer: {max_iterations: 1}\nverify: false\n")
	if _, stderr := typed(t, exitOK, "run", "case.yaml"); !strings.Contains(stderr, "closed 1 small hole") {
		t.Error(stderr)
	}
	if _, err := os.Stat("out/final.inp"); err != nil || len(surfaceIn("out", "final.obj").Triangles) != 72 {
		t.Error("the result lacks its deck or a triangle:", err)
	}
}
