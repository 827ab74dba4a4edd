package main

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

const portfolio = "../../examples/qp/portfolio.qps"

func qpJSON(t *testing.T, code int, args ...string) (report qpReport, stderr string) {
	t.Helper()
	stdout, stderr := typed(t, code, append([]string{"qp", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(stdout), &report); err != nil {
		t.Fatal(err)
	}
	return report, stderr
}

// portfolioWith writes the example with these replacements.
func portfolioWith(t *testing.T, pairs ...string) string {
	path := filepath.Join(t.TempDir(), "p.qps")
	putFile(t, path, strings.NewReplacer(pairs...).Replace(string(orFail(os.ReadFile(portfolio)))))
	return path
}

// With houses at their cap and the return at 6, the weights are linear in that of
// gold, and the variance is a parabola.
func TestQPExample(t *testing.T) {
	variance := func(gold float64) float64 {
		shares := (2.1 - gold) / 6
		bonds := 0.7 - shares - gold
		return 16*bonds*bonds + 12*bonds*shares + 324*shares*shares + 54*shares + 9 - 54*gold*shares + 225*gold*gold
	}
	gold := (variance(-1) - variance(1)) / (variance(-1) - 2*variance(0) + variance(1)) / 2
	for method, accuracy := range map[string]float64{"gdam": 1e-4, "ipm": 1e-8} {
		out := filepath.Join(t.TempDir(), "x.csv")
		r, _ := qpJSON(t, exitOK, portfolioWith(t, "gold", "=1+1"), "--method", method, "--out", out)
		if r.Status != "converged" || math.Abs(*r.Objective/variance(gold)-1) > accuracy || *r.Violation > 1e-9 || r.Iterations == 0 {
			t.Errorf("%s: %+v with the objective %v, want %v", method, r, *r.Objective, variance(gold))
		}
		lines := strings.Fields(string(orFail(os.ReadFile(out))))
		name, value, _ := strings.Cut(lines[4], ",")
		if lines[0] != "name,value" || name != "'=1+1" || math.Abs(orFail(strconv.ParseFloat(value, 64))-gold) > math.Sqrt(accuracy) {
			t.Errorf("%s wrote %q, want %v in the last line", method, lines, gold)
		}
	}
	if stdout, _ := typed(t, exitOK, "qp", portfolio); !strings.Contains(stdout, "objective   64.88") {
		t.Error(stdout)
	}
}

func TestQPWithoutSolutionGivesNoNumber(t *testing.T) {
	for status, args := range map[string][]string{
		"infeasible":      {portfolioWith(t, "return    6\n    rhs", "return    8\n    rhs")},
		"unbounded":       {portfolioWith(t, "\nRHS", "\n    loan      variance  -1             return    1\nRHS")},
		"nonconvex":       {portfolioWith(t, "180", "400")},
		"iteration_limit": {portfolio, "--max-iterations", "3"},
	} {
		for _, method := range []string{"gdam", "ipm"} {
			out := filepath.Join(t.TempDir(), "x.csv")
			r, stderr := qpJSON(t, exitFailed, append(args, "--method", method, "--out", out)...)
			_, err := os.Stat(out)
			if string(r.Status) != status || r.Objective != nil || r.Violation != nil || err == nil || !strings.Contains(stderr, r.Reason) {
				t.Errorf("%s: %+v and %q, want %s and no file", method, r, stderr, status)
			}
		}
	}
}

func TestQPRefusesBadInput(t *testing.T) {
	path := portfolioWith(t)
	refused(t, "would replace", "qp", path, "--out", path)
	refused(t, "x.csv", "qp", path, "--out", filepath.Join(t.TempDir(), "missing", "x.csv"))
	refused(t, `want "gdam" or "ipm"`, "qp", path, "--method", "simplex")
	refused(t, "missing.qps", "qp", "missing.qps")
	refused(t, `p.qps:22: there is no column "flats"`, "qp", portfolioWith(t, "bound     houses", "bound     flats"))
}
