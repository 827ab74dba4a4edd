package auglag

import (
	"testing"

	"github.com/shapeopt/shapeopt/internal/testkit/cec"
	"github.com/shapeopt/shapeopt/internal/testkit/methodtest"
	"github.com/shapeopt/shapeopt/nlp"
)

func TestContract(t *testing.T)   { methodtest.Contract(t, Method{}) }
func TestEqualities(t *testing.T) { methodtest.Equalities(t, Method{}) }
func TestCEC(t *testing.T)        { methodtest.CEC(t, Method{}, 1e-4, 10) }

func TestHockSchittkowski(t *testing.T) { methodtest.SolvesHockSchittkowski(t, Method{}) }

func TestLargeBlockCostsOneGradientPerStep(t *testing.T) {
	const n = 20000
	p, least := methodtest.Ceiling(n)
	calls, gradient := 0, p.Constraints[0].Gradient
	p.Constraints[0].Gradient = func(g, x, w []float64) { calls++; gradient(g, x, w) }
	result := methodtest.Solve(t, Method{}, p, make([]float64, n), nlp.Options{})
	if cec.Error(result.Values.Objective, least) > 1e-6 || calls > result.Index+2 {
		t.Errorf("f = %v, want %v; %d gradients in %d steps", result.Values.Objective, least, calls, result.Index)
	}
}
