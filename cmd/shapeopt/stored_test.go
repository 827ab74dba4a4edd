package main

import (
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/primitive"
)

const storedRuns = "../../testdata/runs"

var store = flag.String("store", "", "make a stored run of the present formats in this new folder of testdata/runs")

const storedCase = `mesh: ball.obj
objective: {type: volume, goal: maximize}
constraints:
  - {type: inside, shape: {sphere: {radius: 1}}}
  - {type: area, max: 500%}
filter: {radius: 0.6}
optimizer: {max_iterations: 5}
output: {every: 5}
`

func storeRun(t *testing.T, dir string) {
	if err := os.Mkdir(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	putMesh(t, "ball.obj", primitive.Placed(primitive.Icosphere(1), 0.4, r3.Vec{X: 0.3}))
	putFile(t, "case.yaml", storedCase)
	typed(t, exitOK, "run", "case.yaml")
	if err := os.Remove("out/report.html"); err != nil {
		t.Fatal(err)
	}
}

// enterCopy makes a copy of a stored run the working directory.
func enterCopy(t *testing.T, dir string) {
	copied := t.TempDir()
	if err := os.CopyFS(copied, os.DirFS(dir)); err != nil {
		t.Fatal(err)
	}
	t.Chdir(copied)
}

// versionsIn returns the version of each file of a run that has one.
func versionsIn(dir string) (versions string) {
	for _, name := range []string{"run.json", "summary.json", "snapshots.json", "checkpoint.bin"} {
		text := strings.NewReplacer("{", "", "\n", " ", ":", " ", ",", " ", "shapeopt ", "").Replace(contentsOf(dir)[name])
		versions += fmt.Sprint(name, strings.Fields(text)[:2])
	}
	return versions
}

// The stored runs were written by earlier versions, which must stay readable.
func TestStoredRuns(t *testing.T) {
	if *store != "" {
		t.Run("store", func(t *testing.T) { storeRun(t, filepath.Join(storedRuns, *store)) })
	}
	var present string
	var stored []string
	for _, path := range orFail(filepath.Glob(storedRuns + "/*/case.yaml")) {
		t.Run(filepath.Base(filepath.Dir(path)), func(t *testing.T) {
			enterCopy(t, filepath.Dir(path))
			stored = append(stored, versionsIn("out"))
			resumeStoredRun(t)
			present = versionsIn("fresh")
		})
	}
	if !slices.Contains(stored, present) {
		t.Errorf("no stored run has the versions %s; add one with: go test ./cmd/shapeopt -run TestStoredRuns -store NAME", present)
	}
}

func resumeStoredRun(t *testing.T) {
	before, stopped := historyIn("out"), summaryIn(t, "out")
	typed(t, exitOK, "report", "out")
	wantReport(t, "out", "iteration_limit The result is feasible", "Iterations 5", "Constraints at iteration 5", "max: 500%")
	if got := shapesIn(t, "out"); !slices.Equal(got, []int{0, 1, 2, 3, 4, 5}) {
		t.Errorf("the slider has the iterations %v", got)
	}

	further := []string{"run", "case.yaml", "--set", "optimizer.max_iterations=200"}
	_, stderr := typed(t, exitOK, append(further, "--resume")...)
	after := historyIn("out")
	if !strings.Contains(stderr, "resuming from iteration 5") || !slices.EqualFunc(before[1:6], after[1:6], func(a, b []string) bool { return a[1] == b[1] }) {
		t.Errorf("the run began anew:\n%s", stderr)
	}
	if restored := orFail(strconv.ParseFloat(after[6][1], 64)); math.Abs(restored / *stopped.Objective.Final - 1) > 1e-9 {
		t.Errorf("the run stopped at %g, and goes on from %g", *stopped.Objective.Final, restored)
	}
	// The method may have improved since, so the two runs need only end near each other.
	typed(t, exitOK, append(further, "--out", "fresh")...)
	resumed, fresh := *summaryIn(t, "out").Objective.Final, *summaryIn(t, "fresh").Objective.Final
	if math.Abs(resumed/fresh-1) > 0.02 || resumed < 1.1**stopped.Objective.Final {
		t.Errorf("from %g, the resumed run ends at %g, and a fresh one at %g", *stopped.Objective.Final, resumed, fresh)
	}
}

func TestNewerFormatsAreRefused(t *testing.T) {
	smallCase(t)
	typed(t, exitOK, "run", "case.yaml")
	resume, report := []string{"run", "case.yaml", "--resume"}, []string{"report", "out"}
	newer := `{"format_version": 99, "settings": [], "status": 1, "case": 1}`
	for _, c := range []struct {
		name, text string
		commands   [][]string
	}{
		{"run.json", newer, [][]string{resume, report}}, {"snapshots.json", newer, [][]string{resume, report}},
		{"summary.json", newer, [][]string{resume, report}}, {"checkpoint.bin", "shapeopt checkpoint 99\nanything", [][]string{resume}},
	} {
		own := contentsOf("out")[c.name]
		putFile(t, "out/"+c.name, c.text)
		before := fmt.Sprint(contentsOf("out"))
		for _, command := range c.commands {
			_, stderr := typed(t, exitBadInput, command...)
			if !strings.Contains(stderr, c.name) || !strings.Contains(stderr, "version 99, and this shapeopt reads up to") || fmt.Sprint(contentsOf("out")) != before {
				t.Errorf("%s changes the folder, or says of %s: %s", command[0], c.name, stderr)
			}
		}
		putFile(t, "out/"+c.name, own)
	}
}
