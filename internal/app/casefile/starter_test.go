package casefile

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/shapeopt/shapeopt/internal/app/part"
	"github.com/shapeopt/shapeopt/internal/solidfile"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// checkStarter builds the case as it is, and with every option on. Each must have so many analyses.
func checkStarter(t *testing.T, name, objective string, live, offered int) string {
	t.Helper()
	file, err := part.Read(name)
	if err != nil {
		t.Fatal(err)
	}
	text := Starter(name, file)
	if job := built(t, text); len(job.Analyses) != live || job.Study.Setup().Objective.Name != objective {
		t.Errorf("want %d analyses and the objective %s in\n%s", live, objective, text)
	}
	if job := built(t, strings.ReplaceAll(text, "\n# ", "\n")); len(job.Analyses) != offered {
		t.Errorf("want %d analyses on offer in\n%s", offered, text)
	}
	return text
}

func TestStarterBuildsAsItIsAndWithEveryOptionOn(t *testing.T) {
	bars(t)
	deck, _ := os.ReadFile("tet4.inp")
	putText(t, "weightless.inp", strings.Replace(string(deck), "*DENSITY\n7.85e-09\n", "", 1))
	model, _, _ := strings.Cut(string(deck), "*STEP")
	putText(t, "modal.inp", model+"*BOUNDARY\nROOT,1,3\n*STEP\n*FREQUENCY\n1\n*END STEP\n")
	put(t, "ball.obj", func(w io.Writer) error { return meshfile.Write(w, "ball.obj", primitive.Sphere(300)) })
	for name, kind := range map[string]mesh.Kind{"bare.msh": mesh.Tet10, "bricks.vtu": mesh.Hex8} {
		put(t, name, func(w io.Writer) error {
			return solidfile.Write(w, name, lattice.Block(kind, [3]int{6, 2, 2}, 1).Solid)
		})
	}
	for _, name := range []string{"pièce é.stl", "deck.inp", "ball.obj", "bare.msh"} {
		checkStarter(t, name, "volume", 0, 1)
	}
	checkStarter(t, "plate.obj", "area", 0, 0)
	checkStarter(t, "bricks.vtu", "volume", 0, 0)
	if text := checkStarter(t, "tet10.inp", "mass", 1, 1); !strings.Contains(text, "\nremesh: {during: true}\n") {
		t.Errorf("the solid is not remeshed:\n%s", text)
	}
	checkStarter(t, "modal.inp", "mass", 1, 1)
	putText(t, "buckled.inp", model+"*BOUNDARY\nROOT,1,3\n*STEP\n*BUCKLE\n1\n*CLOAD\nTIP,1,-1\n*END STEP\n")
	if text := checkStarter(t, "buckled.inp", "mass", 1, 1); !strings.Contains(text, "type: buckling") {
		t.Errorf("buckling is not limited:\n%s", text)
	}
	putText(t, "nonlinear.inp", strings.Replace(string(deck), "*STEP", "*STEP,NLGEOM", 1))
	file, err := part.Read("nonlinear.inp")
	if err != nil {
		t.Fatal(err)
	}
	if text := Starter("nonlinear.inp", file); len(built(t, text).Analyses) > 0 || !strings.Contains(text, "NLGEOM") {
		t.Errorf("the physics are passed over without a word:\n%s", text)
	}
	checkStarter(t, "weightless.inp", "volume", 1, 1)
	if text := checkStarter(t, "bar.stl", "volume", 0, 1); !strings.Contains(text, "{face: [0, 1, 1]}") || !strings.Contains(text, "{face: [6, 1, 1]}") {
		t.Errorf("the bar is not held and loaded at its ends:\n%s", text)
	}
}

func TestStarterOfACADFileIsStructural(t *testing.T) {
	testenv.Program(t, "gmsh")
	path, _ := filepath.Abs("../../../examples/lever/lever.step")
	if text := checkStarter(t, path, "mass", 1, 1); !strings.Contains(text, "cylinder, radius 8") || !strings.Contains(text, "GUESSES") {
		t.Errorf("the lever is not held at its bore, or the guess is not owned:\n%s", text)
	}
}
