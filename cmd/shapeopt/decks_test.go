package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
)

const tinyRun = "filter: {radius: 17}\nverify: false\noptimizer: {max_iterations: 1}\n"

// runDeck makes one step on a deck, and returns its objective before and after.
func runDeck(t *testing.T, name, objective, keys string) (first, last float64, printed string) {
	t.Helper()
	putFile(t, "case.yaml", fmt.Sprintf("mesh: %s\nanalyses: {a: {type: structural}}\nobjective: {type: %s}\n%s%s", name, objective, tinyRun, keys))
	stdout, stderr := typed(t, exitOK, "run", "case.yaml")
	rows := historyIn("out")
	return orFail(strconv.ParseFloat(rows[1][1], 64)), orFail(strconv.ParseFloat(rows[len(rows)-1][1], 64)), stdout + stderr
}

// The values are those of CalculiX 2.20 and 2.23; for Abaqus, on a deck with only the loads that its manual leaves.
func TestADeckMeansWhatItMeansToItsSolver(t *testing.T) {
	for _, c := range []struct {
		name, objective string
		want            float64
	}{
		{"ccx-node-surface-name", "displacement", 0.00672198},
		{"ccx-set-repeats", "displacement", 0.00895784},
		{"ccx-elset-repeats", "displacement", 0.00282196},
		{"ccx-gravity-direction", "displacement, load_case: [2]", 6.30928e-06},
		{"ccx-include-path/m", "displacement", 0.00672198},
		{"ccx-material-twice", "displacement", 0.00672198},
		{"ccx-blank-in-name", "displacement", 0.00698564},
		{"ccx-frequency-range", "frequency", 8386.84},
		{"abaqus-perturbation-steps", "displacement, load_case: [b]", 0.003308},
		{"abaqus-two-perturbations", "displacement, load_case: [b]", 0.003308},
	} {
		t.Run(c.name, func(t *testing.T) {
			enterCopy(t, "../../testdata/decks")
			if got, _, _ := runDeck(t, c.name+".inp", c.objective, ""); !(math.Abs(got/c.want-1) < 2e-4) {
				t.Errorf("got %g, want %g", got, c.want)
			}
		})
	}
	enterCopy(t, "../../testdata/decks")
	putFile(t, "case.yaml", "mesh: deck-decimal-comma.inp\nanalyses: {a: {type: structural}}\nobjective: {type: mass}\n")
	refused(t, "comma.inp:202: 210,000 looks like one number", "check", "case.yaml")
}

func TestCalculiXSolvesTheFinalDeckToOurFigures(t *testing.T) {
	ccx := testenv.Program(t, "ccx")
	for _, c := range []struct{ name, loadCase, keys, said string }{
		{"ccx-system", "1", "", "read as for Abaqus (as it has *SYSTEM)"},
		{"ccx-system", "1", "dialect: calculix", "passed over *SYSTEM"},
		{"ccx-long-number", "1", "", "read all of the number"},
		{"ccx-long-number", "1", "dialect: calculix", "read as for CalculiX (as the case says)"},
		{"ccx-encastre-final", "1", "", "took ENCASTRE"},
		{"abaqus-dsload-new", "2", "", "took those of CalculiX, and dialect: abaqus"},
		{"abaqus-dsload-new", "2", "dialect: abaqus", "took those of Abaqus"},
	} {
		t.Run(c.name+" "+c.keys, func(t *testing.T) {
			enterCopy(t, "../../testdata/decks")
			_, ours, printed := runDeck(t, c.name+".inp", "displacement, load_case: ["+c.loadCase+"]", c.keys)
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			orFail(exec.CommandContext(ctx, ccx, "-i", "out/final").Output())
			steps, theirs := strings.Split(string(orFail(os.ReadFile("out/final.dat"))), "displacements"), 0.0
			for line := range strings.Lines(steps[len(steps)-1]) {
				var u r3.Vec
				if _, err := fmt.Sscan(line, new(int), &u.X, &u.Y, &u.Z); err == nil {
					theirs = max(theirs, r3.Norm(u))
				}
			}
			if !(math.Abs(theirs/ours-1) < 1e-5) || !strings.Contains(printed, c.said) {
				t.Errorf("we report %g, and CalculiX %g; want %q in\n%s", ours, theirs, c.said, printed)
			}
		})
	}
}

func TestNastranSetsAndMovesSurviveARun(t *testing.T) {
	enterCopy(t, "../../testdata/decks")
	putFile(t, "case.yaml", "mesh: hmset.bdf\ndesign: {fixed: [keep]}\nobjective: {type: volume}\n")
	if stdout, _ := typed(t, exitOK, "check", "case.yaml"); !strings.Contains(stdout, " 28 nodes fixed") {
		t.Errorf("the set of elements fixes other nodes:\n%s", stdout)
	}
	putFile(t, "case.yaml", "mesh: far-away.bdf\nobjective: {type: volume}\nfilter: {radius: 17}\noptimizer: {max_iterations: 1, step: 0.04}\n")
	typed(t, exitOK, "run", "case.yaml")
	want := orFail(strconv.ParseFloat(historyIn("out")[2][1], 64))
	if got := surfaceIn("out", "final.bdf").Volume(); !(math.Abs(got/want-1) < 1e-8) || want == 3200 {
		t.Errorf("final.bdf has the volume %.10g, and the run reports %.10g", got, want)
	}
}
