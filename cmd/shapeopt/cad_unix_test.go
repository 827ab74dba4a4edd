//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
)

func newLeverCase(t *testing.T) solverCase {
	testenv.Program(t, "gmsh")
	c := solverCase{t, t.TempDir()}
	c.must(os.CopyFS(c.dir, os.DirFS("../../examples/lever")))
	c.write("case.yaml", c.read("lever.yaml")+"remesh: {edge: 9}\n")
	return c
}

func TestFromSTEPToADeckThatRunsAndStartsANewRun(t *testing.T) {
	c := newLeverCase(t)
	c.says(c.expect(0, "check"), "Gmsh made", "filled the surface", `"shaft" is a face: cylinder, radius 8`)
	c.reference(iterationLimit(2))
	c.expect(0, "run", iterationLimit(1))
	c.expect(0, "run", "--resume", iterationLimit(2))
	for _, name := range []string{"final.vtu", "final.inp", "final.stl", "history.csv"} {
		if want := c.read("reference/" + name); want == "" || c.read("out/"+name) != want {
			t.Errorf("%s differs from that of the unbroken run", name)
		}
	}
	if mass := c.summary("out").Objective; *mass.Final >= *mass.Initial || strings.Contains(c.read("out/files.txt"), ".step") {
		t.Errorf("the mass went from %g to %g, and the files are\n%s", *mass.Initial, *mass.Final, c.read("out/files.txt"))
	}
	final, shown := c.solid("out/final.inp"), c.solid("out/final.vtu")
	for _, i := range final.NodeSets["shaft"] {
		if p := final.Nodes[i]; math.Abs(math.Hypot(p.X, p.Y)-8) > 0.02 {
			t.Fatalf("the shaft has a node at %v", p)
		}
	}
	if len(final.FaceSets["pin"]) == 0 || !slices.Equal(shown.NodeSets["pin"], final.NodeSets["pin"]) || len(shown.Elements) != len(final.Elements) {
		t.Error("final.inp and final.vtu differ, or lack the regions")
	}
	c.auditedAs("displacement")

	// The deck brings its physics, and the same points find the same faces in it.
	c.write("case.yaml", "mesh: out/final.inp\n"+lightBeam)
	c.says(c.expect(0, "check"), fmt.Sprint(len(final.Elements), " elements"))
	c.write("case.yaml", c.read("lever.yaml"))
	c.expect(0, "run", "mesh=out/final.inp", "output.dir=again", iterationLimit(1))
	if again := c.solid("again/final.inp"); !slices.Equal(again.FaceSets["shaft"], final.FaceSets["shaft"]) {
		t.Errorf("the shaft had %d faces, and has %d", len(final.FaceSets["shaft"]), len(again.FaceSets["shaft"]))
	}
}

func TestCalculiXSolvesAFilledSurface(t *testing.T) {
	testenv.Program(t, "ccx")
	c := solverCase{t, t.TempDir()}
	putMesh(t, c.path("bar.msh"), primitive.Box(r3.Vec{X: 6, Y: 2, Z: 2}, [3]int{1, 1, 1}))
	c.write("case.yaml", `mesh: bar.msh
remesh: {edge: 1.5}
regions: {wall: {face: [0, 1, 1]}, end: {face: [6, 1, 1]}}
analyses: {bar: {type: calculix, material: {young: 1000, poisson: 0}, supports: {region: wall}, loads: {region: end, pressure: 2}}}
objective: {type: compliance}
constraints: [{type: volume, max: 110%}]
`)
	c.expect(0, "run", iterationLimit(1))
	if work := *c.summary("out").Objective.Initial; math.Abs(work/(8*2*6/1000.0)-1) > 1e-5 {
		t.Errorf("the compliance is %g", work)
	}
	if got, want := c.solid("out/final.msh"), c.solid("out/final.inp"); len(got.Elements) != len(want.Elements) || !slices.Equal(got.NodeSets["end"], want.NodeSets["end"]) {
		t.Error("final.msh is not the solid of final.inp")
	}
}

func TestARegionInAGivenDeckRunsInCalculiX(t *testing.T) {
	c := newBeamCase(t, mesh.Tet10, lightBeam+"regions: {top: {face: [20, 7, 10]}}\ndesign: {fixed: top}\n")
	c.expect(0, "run", iterationLimit(1))
	c.says(c.read("out/final.inp"), "*NSET, NSET=top\n", "*SURFACE, NAME=top")
	c.auditedAs("displacement")
}

func TestEachListedFacePastesIntoACase(t *testing.T) {
	c := newLeverCase(t)
	table, _ := typed(t, exitOK, "info", c.path("lever.step"), "--faces")
	text, _ := typed(t, exitOK, "info", c.path("lever.step"), "--faces", "--json")
	var f facts
	c.must(json.Unmarshal([]byte(text), &f))
	all := slices.Insert(f.Faces, 1, f.Faces[0].Flats...)
	regions := regexp.MustCompile(`\{(face|flat): .*\}`).FindAllString(table, -1)
	if len(regions) != 7 || len(all) != 7 || math.Abs(all[6].Area/(2*math.Pi*5*12)-1) > 2e-3 {
		t.Fatalf("the faces are %v, and the table is\n%s", all, table)
	}
	var settings []string
	for k, region := range regions {
		settings = append(settings, fmt.Sprintf("regions.r%d=%s", k, region))
	}
	said := c.expect(0, "check", settings...)
	for k, face := range all {
		c.says(said, fmt.Sprintf(`"r%d" is a %s: %v`, k, regions[k][1:5], face.Shape))
	}
}

func TestConvertFills(t *testing.T) {
	c := solverCase{t, t.TempDir()}
	t.Chdir(c.dir)
	bar := primitive.Box(r3.Vec{X: 6, Y: 2, Z: 2}, [3]int{1, 1, 1})
	bar.Sets = map[string][]int32{"pin": {3}}
	putMesh(t, "bar.ply", bar)
	putMesh(t, "plate.stl", primitive.Plate(2))
	for _, name := range []string{"a.inp", "a.MSH", "a.vtu", "a.vtk", "a.bdf"} {
		typed(t, exitOK, "convert", "bar.ply", name, "--fill", "--remesh", "1")
		if s := c.solid(name); s.Elements[0].Kind != mesh.Tet10 || math.Abs(fem.Volume(s, s.Nodes)-24) > 1e-6 || len(s.NodeSets["pin"]) != 1 || s.Nodes[s.NodeSets["pin"][0]] != bar.Nodes[3] {
			t.Errorf("%s has the volume %g, and the sets %v", name, fem.Volume(s, s.Nodes), s.NodeSets)
		}
	}
	typed(t, exitOK, "convert", "a.inp", "b.inp", "--fill", "--remesh", "auto")
	if coarse, fine := len(c.solid("a.inp").Nodes), len(c.solid("b.inp").Nodes); fine < 3*coarse {
		t.Errorf("an edge of 1 gives %d nodes, and the default %d", coarse, fine)
	}
	refused(t, "use one of .inp", "convert", "bar.ply", "c.stl", "--fill")
	refused(t, "plate.stl cannot be filled: the surface is open", "convert", "plate.stl", "c.inp", "--fill")
	c.write("bar.sldprt", "part")
	refused(t, "with Gmsh .step", "info", "bar.sldprt")
}
