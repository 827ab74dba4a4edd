package mma

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/shapeopt/shapeopt/internal/testkit/cec"
	"github.com/shapeopt/shapeopt/internal/testkit/methodtest"
	"github.com/shapeopt/shapeopt/nlp"
)

func TestContract(t *testing.T) {
	for name, m := range map[string]Method{"plain": {}, "conservative": {Conservative: true}} {
		t.Run(name, func(t *testing.T) {
			methodtest.Contract(t, m)
			methodtest.CEC(t, m, 1e-4, 10)
			methodtest.SolvesHockSchittkowski(t, m)
		})
	}
}

func TestConservativeIteratesStayFeasibleAndFall(t *testing.T) {
	for _, p := range cec.Problems() {
		before := math.Inf(1)
		methodtest.Solve(t, Method{Conservative: true}, p.Funcs(), p.Start, nlp.Options{Observe: func(it nlp.Iteration, _ nlp.State) error {
			if f := it.Values.Objective; it.Worst > 1e-4 || f > before+1e-8*math.Abs(f) {
				t.Errorf("%s: after f = %v comes %v, with a violation of %g", p.Name, before, f, it.Worst)
			}
			before = it.Values.Objective
			return nil
		}})
	}
}

func TestLargeBlockIsAggregated(t *testing.T) {
	p, least := methodtest.Ceiling(1000)
	result := methodtest.Solve(t, Method{Conservative: true}, p, make([]float64, 1000), nlp.Options{Tolerance: 1e-5})
	if !result.Feasible() || result.Values.Objective > 1.01*least || !strings.Contains(strings.Join(result.Notes, ""), `1000 values of "ceiling"`) {
		t.Errorf("f = %v, want %v; violation %g; notes %q", result.Values.Objective, least, result.Worst, result.Notes)
	}
}

func TestEqualityIsDeclined(t *testing.T) {
	circle := methodtest.Ball("circle", 0, 0)
	circle.Equality = true
	_, err := Method{}.Minimize(t.Context(), methodtest.Nearest([]float64{1, 1}, circle), []float64{0, 0}, nlp.Options{})
	if why, ok := errors.AsType[*nlp.UnsupportedError](err); !ok || !strings.Contains(why.Error(), `"circle" is an equality; use auglag`) {
		t.Error(err)
	}
}
