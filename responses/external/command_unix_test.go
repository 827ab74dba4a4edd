//go:build unix

package external

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
)

func script(text string) []string { return []string{"sh", "-c", text} }

// open makes one response for each analysis, in a new workspace on dir.
func open(t *testing.T, dir string, g *mesh.Geometry, out Output, analyses ...Analysis) (all []responses.Response) {
	w := &Workspace{}
	for _, a := range analyses {
		err := w.Add(&a)
		if err != nil {
			t.Fatal(err)
		}
		r, err := New(&a, out)
		if err == nil {
			_, err = r.Bind(g)
		}
		if err = errors.Join(err, w.Open(t.Context(), dir)); err != nil {
			t.Fatal(err)
		}
		all = append(all, r)
	}
	return all
}

// Each command waits for the other's, so they end only if they run at once.
func TestAnalysesRunSideBySide(t *testing.T) {
	meet := func(name, other string) Analysis {
		wait := func(file string) string { return "; until [ -e ../" + other + "/" + file + " ]; do sleep 0.01; done" }
		return Analysis{Name: name, Timeout: time.Minute, Command: script("echo 1 > f" + wait("f")), Adjoint: script("cp nodes.csv g" + wait("g"))}
	}
	g := mesh.NewGeometry(primitive.Icosphere(0))
	all := open(t, t.TempDir(), g, Output{Value: &Value{File: "f"}, Gradient: Gradient{File: "g", Columns: []string{"x", "y", "z"}}}, meet("a", "b"), meet("b", "a"))
	gradient, value := make([]r3.Vec, len(g.Nodes)), []float64{0}
	err := errors.Join(all[0].Evaluate(g, value), all[1].Evaluate(g, value))
	all[1].(responses.Planner).Expect([]float64{1})
	err = errors.Join(err, all[0].AddGradient(g, []float64{2}, gradient))
	if err != nil || gradient[3] != r3.Scale(2, g.Nodes[3]) {
		t.Errorf("got %v, %v", gradient[3], err)
	}
}

// The adjoint echoes the weights, and spoils the values as SU2 does its history.
func TestEachSetOfWeightsRunsOnceAcrossProcesses(t *testing.T) {
	dir, g := t.TempDir(), mesh.NewGeometry(primitive.Icosphere(0))
	a := Analysis{Name: "a", Command: script("cut -d, -f1,2 nodes.csv > f"), Adjoint: script("cp weights.csv g; echo spoilt > f; printf x >> ../../runs")}
	for range 2 {
		r := open(t, dir, g, Output{Values: &Values{File: "f"}, Gradient: Gradient{File: "g"}}, a)[0]
		values := make([]float64, len(g.Nodes))
		if err := r.Evaluate(g, values); err != nil || values[5] != g.Nodes[5].X {
			t.Fatalf("got %v, %v", values, err)
		}
		for _, weight := range []float64{2, 3, 2} {
			weights, gradient := make([]float64, len(g.Nodes)), make([]r3.Vec, len(g.Nodes))
			weights[5] = weight
			if err := r.AddGradient(g, weights, gradient); err != nil || gradient[5] != r3.Scale(weight, g.Normals[5]) {
				t.Fatalf("for the weight %g got %v, %v", weight, gradient[5], err)
			}
		}
	}
	if runs, _ := os.ReadFile(filepath.Join(dir, "runs")); string(runs) != "xx" {
		t.Errorf("the adjoint ran %d times, want 2", len(runs))
	}
}
