package cgd

import (
	"math"
	"testing"

	"github.com/shapeopt/shapeopt/internal/testkit/methodtest"
	"github.com/shapeopt/shapeopt/nlp"
)

func TestContract(t *testing.T)   { methodtest.Contract(t, Method{}) }
func TestEqualities(t *testing.T) { methodtest.Equalities(t, Method{}) }
func TestCEC(t *testing.T)        { methodtest.CEC(t, Method{}, 1e-4, 10) }

func TestHockSchittkowski(t *testing.T) { methodtest.SolvesHockSchittkowski(t, Method{}) }

func TestViolationDecaysAtTheGivenRate(t *testing.T) {
	p, _ := methodtest.Ceiling(2)
	methodtest.Solve(t, Method{TimeStep: 0.1, Decay: 0.25}, p, []float64{0, 5}, nlp.Options{Observe: func(it nlp.Iteration, _ nlp.State) error {
		if want := 4 * math.Pow(0.75, float64(it.Index)); math.Abs(it.Worst-want) > 1e-9 {
			t.Errorf("the violation at step %d is %g, want %g", it.Index, it.Worst, want)
		}
		return nil
	}})
}

func TestBadSettings(t *testing.T) {
	p, _ := methodtest.Ceiling(2)
	for _, m := range []Method{{TimeStep: -1}, {TimeStep: math.Inf(1)}, {Decay: 1.5}} {
		if _, err := m.Minimize(t.Context(), p, []float64{0, 0}, nlp.Options{}); err == nil {
			t.Errorf("%+v was taken", m)
		}
	}
}
