//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
)

func TestCheckGradesGradients(t *testing.T) {
	c := newSolverCase(t, 1)
	c.write("noted.sh", `"$@"`)
	c.says(c.expect(0, "check", "--gradients"), "exact", "took 4 solver runs")
	c.says(c.expect(0, "check", "--gradients", "objective.gradient.scale=0.85"), "usable: off by 15%", "took 6 solver runs")
	c.says(c.expect(exitFailed, "check", "--gradients", "objective.gradient.scale=240"), "WRONG", "predicts 240 ±")

	c.write("noted.sh", `case $PWD in */0002/*) exit 1; esac; "$@"`)
	c.says(c.expect(0, "check", "--gradients"), "evaluation 0002 failed, so a shorter step", "exact")
	c.write("noted.sh", `"$@"; up=${PWD%/*}; echo "1.0$(echo "${up##*/}" | cksum | cut -d ' ' -f 1)" > volume.txt`)
	c.says(c.expect(exitFailed, "check", "--gradients"), "UNCLEAR", "cannot tell", "neither confirmed nor refuted")
	c.write("noted.sh", `echo "no licence"; exit 7`)
	c.says(c.expect(exitFailed, "check", "--gradients"), "error: the command", "| no licence")
}

func TestCheckByHand(t *testing.T) {
	c := newSolverCase(t, 1)
	words := []string{"--gradients", "analyses.toy={type: command}"}
	for k, number := range []int{0, 0, 1, 2, 3} {
		dir, script := c.path(fmt.Sprintf("out-check/%04d/toy", number)), "solve.awk"
		if k == 1 {
			script = "adjoint.awk"
		}
		c.says(c.expect(exitWaiting, "check", words...), dir, "run this check again")
		solver := exec.Command("awk", "-f", c.path(script), "shape.obj")
		solver.Dir = dir
		c.must(solver.Run())
	}
	if out := c.expect(0, "check", words...); strings.Count(out, "exact:") != 2 {
		t.Error(out)
	}
}

// CalculiX prints seven digits.
func TestCheckPassesCalculiX(t *testing.T) {
	testenv.Program(t, "ccx")
	c := solverCase{t, t.TempDir()}
	c.must(os.CopyFS(c.dir, os.DirFS("testdata/seven-digits")))
	if out := c.expect(0, "check", "--gradients"); strings.Count(out, "exact:") != 2 {
		t.Error(out)
	}
}

func TestTheWatchdogKeepsWithinTheLimitOfEvaluations(t *testing.T) {
	c := newSolverCase(t, 1)
	out := c.expect(0, "run", "objective.gradient.scale=-1", evaluationLimit(4))
	c.says(out, "looks for the cause")
	if solves := strings.Count(c.read("runs"), "solve.awk") / 2; solves != 4 || c.summary("out").Evaluations != 4 {
		t.Errorf("want 4 solver runs, got %d:\n%s", solves, out)
	}
}
