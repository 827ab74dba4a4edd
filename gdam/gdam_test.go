package gdam

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/cec"
	"github.com/shapeopt/shapeopt/internal/methodtest"
	"github.com/shapeopt/shapeopt/nlp"
)

var variants = map[string]Method{
	"vanilla":     {FinalZeta: 1 - 1e-8},
	"accelerated": {FinalZeta: 1 - 1e-8, Accelerated: true},
	"rescaled":    {Accelerated: true, Rescale: true},
}

func TestContract(t *testing.T) {
	for name, m := range variants {
		t.Run(name, func(t *testing.T) {
			methodtest.Contract(t, m)
			methodtest.Equalities(t, m)
		})
	}
}

func TestCEC(t *testing.T) { methodtest.CEC(t, variants["rescaled"]) }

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
		return cec.Error(methodtest.Solve(t, m, p.Funcs(), p.Start, nlp.Options{}).Values.Objective, p.Best)
	}
	if fixed, rising := miss(Method{}), miss(Method{FinalZeta: 0.999999}); rising > fixed/30 {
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
	cost := func(m Method) int {
		return methodtest.Solve(t, m, valley(1, 5, 30), []float64{10, 2, 1}, nlp.Options{}).Evaluations
	}
	plain, accelerated, scaled := cost(Method{}), cost(Method{Accelerated: true}), cost(Method{Scales: []float64{1, 0.2, 1.0 / 30}})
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
	methodtest.Resumes(t, Method{Accelerated: true}, methodtest.Nearest([]float64{1, 5, 2}, chain(3, 1, 1)), []float64{0, 0, 0})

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
	if methodtest.Reaches(t, Method{}, p, []float64{0, 0}, []float64{0.6, 0.8}); p.wasted > 0 {
		t.Errorf("%d evaluations were outside the disc", p.wasted)
	}
}

func TestBadSettings(t *testing.T) {
	p, _ := methodtest.Ceiling(2)
	for _, m := range []Method{{Zeta: 1}, {Zeta: math.NaN()}, {FinalZeta: 0.5}, {Scales: []float64{1}}, {Scales: []float64{1, 0}}, {Rescale: true}} {
		_, err := m.Minimize(t.Context(), p, []float64{0, 0}, nlp.Options{})
		if _, unsupported := errors.AsType[*nlp.UnsupportedError](err); err == nil || unsupported != m.Rescale {
			t.Errorf("%+v gives the error %v", m, err)
		}
	}
}
