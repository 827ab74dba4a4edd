//go:build unix

package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/nlp"
)

// These are keys of the two responses of examples/external.
const (
	toyVolume = "type: external, name: volume, value: {file: volume.txt}, gradient: {file: volume_gradient.csv}"
	toyRadius = "type: external, name: radius, values: {file: radius.csv}, weights: weights.csv, gradient: {file: radius_gradient.csv}"
)

// newToyCase is a solverCase of any start and problem, with no settings of the optimizer.
func newToyCase(t *testing.T, start *mesh.Surface, objective string, constraints ...string) solverCase {
	c := newSolverCase(t, 1)
	putMesh(t, c.path("design.obj"), start)
	c.write("case.yaml", fmt.Sprintf(`mesh: design.obj
analyses:
  toy:
    type: command
    command: [sh, noted.sh, awk, -f, solve.awk, shape.obj]
    adjoint: [sh, noted.sh, awk, -f, adjoint.awk, shape.obj]
    files: [noted.sh, solve.awk, adjoint.awk]
objective: {%s}
constraints: [{%s}]
output: {every: 0}
`, objective, strings.Join(constraints, "}, {")))
	return c
}

// newFillingCase has a ball that starts partly outside the unit sphere, which it is to fill.
func newFillingCase(t *testing.T) solverCase {
	return newToyCase(t, primitive.Placed(primitive.Icosphere(1), 0.4, r3.Vec{X: 0.75}), toyVolume+", goal: maximize", toyRadius+", max: 1")
}

func egg() *mesh.Surface {
	return primitive.Mapped(primitive.Icosphere(2), func(p r3.Vec) r3.Vec { return r3.Vec{X: 1.6 * p.X, Y: p.Y, Z: 0.6 * p.Z} })
}

// roundness is V/A^1.5, as a share of that of the egg's triangles on a sphere.
func roundness(s *mesh.Surface) float64 {
	ball := primitive.Icosphere(2)
	return s.Volume() / ball.Volume() * math.Pow(ball.Area()/s.Area(), 1.5)
}

func (c solverCase) historyColumn(name string) []float64 {
	c.Helper()
	columns, err := benchrun.Columns(c.path("out/history.csv"), name)
	c.must(err)
	return columns[0]
}

// keepsItsHistory wants every design after a feasible one to be feasible, and the result to be the best of them.
func (c solverCase) keepsItsHistory(best func([]float64) float64) {
	c.Helper()
	objective, worst := c.historyColumn("objective"), c.historyColumn("worst_constraint")
	first := slices.IndexFunc(worst, func(w float64) bool { return w <= 0 })
	if first < 0 || slices.Max(worst[first:]) > 0 {
		c.Fatalf("the limits are broken by %v", worst)
	}
	if s := c.summary("out"); !s.Feasible || *s.Objective.Final != best(objective[first:]) {
		c.Errorf("the result has %v, and the feasible rows have %v", *s.Objective.Final, objective[first:])
	}
}

// countsItsRuns compares the summary with the commands that have started.
func (c solverCase) countsItsRuns() {
	c.Helper()
	starts := map[string]int{}
	for line := range strings.Lines(c.read("runs")) {
		if words := strings.Fields(line); words[0] == "start" {
			starts[words[2]]++
		}
	}
	if s := c.summary("out"); s.Evaluations != starts["solve.awk"] || s.Adjoints != starts["adjoint.awk"] {
		c.Errorf("the summary has %d evaluations and %d adjoints, and these have run: %v", s.Evaluations, s.Adjoints, starts)
	}
}

// killedAt starts or resumes the run, and kills it once a file has so many lines. It reports whether it was still going.
func (c solverCase) killedAt(file string, lines int, words ...string) bool {
	c.Helper()
	command, done := c.start(append(words, "--resume")...), make(chan error, 1)
	go func() { done <- command.Wait() }()
	c.until("progress", func() bool { return strings.Count(c.read(file), "\n") >= lines || len(done) > 0 })
	_ = command.Process.Kill()
	<-done
	if command.ProcessState.ExitCode() > 0 {
		c.Fatalf("a resumed run failed:\n%s", command.Stderr)
	}
	return !command.ProcessState.Exited()
}

// endsAsTheReference compares the verdict, the counts and some files with those of the unbroken run.
func (c solverCase) endsAsTheReference(files ...string) {
	c.Helper()
	for _, name := range append(files, "final.vtu", "history.csv") {
		if want := c.read("reference/" + name); want == "" || c.read("out/"+name) != want {
			c.Errorf("%s differs from that of the unbroken run", name)
		}
	}
	if got, want := c.summary("out"), c.summary("reference"); got.Reason != want.Reason || got.Evaluations != want.Evaluations || got.Adjoints != want.Adjoints {
		c.Errorf("the summary is %+v, want %+v", got, want)
	}
}

func TestSQPIsKilledAndRepeatsNothing(t *testing.T) {
	c := newFillingCase(t)
	c.write("hook", `[ $n != 0004 ] || exit 1`)
	want, kills := c.reference(), 0
	for lines := 1; lines < len(want); lines += 2*(len(want)/16) + 1 { // odd, so that it falls into both commands
		if c.killedAt("runs", lines) {
			kills++
		}
	}
	c.expect(0, "run", "--resume")
	c.endsAsTheReference("final.obj")
	if got := slices.Sorted(strings.Lines(c.read("runs"))); !slices.Equal(got, want) || kills == 0 {
		t.Errorf("after %d kills the commands ran as\n%s\nwant\n%s", kills, got, want)
	}
}

func TestSQPFillsTheSphereFromOutsideItsLimit(t *testing.T) {
	c := newFillingCase(t)
	c.expect(0, "run")
	c.keepsItsHistory(slices.Max)
	c.countsItsRuns()
	final := surfaceIn(c.path("out/final.obj"))
	if share := final.Volume() / primitive.Icosphere(1).Volume(); share < 0.95 || math.Abs(final.Volume() / *c.summary("out").Objective.Final - 1) > 1e-9 {
		t.Errorf("final.obj fills %.3f of the sphere with %v, and the summary has %v", share, final.Volume(), *c.summary("out").Objective.Final)
	}
	if slices.ContainsFunc(final.Nodes, func(p r3.Vec) bool { return r3.Norm(p) > 1+1e-12 }) || c.historyColumn("worst_constraint")[0] <= 0 {
		t.Error("want a start that breaks the limit, and a result that does not")
	}
}

func TestSQPKeepsToMaxEvaluations(t *testing.T) {
	c := newToyCase(t, primitive.Placed(primitive.Icosphere(1), 0.3, r3.Vec{X: 0.65}), toyVolume+", goal: maximize", toyRadius+", max: 1")
	c.write("hook", `[ $n != 0002 ] || exit 1`)
	c.reference("optimizer.max_evaluations=7")
	for _, most := range []int{1, 3, 4, 7} {
		c.expect(0, "run", "--resume", fmt.Sprint("optimizer.max_evaluations=", most))
		c.countsItsRuns()
		c.keepsItsHistory(slices.Max)
		if s := c.summary("out"); s.Evaluations != most || s.Status != nlp.IterationLimit {
			t.Errorf("%s after %d evaluations, want the limit of %d", s.Status, s.Evaluations, most)
		}
	}
	c.endsAsTheReference()
}

// Each vector is off by 15% of its length, along it in some places and across it in others.
func TestSQPRoundsAnEggWithGradientsThatAreOff(t *testing.T) {
	c := newToyCase(t, egg(), toyVolume+", goal: maximize", "type: area, max: 100%")
	c.write("adjoint.awk", strings.Replace(c.read("adjoint.awk"), "END {", `END {
    for (i = 0; i < n; i++) {
        f = 1 + 0.15 * sin(2 * x[i] + 3 * y[i] + 1); turn = 0.15 * cos(2 * x[i] + 3 * y[i] + 1); first = gx[i]
        gx[i] = f * first - turn * gy[i]; gy[i] = f * gy[i] + turn * first; gz[i] *= f
    }`, 1))
	c.expect(0, "run")
	c.keepsItsHistory(slices.Max)
	c.countsItsRuns()
	if from, to := roundness(egg()), roundness(surfaceIn(c.path("out/final.obj"))); to < from+0.9*(1-from) {
		t.Errorf("the roundness went from %.4f to %.4f, want nine tenths of the way to 1", from, to)
	}
}

func TestSQPHoldsAnEquality(t *testing.T) {
	for name, volume := range map[string]string{"costly": toyVolume, "geometric": "type: volume"} {
		t.Run(name, func(t *testing.T) {
			c := newToyCase(t, egg(), "type: area", volume+", equal: 90%")
			c.expect(0, "run", "optimizer.max_evaluations=100")
			c.keepsItsHistory(slices.Min)
			final := surfaceIn(c.path("out/final.obj"))
			if share := final.Volume() / egg().Volume(); math.Abs(share-0.9) > 2e-6 || roundness(final) < 0.98 {
				t.Errorf("%.7f of the volume is left, with a roundness of %.4f", share, roundness(final))
			}
		})
	}
}
