package fem_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/coupling/ccx"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

const requests = ccx.PrintDisplacements + ccx.PrintStresses + ccx.PrintMass + "*EL FILE\nS\n"

func TestAgreesWithCalculiXOnReferenceDecks(t *testing.T) {
	for _, name := range []string{"cantilever_c3d4.inp", "cantilever_c3d10.inp"} {
		t.Run(name, func(t *testing.T) {
			text := load(t, testenv.Data(t, "sensitivities", "calculix", name))
			m, err := readDeck(t, text)
			ok(t, err)
			static, _, _ := strings.Cut(text, "*NODE PRINT")
			compare(t, m, static+requests+"*END STEP\n*STEP\n*FREQUENCY\n1\n*END STEP\n")
		})
	}
}

const bracket = `SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 60, 20, 12};
Cylinder(2) = {40, 10, -1, 0, 0, 14, 5};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Physical Volume("EALL") = {3};
Mesh.MeshSizeMax = 6;
`

// The steps use every rule by which supports and loads carry over.
const bracketSteps = `*Material, Name=Soft
*Elastic
70000, 0.33
*Density
2.7E-09
*Solid section, Elset=rest, Material=soft
*Solid section, Elset=near, Material=Hard
*Material, Name=Hard
*Density
7.85e-9
*Elastic
2.1e5, 0.28
*Boundary
root, 1, 6, 0
*Step
*Static, Solver=Spooles
*Cload
tip, 3, -2
tip, 3, -1
%[1]s*End step
*Step, Nlgeom=No
*Static
*Cload
tip, 2, 4
*Cload, op=New
tip, 3, 1
*Dsload
hole, P, 30
*Dload
EALL, GRAV, 9.81e6, 0, 0, -2
*End step
*Step
*Static
*Cload, op=New
*Dload
hole, P, 10
hole, P, 5
EALL, GRAV, 5e6, 0, 1, 0
EALL, GRAV, 1e6, 0, 0, -1
*Boundary
tip, 2, 2, 0.01
*End step
*Step
*Frequency
1
*End step
*Step
*Static
*Dload, op=New
near, GRAV, 1e7, 1, 1, 0
*End step
*Step
*Static
*Boundary, op=New
tip, 1, 3
*End step
`

func TestAgreesWithCalculiXOnAGmshMesh(t *testing.T) {
	for _, order := range []string{"1", "2"} {
		t.Run("order "+order, func(t *testing.T) {
			geo := save(t, "part.geo", bracket)
			runBeside(t, geo, "gmsh", "-3", "-order", order, "-o", "part.inp", geo)
			path := filepath.Join(filepath.Dir(geo), "part.inp")
			file, err := meshfile.Read(path)
			ok(t, err)
			text := load(t, path) + bracketSets(file.Solid) + fmt.Sprintf(bracketSteps, requests)
			m, err := readDeck(t, text)
			ok(t, err)
			compare(t, m, text)
			compare(t, m, deckOf(t, m, requests))
		})
	}
}

func bracketSets(s *mesh.Solid) string {
	var text strings.Builder
	for i, p := range s.Nodes {
		fmt.Fprintf(&text, "*Nset, Nset=NALL\n%d\n", s.IDs[i])
		if p.X < 1e-6 || p.X > 60-1e-6 {
			fmt.Fprintf(&text, "*Nset, Nset=%s\n%d,\n", []string{"root", "tip"}[int(p.X/59)], s.IDs[i])
		}
	}
	for _, e := range s.Elements {
		fmt.Fprintf(&text, "*Elset, Elset=%s\n%d\n", map[bool]string{true: "near", false: "rest"}[s.Nodes[e.Nodes[0]].X < 20], e.ID)
	}
	text.WriteString("*Surface, Name=hole, Type=Element\n")
	for _, f := range s.Skin() {
		nodes, _ := s.Elements[f.Element].Side(int(f.Side))
		if !slices.ContainsFunc(nodes, func(i int32) bool { return math.Hypot(s.Nodes[i].X-40, s.Nodes[i].Y-10) > 5.001 }) {
			fmt.Fprintf(&text, "%d, S%d\n", s.Elements[f.Element].ID, f.Side+1)
		}
	}
	return text.String()
}

// compare solves the model, and lets CalculiX solve the deck.
func compare(t *testing.T, m *fem.Model, deck string) {
	t.Helper()
	path := save(t, "job.inp", deck)
	ok(t, ccx.CheckLog(runBeside(t, path, "ccx", "-i", "job")))
	theirs, err := ccx.Read(strings.TrimSuffix(path, "inp") + "dat")
	ok(t, err)
	theirNodal := nodalStresses(t, load(t, strings.TrimSuffix(path, "inp")+"frd"))
	x := m.Solid.Nodes
	u, solver := solve(t, m)
	mode, err := solver.LowestMode(x)
	ok(t, err)
	check := func(what string, got, want []float64, tolerance float64) {
		d := difference(got, want)
		t.Logf("%s differs by %.1e", what, d)
		if !(d < tolerance) {
			t.Errorf("%s differs by more than %g", what, tolerance)
		}
	}
	check("the frequency", []float64{mode.Frequency}, theirs.Frequencies, 1e-5)
	check("the mass", []float64{m.Mass(x)}, []float64{theirs.Mass}, 1e-6)
	before, _, _ := strings.Cut(strings.ToUpper(deck), "*FREQUENCY")
	for c := range u {
		step := c
		if c >= strings.Count(before, "*STATIC") {
			step++
		}
		points := m.PointStresses(x, u[c])
		check("the displacement", vec.Flat(u[c]), vec.Flat(theirs.Displacements[step]), 1e-6)
		check("the stress at points", flat(slices.Concat(points...)), flat(slices.Concat(theirs.Stresses[step]...)), 1e-6)
		check("the stress at nodes", flat(m.NodalStresses(points)), theirNodal[step], 1e-5)
	}
}

func solve(t *testing.T, m *fem.Model) ([][]r3.Vec, *fem.Solver) {
	t.Helper()
	ok(t, m.Check())
	ok(t, m.CheckStatics())
	solver, err := fem.NewSolver(m)
	ok(t, err)
	u, err := solver.Displacements(m.Solid.Nodes)
	ok(t, err)
	return u, solver
}

func flat[S ~[6]float64](stresses []S) (values []float64) {
	for _, s := range stresses {
		values = append(values, s[:]...)
	}
	return values
}

// nodalStresses reads the stress blocks of an .frd file, whose columns are fixed.
func nodalStresses(t *testing.T, frd string) (blocks [][]float64) {
	for _, block := range strings.Split(frd, "\n -4  STRESS")[1:] {
		block, _, _ = strings.Cut(block, "\n -3")
		var values []float64
		for _, row := range strings.Split(block, "\n -1")[1:] {
			for k := range 6 {
				value, err := strconv.ParseFloat(strings.TrimSpace(row[10+12*k:][:12]), 64)
				ok(t, err)
				values = append(values, value)
			}
		}
		blocks = append(blocks, values)
	}
	return blocks
}
