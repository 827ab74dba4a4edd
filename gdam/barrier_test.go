package gdam_test

import (
	"errors"
	"math"
	"testing"

	"github.com/shapeopt/shapeopt/gdam"
	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/solvers/mma"
)

// cone asks for S = [x₀ 1; 1 x₁] ≻ 0, through Φ = −log det S.
type cone struct{ nlp.Funcs }

func (c cone) Evaluate(x []float64, v *nlp.Values) error {
	if x[0] <= 0 || x[0]*x[1] <= 1 {
		return nlp.ErrRefused
	}
	return c.Funcs.Evaluate(x, v)
}

func (cone) AddBarrier(x, gradient []float64) float64 {
	gradient[0] -= x[1] / (x[0]*x[1] - 1)
	gradient[1] -= x[0] / (x[0]*x[1] - 1)
	return 2
}

func TestAProblemsOwnBarrier(t *testing.T) {
	p := cone{nlp.Funcs{
		Objective: func(x []float64) float64 { return x[0] + 4*x[1] },
		Gradient:  func(g, _ []float64) { g[0], g[1] = 1, 4 },
	}}
	start := []float64{1, 9}
	for _, c := range []struct {
		upper []float64
		want  float64
	}{{nil, 4}, {[]float64{1.25, math.Inf(1)}, 4.45}} {
		p.Upper = c.upper
		r, err := gdam.Method{Accelerated: true}.Minimize(t.Context(), p, start, nlp.Options{})
		if err != nil || r.Status != nlp.Converged || math.Abs(r.Values.Objective-c.want) > 2e-3 {
			t.Errorf("%s at %v, want the value %g; %v", r.Status, r.X, c.want, err)
		}
	}
	_, err := mma.Method{}.Minimize(t.Context(), p, start, nlp.Options{})
	if _, ok := errors.AsType[*nlp.UnsupportedError](err); !ok {
		t.Errorf("got %v, want it declined", err)
	}
}
