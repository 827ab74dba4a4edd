package adawarp

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/internal/testkit/methodtest"
	"github.com/shapeopt/shapeopt/nlp"
)

type reals = []float64

func minimize(t *testing.T, p nlp.Problem, start reals, options nlp.Options) nlp.Result {
	t.Helper()
	result, err := Method{}.Minimize(t.Context(), p, start, options)
	if err != nil || result.Status != nlp.Converged {
		t.Fatalf("%s after %d iterations: %s", result.Status, result.Index, result.Reason)
	}
	return result
}

// valley is Rosenbrock's function. With x ≤ 0.5 its minimum is at (0.5, 0.25).
func valley() nlp.Funcs {
	return nlp.Funcs{
		Lower: reals{-2, -1}, Upper: reals{0.5, 3},
		Objective: func(x reals) float64 { return 100*(x[1]-x[0]*x[0])*(x[1]-x[0]*x[0]) + (1-x[0])*(1-x[0]) },
		Gradient: func(g, x reals) {
			g[1] = 200 * (x[1] - x[0]*x[0])
			g[0] = -2*x[0]*g[1] - 2*(1-x[0])
		},
	}
}

// The boxes have all sizes and places, some are flat, and starts and targets may
// lie outside. The optimum is the target, clamped.
func TestFindsTheOptimumAndNeverLeavesTheBox(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 1))
		var p nlp.Funcs
		var start, target, weight, size reals
		for range 1 + random.IntN(12) {
			width := math.Pow(10, 16*random.Float64()-8)
			lower := 100 * width * random.NormFloat64()
			p.Lower, p.Upper = append(p.Lower, lower), append(p.Upper, lower+width*float64(min(1, random.IntN(8))))
			start, target = append(start, lower+width*(2*random.Float64()-0.5)), append(target, lower+width*(2*random.Float64()-0.5))
			weight, size = append(weight, (1+9*random.Float64())/(width*width)), append(size, width)
		}
		p.Objective = func(x reals) (sum float64) {
			for j, v := range x {
				if !(v >= p.Lower[j] && v <= p.Upper[j]) {
					t.Fatalf("seed %d: evaluated at %g, outside [%g, %g]", seed, v, p.Lower[j], p.Upper[j])
				}
				sum += weight[j] * (v - target[j]) * (v - target[j]) / 2
			}
			return sum
		}
		p.Gradient = func(g, x reals) { floats.Mul(floats.SubTo(g, x, target), weight) }
		for j, x := range minimize(t, p, start, nlp.Options{MaxIterations: 500}).X {
			if want := min(max(target[j], p.Lower[j]), p.Upper[j]); math.Abs(x-want) > 1e-4*size[j] {
				t.Errorf("seed %d: variable %d is off by %g of its range", seed, j, (x-want)/size[j])
			}
		}
	}
}

func TestGradientOfTheComposition(t *testing.T) {
	p := valley()
	s := &solver{Run: optim.New(t.Context(), "", p, reals{0, 0}, nlp.Options{}), logit: reals{0.4, -1.3}, sigma: reals{1, 7}, slope: reals{0, 0}}
	direction, x := reals{0.6, -0.2}, reals{0, 0}
	along := func(h float64) float64 {
		s.warp(x, floats.AddScaledTo(reals{0, 0}, s.logit, h, floats.MulTo(reals{0, 0}, s.sigma, direction)))
		return p.Objective(x)
	}
	value := along(0)
	p.Gradient(s.slope, x)
	floats.Mul(s.slope, floats.SubTo(reals{0, 0}, p.Upper, p.Lower))
	remainder := func(h float64) float64 { return math.Abs(along(h) - value - h*floats.Dot(s.gradient(), direction)) }
	if order := math.Log2(remainder(1e-4) / remainder(5e-5)); !(order > 1.9) {
		t.Errorf("the remainder has order %.2f, want 2", order)
	}
}

func TestRefusedPointsShortenTheStep(t *testing.T) {
	p, calls := valley(), 0
	p.Objective = func(x reals) float64 {
		calls++
		if calls%3 == 0 {
			return math.NaN()
		}
		return valley().Objective(x)
	}
	if r := minimize(t, p, reals{-1.2, 1}, nlp.Options{}); !floats.EqualApprox(r.X, reals{0.5, 0.25}, 1e-4) {
		t.Errorf("ended at %v", r.X)
	}
}

func TestTraps(t *testing.T) { methodtest.NeverClaimsFalsely(t, Method{}) }

func TestWrongGradientStalls(t *testing.T) {
	p := valley()
	p.Gradient = func(g, x reals) { valley().Gradient(g, x); floats.Scale(-1, g) }
	if r, _ := (Method{}).Minimize(t.Context(), p, reals{-1.2, 1}, nlp.Options{}); r.Status != nlp.Stalled {
		t.Errorf("%s: %s", r.Status, r.Reason)
	}
}

func TestResumesToTheBit(t *testing.T) {
	var points []reals
	var states []nlp.State
	whole := minimize(t, valley(), reals{-1.2, 1}, nlp.Options{Observe: func(it nlp.Iteration, s nlp.State) error {
		points, states = append(points, slices.Clone(it.X)), append(states, s)
		return nil
	}})
	if !slices.ContainsFunc(states, func(s nlp.State) bool { return len(s.Vectors) > 2+2*store }) {
		t.Error("the run never fills the memory of L-BFGS")
	}
	for k := range states {
		if r := minimize(t, valley(), points[k], nlp.Options{Resume: &states[k]}); !slices.Equal(r.X, whole.X) || r.Evaluations != whole.Evaluations {
			t.Errorf("from %d: %v after %d evaluations, want %v after %d", k, r.X, r.Evaluations, whole.X, whole.Evaluations)
		}
	}
}

func TestDeclinesWithoutEvaluating(t *testing.T) {
	for name, p := range map[string]nlp.Funcs{
		"open box":   {Lower: reals{0}},
		"constraint": {Lower: reals{0}, Upper: reals{1}, Constraints: []nlp.BlockFuncs{{Block: nlp.Block{Size: 1}}}},
	} {
		_, err := Method{}.Minimize(t.Context(), p, reals{0.5}, nlp.Options{})
		if declined, ok := errors.AsType[*nlp.UnsupportedError](err); !ok || declined.Instead != "ipm" {
			t.Errorf("%s: %v", name, err)
		}
	}
	if _, err := (Method{}).Minimize(t.Context(), nlp.Funcs{Lower: reals{1}, Upper: reals{0}}, reals{0.5}, nlp.Options{}); err == nil {
		t.Error("an empty box gave no error")
	}
}
