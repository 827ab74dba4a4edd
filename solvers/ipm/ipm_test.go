package ipm_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/testkit/cec"
	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/solvers/ipm"
)

func minimize(t *testing.T, p nlp.Problem, start reals, options nlp.Options, want nlp.Status) nlp.Result {
	t.Helper()
	result, err := ipm.Method{}.Minimize(t.Context(), p, start, options)
	if err != nil || result.Status != want {
		t.Fatalf("%s after %d iterations, want %s: %s", result.Status, result.Index, want, result.Reason)
	}
	return result
}

// bothWays tests with exact Hessians and with L-BFGS.
func bothWays(t *testing.T, name string, p nlp.Funcs, test func(*testing.T, nlp.Funcs)) {
	t.Run(name+"/exact", func(t *testing.T) { test(t, p) })
	p.Curvature = nil
	t.Run(name+"/lbfgs", func(t *testing.T) { test(t, p) })
}

func TestCEC(t *testing.T) {
	for _, c := range cec.Problems() {
		bothWays(t, c.Name, c.Funcs(), func(t *testing.T, p nlp.Funcs) {
			r := minimize(t, p, c.Start, nlp.Options{MaxIterations: 100}, nlp.Converged)
			if miss := cec.Error(r.Values.Objective, c.Best); miss > 1e-7 || !r.Feasible() {
				t.Errorf("error %g, worst violation %g", miss, r.Worst)
			}
		})
	}
}

func TestKnownOptima(t *testing.T) {
	line, corner := quadric{none, reals{1, 1}, -2, true}, reals{-math.Sqrt(0.5), -math.Sqrt(0.5)}
	for _, c := range []struct {
		name        string
		problem     nlp.Funcs
		start, want reals
	}{
		{"unconstrained", quadrics(quadric{reals{1, 100}, reals{-2, 0}, 0, false}), reals{5, 5}, reals{1, 0}},
		{"start at the optimum", quadrics(bowl, disc), none, none},
		{"far start", quadrics(tilt, disc), reals{1e4, -3e3}, corner},
		{"start near the maximum", quadrics(tilt, circle), reals{0.7, 0.71}, corner},
		{"tiny objective", quadrics(quadric{none, reals{1e-7, 1e-7}, 0, false}, disc), none, corner},
		{"huge objective", quadrics(quadric{none, reals{1e12, 1e12}, 0, false}, disc), none, corner},
		{"concave", within(quadrics(quadric{reals{-1, -1}, none, 0, false}), reals{-1, -1}, reals{2, 3}), reals{0.5, 0.5}, reals{2, 3}},
		{"dependent rows", quadrics(bowl, line, line, line), reals{7, -1}, reals{1, 1}},
		{"no inside", quadrics(bowl, quadric{none, reals{1, 1}, -2, false}, quadric{none, reals{-1, -1}, 2, false}), reals{7, -1}, reals{1, 1}},
		{"fixed variable", within(quadrics(tilt, disc), reals{0.6, -9}, reals{0.6, 9}), none, reals{0.6, -0.8}},
		{"jamming", jamming(), reals{-2, 3, 1}, reals{1, 0, 0.5}},
		{"large", chain(3000), make(reals, 3000), slices.Repeat(reals{1}, 3000)},
	} {
		bothWays(t, c.name, c.problem, func(t *testing.T, p nlp.Funcs) {
			r := minimize(t, p, c.start, nlp.Options{MaxIterations: 200}, nlp.Converged)
			if miss := floats.Distance(r.X, c.want, math.Inf(1)); miss > 1e-6 {
				t.Errorf("off by %g: %s", miss, r.Reason)
			}
		})
	}
}

// Near the solution, a full step raises both f and |h| (the Maratos effect).
func TestCorrectionKeepsFullSteps(t *testing.T) {
	p := quadrics(quadric{reals{2, 2}, reals{-1, 0}, -2, false}, circle)
	r := minimize(t, p, reals{math.Cos(0.1), math.Sin(0.1)}, nlp.Options{}, nlp.Converged)
	if r.Index > 3 {
		t.Errorf("%d iterations, want at most 3", r.Index)
	}
}

func TestInfeasible(t *testing.T) {
	for name, p := range map[string]nlp.Funcs{
		"disc and half-plane": quadrics(tilt, disc, quadric{none, reals{-1, 0}, 2, false}),
		"parallel lines":      quadrics(bowl, quadric{none, reals{1, 1}, -1, true}, quadric{none, reals{1, 1}, -2, true}),
		"circle and box":      within(quadrics(tilt, circle), reals{2, 2}, reals{3, 3}),
		"imaginary circle":    quadrics(tilt, quadric{reals{1, 1}, none, 1, true}),
	} {
		bothWays(t, name, p, func(t *testing.T, p nlp.Funcs) {
			minimize(t, p, reals{0.3, 2}, nlp.Options{MaxIterations: 200}, nlp.Infeasible)
		})
	}
}

func TestUnbounded(t *testing.T) {
	for name, p := range map[string]nlp.Funcs{
		"linear":  quadrics(tilt, quadric{none, reals{1, -1}, 0, false}),
		"concave": quadrics(quadric{reals{-1, 1}, none, 0, false}),
	} {
		bothWays(t, name, p, func(t *testing.T, p nlp.Funcs) {
			if r := minimize(t, p, reals{1, 2}, nlp.Options{MaxIterations: 200}, nlp.Stalled); !strings.Contains(r.Reason, "unbounded") {
				t.Error(r.Reason)
			}
		})
	}
}

func TestRefusedPointsShortenTheStep(t *testing.T) {
	refused := 0
	p := nlp.Funcs{
		Objective: func(x reals) float64 {
			if x[0] <= 0 {
				refused++
			}
			return x[0] - math.Log(x[0])
		},
		Gradient: func(g, x reals) { g[0] = 1 - 1/x[0] },
	}
	if r := minimize(t, p, reals{30}, nlp.Options{}, nlp.Converged); math.Abs(r.X[0]-1) > 1e-6 || refused == 0 {
		t.Errorf("x = %g after %d refusals", r.X[0], refused)
	}
}

func TestLargeBlockIsAggregated(t *testing.T) {
	const sides = 720
	polygon, p := &nlp.Matrix{}, quadrics(tilt)
	for i := range sides {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / sides)
		polygon.AppendRow(nil, reals{cos, sin})
	}
	p.Constraints = []nlp.BlockFuncs{{
		Block:    nlp.Block{Size: sides},
		Values:   func(v, x reals) { polygon.MulVec(v, x); floats.AddConst(-1, v) },
		Gradient: func(g, _, w reals) { polygon.AddRows(g, w) },
	}}
	r := minimize(t, p, none, nlp.Options{}, nlp.Converged)
	if !r.Feasible() || r.Values.Objective > -0.999*math.Sqrt2 || len(r.Notes) != 1 {
		t.Errorf("f = %g, worst %g, notes %q", r.Values.Objective, r.Worst, r.Notes)
	}
}

func TestResumesToTheBit(t *testing.T) {
	bothWays(t, "jamming", jamming(), func(t *testing.T, p nlp.Funcs) {
		var points []reals
		var states []nlp.State
		restored := false
		whole := minimize(t, p, reals{-2, 3, 1}, nlp.Options{Observe: func(it nlp.Iteration, s nlp.State) error {
			points, states, restored = append(points, slices.Clone(it.X)), append(states, s), restored || it.Restoring
			return nil
		}}, nlp.Converged)
		if !restored {
			t.Error("the run has no restoration phase to resume in")
		}
		for k := range states {
			r := minimize(t, p, points[k], nlp.Options{Resume: &states[k]}, nlp.Converged)
			if !slices.Equal(r.X, whole.X) || r.Index != whole.Index || r.Evaluations != whole.Evaluations {
				t.Errorf("from %d: %v after %d evaluations, want %v after %d", k, r.X, r.Evaluations, whole.X, whole.Evaluations)
			}
		}
		if _, err := (ipm.Method{}).Minimize(t.Context(), quadrics(bowl), none, nlp.Options{Resume: &states[1]}); err == nil {
			t.Error("another problem resumed from the state")
		}
	})
}

func TestFaultyHessians(t *testing.T) {
	for want, m := range map[string]*nlp.Matrix{
		"has 1 rows":     {Ends: []int{0}},
		"lower triangle": {Ends: []int{1, 1}, Columns: []int32{1}, Values: reals{1}},
		"not finite":     {Ends: []int{1, 1}, Columns: []int32{0}, Values: reals{math.NaN()}},
	} {
		p := quadrics(bowl)
		p.Curvature = func(reals, float64, []reals) *nlp.Matrix { return m }
		if _, err := (ipm.Method{}).Minimize(t.Context(), p, reals{1, 1}, nlp.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}
