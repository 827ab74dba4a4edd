package cad_test

import (
	"fmt"
	"math"
	"os"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/shapeopt/shapeopt/internal/coupling/cad"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
)

const leverVolume = 12 * (100*30 + math.Pi*(15*15-8*8-5*5))

// lever returns the example's STEP file, and leaves the test in an empty folder.
func lever(t *testing.T) string {
	data, err := os.ReadFile("../../../examples/lever/lever.step")
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	return string(data)
}

func put(t *testing.T, name, text string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(text), 0o777); err != nil {
		t.Fatal(err)
	}
}

func closedSurface(t *testing.T, name, text string, volume float64) *mesh.Surface {
	t.Helper()
	put(t, name, text)
	file, err := cad.Read(name)
	if err != nil {
		t.Fatal(err)
	}
	if open := mesh.NewTopology(file.Surface).OpenEdges(); len(open) > 0 || math.Abs(file.Surface.Volume()/volume-1) > 1e-3 {
		t.Errorf("%s has %d open edges and the volume %g, want %g", name, len(open), file.Surface.Volume(), volume)
	}
	return file.Surface
}

func TestSTEPGivesTheSameSurfaceWhateverItsNameAndSettings(t *testing.T) {
	testenv.Program(t, "gmsh")
	text, scratch := lever(t), t.TempDir()
	t.Setenv("TMPDIR", scratch)
	want := closedSurface(t, "lever.step", text, leverVolume)
	t.Setenv("HOME", ".")
	for _, name := range []string{"-o é $a;.STP.opt", ".gmshrc", ".gmsh-options"} {
		put(t, name, "Mesh.MeshSizeFactor = 3;\n")
	}
	if got := closedSurface(t, "-o é $a;.STP", text, leverVolume); !reflect.DeepEqual(got, want) {
		t.Errorf("%d triangles, and then %d", len(want.Triangles), len(got.Triangles))
	}
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("%v stays behind", left)
	}
}

func TestLengthsComeInMillimetres(t *testing.T) {
	testenv.Program(t, "gmsh")
	closedSurface(t, "lever.step", strings.ReplaceAll(lever(t), ".MILLI.,.METRE.", ".CENTI.,.METRE."), 1000*leverVolume)
}

// igesCube returns six loose bilinear patches with edges of 10.
func igesCube() string {
	var entries, data strings.Builder
	for k := range 6 {
		points := ""
		for corner := range 4 {
			var x [3]int
			x[k%3], x[(k+1)%3], x[(k+2)%3] = k/3*10, corner%2*10, corner/2*10
			points += fmt.Sprintf("%d,%d,%d,", x[0], x[1], x[2])
		}
		fmt.Fprintf(&entries, "%8d%8d%48s%8sD%7d\n%8d%16s%8d%40sD%7d\n", 128, 2*k+1, "", "00000000", 2*k+1, 128, "", 2, "", 2*k+2)
		fmt.Fprintf(&data, "%-64s%8dP%7d\n%-64s%8dP%7d\n", "128,1,1,1,1,0,0,1,0,0,0,0,1,1,0,0,1,1,1,1,1,1,", 2*k+1, 2*k+1, points+"0,1,0,1;", 2*k+1, 2*k+2)
	}
	return fmt.Sprintf("%-72sS%7d\n%-72sG%7d\n%s%s%-72sT%7d\n", "cube", 1, "1H,,1H;,,,,,32,38,6,308,15,,1.,2,2HMM,1,1.,,1.E-7,10.;", 1,
		&entries, &data, "S      1G      1D     12P     12", 1)
}

func TestTheLooseFacesOfIGESAreSewn(t *testing.T) {
	testenv.Program(t, "gmsh")
	t.Chdir(t.TempDir())
	closedSurface(t, "cube.IGS", igesCube(), 1000)
}

func wantError(t *testing.T, name string, parts ...string) {
	t.Helper()
	_, err := cad.Read(name)
	for _, part := range append(parts, name) {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("%s gives %v, want %q", name, err, part)
		}
	}
}

func TestBrokenFilesAreRefused(t *testing.T) {
	testenv.Program(t, "gmsh")
	text := lever(t)
	for name, content := range map[string]string{"cut.step": text[:len(text)/2], "empty.stp": "", "other.iges": text, "text.step": "Point(1) = {0, 0, 0};\n"} {
		put(t, name, content)
		wantError(t, name, "Gmsh", "export the part as STL")
	}
	wantError(t, "missing.step")
}

func TestAMissingOrFailingGmshIsNamed(t *testing.T) {
	text := lever(t)
	put(t, "lever.step", text)
	dir, _ := os.Getwd()
	t.Setenv("PATH", dir)
	wantError(t, "lever.step", "no gmsh on the PATH", "install it")
	if runtime.GOOS != "windows" {
		put(t, "gmsh", "#!/bin/sh\nexit 3\n")
		wantError(t, "lever.step", "Gmsh cannot mesh", "exit status 3")
	}
}
