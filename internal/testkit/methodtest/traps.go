package methodtest

import (
	"errors"
	"math"
	"math/cmplx"
	"testing"

	"github.com/shapeopt/shapeopt/internal/testkit/cec"
	"github.com/shapeopt/shapeopt/nlp"
)

// Traps returns problems on which progress slows, or the gradient falls by many
// powers of ten, far from the optimum. Least is NaN where there is no optimum.
func Traps() []Case {
	none := math.NaN()
	// stretched is the point of the unit disc nearest to (3, 4), in other units.
	stretched := func(a, b complex128) formula {
		return func(x numbers) numbers { return numbers{sq(x[1]/a-3) + sq(x[2]/b-4), sq(x[1]/a) + sq(x[2]/b) - 1} }
	}
	return []Case{
		newCase("far valley", reals{-120, 100}, reals{-200, -200}, reals{200, 200}, 0, 0, func(x numbers) numbers { return numbers{rosenbrock(x)} }),
		newCase("steep start", reals{40, 1}, reals{-50, -50}, reals{50, 50}, 1, 0, func(x numbers) numbers {
			return numbers{cmplx.Exp(x[1]) - x[1] + sq(x[2]-3)}
		}),
		newCase("far outside", reals{1e3, -2e3}, nil, nil, 1, 0, func(x numbers) numbers {
			return numbers{sq(sq(x[1]-2)) + sq(x[2]), sq(x[1]) + sq(x[2]) - 1}
		}),
		newCase("wide box", reals{0.1, 0}, reals{0, -10}, reals{1e9, 10}, 0, 0, func(x numbers) numbers { return numbers{sq(x[1]-3) + sq(x[2]-4)} }),
		newCase("huge bounds", reals{0, 0}, reals{-1e20, -1e20}, reals{1e20, 1e20}, 16, 0, stretched(1, 1)),
		newCase("large units", reals{0, 0}, nil, nil, 16, 0, stretched(1e6, 1e6)),
		newCase("small units", reals{0, 0}, nil, nil, 16, 0, stretched(1e-6, 1e-6)),
		newCase("mixed units", reals{0, 0}, nil, nil, 16, 0, stretched(1e3, 1e-3)),
		newCase("wall of NaN", reals{3, 5}, nil, nil, none, 0, func(x numbers) numbers {
			if real(x[1]) <= 1 {
				return numbers{cmplx.NaN()}
			}
			return numbers{sq(x[1]) + sq(x[2])}
		}),
		newCase("unbounded", reals{1, 2}, nil, nil, none, 0, func(x numbers) numbers { return numbers{x[1] + x[2], x[1] - x[2]} }),
		newCase("gently unbounded", reals{1, 200}, nil, nil, none, 0, func(x numbers) numbers { return numbers{sq(x[2]) - 0.01*x[1]} }),
		newCase("infeasible", reals{1, 2}, nil, nil, none, 0, func(x numbers) numbers {
			return numbers{x[1] + x[2], sq(x[1]) + sq(x[2]) - 1, 1.01 - x[1]}
		}),
	}
}

// optimal reports whether the result is within 1e-4 of the least objective, with a violation of at most 1e-6.
func (c Case) optimal(result nlp.Result) bool {
	return cec.Error(result.Values.Objective, c.Least) <= 1e-4 && result.Worst <= 1e-6
}

// NeverClaimsFalsely checks that every run on the Traps that converges is at the optimum.
func NeverClaimsFalsely(t *testing.T, m nlp.Method) {
	for _, c := range Traps() {
		result, err := m.Minimize(t.Context(), c.Problem, c.Start, nlp.Options{MaxIterations: 500})
		if _, declined := errors.AsType[*nlp.UnsupportedError](err); declined {
			continue
		}
		if err != nil || result.Status == nlp.Converged && !c.optimal(result) {
			t.Errorf("%s: %s at %v: %s", c.Name, result.Status, result.X, result.Reason)
		}
	}
}

// SolvesHockSchittkowski checks all of these problems that the method takes.
func SolvesHockSchittkowski(t *testing.T, m nlp.Method) {
	for _, c := range HockSchittkowski() {
		result, err := m.Minimize(t.Context(), c.Problem, c.Start, nlp.Options{})
		if _, declined := errors.AsType[*nlp.UnsupportedError](err); declined {
			continue
		}
		if err != nil || !c.optimal(result) || result.Status != nlp.Converged && result.Status != nlp.IterationLimit {
			t.Errorf("%s: %s at %v: %s", c.Name, result.Status, result.X, result.Reason)
		}
	}
}

// warm starts next to the optimum, where there is almost nothing to gain.
func warm(t *testing.T, m nlp.Method) {
	inner := []float64{0.3, -0.2}
	for _, result := range []nlp.Result{
		Reaches(t, m, disc(), []float64{0.6, 0.8 - 1e-8}, []float64{0.6, 0.8}),
		Reaches(t, m, Nearest(inner), []float64{0.3, -0.2 + 1e-13}, inner),
	} {
		if result.Index > 100 {
			t.Errorf("%d steps to %v", result.Index, result.X)
		}
	}
}
