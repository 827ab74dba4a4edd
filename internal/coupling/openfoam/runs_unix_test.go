//go:build unix

package openfoam

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/coupling/flow"
	"github.com/shapeopt/shapeopt/internal/testkit/foamcase"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
)

var small = foamcase.Duct{Along: 24, Across: 6, Reynolds: 20}

// lab runs the real program.
type lab struct {
	*testing.T
	*Solver
}

func newLab(t *testing.T, c texts, processes int, functions ...string) lab {
	l := lab{t, must(solverOf(t, c, processes))}
	for _, name := range l.Programs() {
		testenv.Program(t, name)
	}
	for _, name := range functions {
		must(l.Use(name))
	}
	return l
}

func (l lab) try(dir string, r flow.Run) (flow.Verdict, error) {
	if err := r.Prepare(); err != nil {
		return flow.Verdict{}, err
	}
	command := exec.Command(r.Args[0], r.Args[1:]...)
	command.Dir = dir
	printed, err := command.CombinedOutput()
	if err != nil {
		return flow.Verdict{}, fmt.Errorf("%w\n%s", err, printed[max(0, len(printed)-2000):])
	}
	log := filepath.Join(dir, r.Name+".log")
	must(0, os.WriteFile(log, printed, 0o666))
	return r.Judge(log)
}

func (l lab) run(dir string, r flow.Run) int {
	l.Helper()
	v, err := l.try(dir, r)
	if err != nil || v.Warning != "" {
		l.Fatalf("%s: %v %s", r.Name, err, v.Warning)
	}
	return v.Iterations
}

func (l lab) flow(warm string, points []r3.Vec) (dir string, iterations int) {
	l.Helper()
	dir = l.TempDir()
	return dir, l.run(dir, l.Flow(dir, warm, points))
}

func (l lab) gradient(dir, function string) []r3.Vec {
	l.Helper()
	l.run(dir, l.Adjoint(dir, "", function))
	return must(l.Gradient(dir, function))
}

// widened moves the points of the bend towards its centre, and most of all those of the inner wall.
func (l lab) widened(step float64) []r3.Vec {
	points := slices.Clone(l.mesh.Points)
	for i, p := range points {
		w := step * math.Pow(max(0, 1-r3.Norm2(r3.Vec{X: p.X - 2.3, Y: p.Y - 0.7})/1.7), 3)
		points[i] = r3.Add(p, r3.Vec{X: -w, Y: w})
	}
	return points
}

// checkSlopes compares gradients with central differences.
func (l lab) checkSlopes(dir string, tolerances map[string]float64) {
	l.Helper()
	const step = 1e-3
	ahead, _ := l.flow(dir, l.widened(step))
	behind, _ := l.flow(dir, l.widened(-step))
	for function, tolerance := range tolerances {
		measured := (must(l.Value(ahead, function)) - must(l.Value(behind, function))) / (2 * step)
		predicted, moved := 0.0, l.widened(1)
		for i, g := range l.gradient(dir, function) {
			predicted += r3.Dot(g, r3.Sub(moved[i], l.mesh.Points[i]))
		}
		l.Logf("%s: the gradient gives %.5g, and differences %.5g", function, predicted, measured)
		if !(math.Abs(predicted/measured-1) < tolerance) {
			l.Errorf("the slopes of %s differ by over %g", function, tolerance)
		}
	}
}

func TestEachObjectiveHasItsOwnValueAndGradient(t *testing.T) {
	d := foamcase.Duct{Along: 64, Across: 16, Reynolds: 20}
	plain := newLab(t, d.Files(), 1, "loss")
	alone, _ := plain.flow("", plain.mesh.Points)

	c := crowded(d).move("0/", "0.orig/").edit("system/fvSolution", "ma  ", "unused").zip("system/fvSolution")
	c["system/controlDict"] += "writePrecision 3; writeCompression on; deltaT 0.1; writeInterval 5; functions { f { type unknown; } } // no line end"
	l := newLab(t, c, 1, "adjoint/loss", "other/loss", "Push", "volume")
	dir, _ := l.flow("", l.mesh.Points)
	want, slow, fast := must(plain.Value(alone, "loss")), must(l.Value(dir, "adjoint/loss")), must(l.Value(dir, "other/loss"))
	if math.Abs(slow/want-1) > 1e-9 || fast < 4*slow || math.Abs(must(l.Value(dir, "volume"))) > 1e-12 {
		t.Errorf("the losses are %v and %v, and that of the plain case is %v", slow, fast, want)
	}
	// The adjoint is continuous, and so only as exact as the mesh is fine.
	l.checkSlopes(dir, map[string]float64{"adjoint/loss": 0.06, "other/loss": 0.06, "Push": 0.1, "volume": 1e-5})
}

// A flow that is the same in two layers of cells gives a point between them twice the gradient of one on the side.
func TestPointsOnSymmetricAndPeriodicPatchesCountOnce(t *testing.T) {
	d := small
	d.Deep, d.Sides = 2, foamcase.Cyclic
	for _, kind := range []string{"cyclic", "symmetryPlane"} {
		c := texts(d.Files()).edit(boundary, "cyclic", kind).edit(optimisation, "(p|U).*", "p.*") // Uz is only noise
		l := newLab(t, c, 1, "loss")
		dir, _ := l.flow("", l.mesh.Points)
		layers := slices.Collect(slices.Chunk(l.gradient(dir, "loss"), len(l.mesh.Points)/3))
		for i, g := range layers[1] {
			layers[0][i].Z, layers[1][i] = 0, r3.Scale(0.5, g)
		}
		wantClose(t, layers[0], layers[1])
	}
}

func TestWarmStartsSaveIterations(t *testing.T) {
	d := small
	d.Turbulent, d.Reynolds = true, 200
	l := newLab(t, d.Files(), 1, "loss")
	first, _ := l.flow("", l.mesh.Points)
	l.gradient(first, "loss")
	cold, coldFlow := l.flow("", l.widened(1e-3))
	warm, warmFlow := l.flow(first, l.widened(1e-3))
	coldAdjoint := l.run(warm, l.Adjoint(warm, "", "loss"))
	coldGradient := must(l.Gradient(warm, "loss"))
	warmAdjoint := l.run(warm, l.Adjoint(warm, first, "loss"))
	if 4*warmFlow > 3*coldFlow || 4*warmAdjoint > 3*coldAdjoint {
		t.Errorf("the flow takes %d iterations for %d, and the adjoint %d for %d", warmFlow, coldFlow, warmAdjoint, coldAdjoint)
	}
	if a, b := must(l.Value(cold, "loss")), must(l.Value(warm, "loss")); math.Abs(a/b-1) > 1e-5 {
		t.Errorf("the loss is %v from a cold start, and %v from a warm one", a, b)
	}
	wantClose(t, must(l.Gradient(warm, "loss")), coldGradient)

	must(0, l.Thin(first))
	left := must(filepath.Glob(filepath.Join(first, "*", "[0-9]*")))
	if len(left) != 0 || laterTimes(first) != nil || MeshFiles(first) != nil || must(l.Value(first, "loss")) <= 0 {
		t.Errorf("thinning has left %v, a mesh or a result", left)
	}
}

func wantClose(t *testing.T, got, want []r3.Vec) {
	t.Helper()
	var size, apart float64
	for i := range want {
		size, apart = max(size, r3.Norm(want[i])), max(apart, r3.Norm(r3.Sub(got[i], want[i])))
	}
	if !(apart < 1e-3*size) {
		t.Errorf("gradients of up to %g differ by %g", size, apart)
	}
}

func TestTwoProcessesAgreeWithOne(t *testing.T) {
	t.Setenv("WM_PROJECT_DIR", "")
	foamcase.ShareCores(t)
	c := texts(small.Files()).with("system/decomposeParDict", "FoamFile { class dictionary; format ascii; object decomposeParDict; }\nnumberOfSubdomains 8; method simple; coeffs { n (8 1 1); }")
	one, two := newLab(t, c, 1, "loss"), newLab(t, c, 2, "loss")
	a, _ := one.flow("", one.mesh.Points)
	b, _ := two.flow("", two.mesh.Points)
	wantClose(t, two.gradient(b, "loss"), one.gradient(a, "loss"))
	if log := must(os.ReadFile(filepath.Join(b, "flow.log"))); !strings.Contains(string(log), "nProcs : 2") || isDir(filepath.Join(b, "processor0")) {
		t.Error("the run was not on two processes, or has left their folders")
	}
	// The pressure falls along the duct, and is higher on the outside of the bend.
	p, q := must(one.Pressure(a)), must(two.Pressure(b))
	outer, inner := 8, 8+small.Across*(small.Along+1)
	if !(p[0] > p[outer] && p[outer] > p[inner] && p[inner] > 0) || math.Abs(p[inner]-q[inner]) > 1e-4 {
		t.Errorf("the pressures are %v, %v and %v, and the last %v in parallel", p[0], p[outer], p[inner], q[inner])
	}
}

func TestFlowsThatFallShortSaySo(t *testing.T) {
	short := func() texts { return texts(small.Files()).edit(optimisation, "nIters 2000", "nIters 5") }
	try := func(c texts) (flow.Verdict, error) {
		l, dir := newLab(t, c, 1, "loss"), t.TempDir()
		return l.try(dir, l.Flow(dir, "", l.mesh.Points))
	}
	_, err := try(short())
	wantError(t, err, "did not converge in 5 iterations")
	_, err = try(texts(small.Files()).edit(optimisation, "consistent true", "consistent false").edit("system/fvSolution", "0.85", "1"))
	wantError(t, err, "diverged; lower the relaxationFactors")
	for want, c := range map[string]texts{
		"has no residualControl": short().edit(optimisation, "residualControl", "unused"),
		"was averaged":           short().edit(optimisation, "nIters 5;", "nIters 5; averaging { average true; startIter 2; }"),
	} {
		if v, err := try(c); err != nil || v.Iterations != 5 || !strings.Contains(v.Warning, want) {
			t.Errorf("got %+v and %v, want %q", v, err, want)
		}
	}
}

func TestAnotherShapeIsNoticed(t *testing.T) {
	l := newLab(t, small.Files(), 1, "loss")
	dir, _ := l.flow("", l.mesh.Points)
	other := l.Flow(dir, "", l.widened(1e-6))
	_, err := other.Judge(filepath.Join(dir, "flow.log"))
	wantError(t, err, "holds another shape")

	// The solver prefers points at the start time to those that it was given.
	dir = t.TempDir()
	stale := fileSet{}
	stale.putCopy("0/polyMesh/points", filepath.Join(filepath.Dir(filepath.Dir(l.dictPath)), meshDir, "points"))
	must(0, stale.write(dir))
	_, err = l.try(dir, l.Flow(dir, "", l.widened(1e-6)))
	wantError(t, err, "has solved another shape")

	_, err = l.try(dir, l.Flow(filepath.Join(dir, "a b"), "", l.mesh.Points))
	wantError(t, err, "OpenFOAM cannot work in")
}

func TestAdjointOfAnAveragedFlowUsesItsMean(t *testing.T) {
	c := texts(small.Files()).edit(optimisation, "solver simple;", "solver simple; solutionControls { averaging { average true; startIter 2; } }")
	l := newLab(t, c, 1, "loss")
	dir, _ := l.flow("", l.mesh.Points)
	l.gradient(dir, "loss")
	plain := newLab(t, small.Files(), 1, "loss")
	other, _ := plain.flow("", plain.mesh.Points)
	mean, last := must(l.Value(dir, "loss")), must(plain.Value(other, "loss"))
	if apart := math.Abs(mean/last - 1); apart < 1e-5 || apart > 0.5 {
		t.Errorf("the mean is %v, and the last value %v", mean, last)
	}
	// Only an adjoint on the mean flux asks for this scheme.
	l = newLab(t, c.edit("system/fvSchemes", "divSchemes\n{", "divSchemes\n{ div(-phiMean,Ua) Gauss onTheMean;"), 1, "loss")
	_, err := l.try(dir, l.Adjoint(dir, "", "loss"))
	wantError(t, err, "div(-phiMean,Ua)")
}
