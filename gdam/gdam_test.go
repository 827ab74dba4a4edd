package gdam

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/testkit/cec"
	"github.com/shapeopt/shapeopt/internal/testkit/methodtest"
	"github.com/shapeopt/shapeopt/nlp"
)

var variants = map[string]Method{"vanilla": {}, "accelerated": {Accelerated: true}}

// fixedScales is GDAM as it runs on a large problem, without its metric.
type fixedScales struct{ Method }

func (m fixedScales) Minimize(ctx context.Context, p nlp.Problem, start []float64, options nlp.Options) (nlp.Result, error) {
	m.Scales = slices.Repeat([]float64{1}, len(start))
	return m.Method.Minimize(ctx, p, start, options)
}

func TestContract(t *testing.T) {
	for name, m := range variants {
		t.Run(name, func(t *testing.T) {
			methodtest.Contract(t, m)
			methodtest.Equalities(t, m)
			methodtest.CEC(t, m, 1e-4, 9)
			methodtest.SolvesHockSchittkowski(t, m)
		})
		t.Run(name+" with fixed scales", func(t *testing.T) {
			methodtest.Contract(t, fixedScales{m})
			methodtest.Equalities(t, fixedScales{m})
		})
	}
}

func TestG19ReachesItsGlobalOptimum(t *testing.T) {
	p := cec.Problems()[8]
	if f := methodtest.Solve(t, Method{}, p.Funcs(), p.Start, nlp.Options{}).Values.Objective; p.Name != "G19" || cec.Error(f, p.Best) > 1e-4 {
		t.Errorf("%s: f = %v, want %v", p.Name, f, p.Best)
	}
}

// rough is a Space whose objective falls a little at every step, as when a mesh is smoothed.
type rough struct {
	nlp.Funcs
	x     []float64
	steps float64
}

func (r *rough) Evaluate(x []float64, v *nlp.Values) error {
	v.Objective = 1 + r.Objective(x) - 1e-9*r.steps
	return nil
}

func (r *rough) Gradients(x []float64, sums []nlp.Sum) error {
	r.x, r.steps = slices.Clone(x), r.steps+1
	return r.Funcs.Gradients(x, sums)
}

func (*rough) Pull(...[]float64)             {}
func (*rough) Push([]float64)                {}
func (*rough) Length(step []float64) float64 { return floats.Norm(step, 2) }
func (r *rough) Move(trial, step []float64)  { floats.AddTo(trial, r.x, step) }

func TestARunNextToItsOptimumEnds(t *testing.T) {
	result, err := Method{}.Minimize(t.Context(), &rough{Funcs: valley(1, 3)}, []float64{1e-3, 1e-3}, nlp.Options{Step: 1, Tolerance: 1e-4, MaxIterations: 200})
	if err != nil || result.Index > 50 || result.Status != nlp.Converged {
		t.Errorf("%s after %d steps: %s", result.Status, result.Index, result.Reason)
	}
}

func TestIteratesAreFeasibleAndFall(t *testing.T) {
	for name, m := range variants {
		for _, p := range cec.Problems() {
			before := math.Inf(1)
			_, err := m.Minimize(t.Context(), p.Funcs(), p.Start, nlp.Options{MaxIterations: 100, Observe: func(it nlp.Iteration, _ nlp.State) error {
				if it.Worst >= 0 || it.Values.Objective >= before || len(it.Values.Constraints) != 1 {
					return fmt.Errorf("after f = %v comes %+v with %+v", before, it, it.Values)
				}
				before = it.Values.Objective
				return nil
			}})
			if err != nil {
				t.Errorf("%s, %s: %v", name, p.Name, err)
			}
		}
	}
}

func TestRisingZetaIsMoreAccurate(t *testing.T) {
	p := cec.Problems()[5]
	miss := func(m Method) float64 {
		return cec.Error(methodtest.Solve(t, fixedScales{m}, p.Funcs(), p.Start, nlp.Options{}).Values.Objective, p.Best)
	}
	if fixed, rising := miss(Method{Zeta: 0.95}), miss(Method{FinalZeta: 0.999999}); rising > fixed/30 {
		t.Errorf("the error is %g with a fixed zeta, and %g with a rising one", fixed, rising)
	}
}

// valley is Σ (weightᵢ·xᵢ)².
func valley(weights ...float64) nlp.Funcs {
	squares := floats.MulTo(make([]float64, len(weights)), weights, weights)
	return nlp.Funcs{
		Objective: func(x []float64) float64 { return floats.Dot(x, floats.MulTo(make([]float64, len(x)), x, squares)) },
		Gradient:  func(g, x []float64) { floats.Scale(2, floats.MulTo(g, x, squares)) },
	}
}

func TestMomentumAndScalesShortenAValley(t *testing.T) {
	cost := func(m nlp.Method) int {
		return methodtest.Solve(t, m, valley(1, 5, 30), []float64{10, 2, 1}, nlp.Options{}).Evaluations
	}
	plain, accelerated, scaled := cost(fixedScales{}), cost(fixedScales{Method{Accelerated: true}}), cost(Method{Scales: []float64{1, 0.2, 1.0 / 30}})
	if accelerated > plain/3 || scaled > plain/10 {
		t.Errorf("%d evaluations, %d with momentum, %d with scales", plain, accelerated, scaled)
	}
}

// chain is x₀ − x₁ = x₁ − x₂ = … = gap, with the first row twice, which then asks for last.
func chain(n int, gap, last float64) nlp.BlockFuncs {
	rows := &nlp.Matrix{}
	for i := range int32(n) {
		rows.AppendRow([]int32{i % int32(n-1), i%int32(n-1) + 1}, []float64{1, -1})
	}
	return nlp.BlockFuncs{
		Block:    nlp.Block{Name: "chain", Size: n, Equality: true, Linear: true},
		Jacobian: func([]float64) *nlp.Matrix { return rows },
		Values: func(h, x []float64) {
			rows.MulVec(h, x)
			floats.AddConst(-gap, h[:n-1])
			h[n-1] -= last
		},
	}
}

func TestLinearEqualitiesAreProjected(t *testing.T) {
	const n, gap = 2000, 1e-3
	p := methodtest.Nearest(slices.Repeat([]float64{5}, n), chain(n, gap, gap))
	p.Upper = slices.Repeat([]float64{3}, n)
	want := make([]float64, n)
	for i := range want {
		want[i] = 3 - gap*float64(i)
	}
	methodtest.Reaches(t, Method{Accelerated: true}, p, make([]float64, n), want)
	methodtest.Resumes(t, fixedScales{Method{Accelerated: true}}, methodtest.Nearest([]float64{1, 5, 2}, chain(3, 1, 1)), []float64{0, 0, 0})

	p.Constraints[0] = chain(n, gap, 1)
	if result, _ := (Method{}).Minimize(t.Context(), p, make([]float64, n), nlp.Options{}); result.Status != nlp.Infeasible {
		t.Errorf("with rows that contradict each other: %s: %s", result.Status, result.Reason)
	}
}

func TestConflictNamesBothLimits(t *testing.T) {
	p := methodtest.Nearest([]float64{0, 1}, methodtest.Ball("left", -2, 0), methodtest.Ball("right", 2, 0))
	result, _ := Method{}.Minimize(t.Context(), p, []float64{0.3, 0.5}, nlp.Options{})
	if !strings.Contains(result.Reason, `"left"`) || !strings.Contains(result.Reason, `"right"`) {
		t.Error(result.Reason)
	}
}

// screened counts the full evaluations that its cheap block would have ruled out.
type screened struct {
	nlp.Problem
	wasted int
}

func (s *screened) Screen(x []float64, v *nlp.Values) error { return s.Problem.Evaluate(x, v) }

func (s *screened) Evaluate(x []float64, v *nlp.Values) error {
	err := s.Problem.Evaluate(x, v)
	if v.Constraints[0][0] >= 0 {
		s.wasted++
	}
	return err
}

func TestScreeningSavesEvaluations(t *testing.T) {
	p := &screened{Problem: methodtest.Nearest([]float64{3, 4}, methodtest.Ball("disc", 0, 0))}
	methodtest.Reaches(t, Method{}, p, []float64{0, 0}, []float64{0.6, 0.8})
	if p.wasted > 0 {
		t.Errorf("%d evaluations were outside the disc", p.wasted)
	}
}

func TestBadSettings(t *testing.T) {
	p, _ := methodtest.Ceiling(2)
	for _, m := range []Method{{Zeta: 1}, {Zeta: math.NaN()}, {FinalZeta: 0.5}, {Scales: []float64{1}}, {Scales: []float64{1, 0}}} {
		if _, err := m.Minimize(t.Context(), p, []float64{0, 0}, nlp.Options{}); err == nil {
			t.Errorf("%+v was taken", m)
		}
	}
}

// allCheap is a problem all of whose blocks are cheap.
type allCheap struct{ nlp.Funcs }

func (s allCheap) Screen(x []float64, v *nlp.Values) error { return s.Evaluate(x, v) }

func TestMomentumKeepsAFractionOfTheSlack(t *testing.T) {
	slope := allCheap{nlp.Funcs{
		Objective: func(x []float64) float64 { return -x[0] },
		Gradient:  func(g, _ []float64) { g[0] = -1 },
		Constraints: []nlp.BlockFuncs{{
			Block:    nlp.Block{Size: 1},
			Values:   func(g, x []float64) { g[0] = x[0] - 10 },
			Gradient: func(g, _, w []float64) { g[0] = w[0] },
		}},
	}}
	slack := 10.0
	result, err := Method{Zeta: 0.5, Accelerated: true, Scales: []float64{1}}.Minimize(t.Context(), slope, []float64{0}, nlp.Options{
		Step: 3, Tolerance: 1e-4,
		Observe: func(it nlp.Iteration, _ nlp.State) error {
			if -it.Worst < 0.4*slack {
				t.Errorf("step %d leaves %g of a slack of %g", it.Index, -it.Worst, slack)
			}
			slack = -it.Worst
			return nil
		},
	})
	if err != nil || slack > 0.01 {
		t.Errorf("%s at a slack of %g: %s", result.Status, slack, result.Reason)
	}
}
