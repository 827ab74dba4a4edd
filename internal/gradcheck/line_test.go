package gradcheck

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/shapeopt/shapeopt/nlp"
)

// bent has the slope 1 at 0, and every higher derivative.
func bent(s float64) float64 { return math.Pi + math.Expm1(2*s)/2 }

func printed(digits int, f func(float64) float64) func(float64) float64 {
	return func(s float64) float64 {
		x, _ := strconv.ParseFloat(fmt.Sprintf("%.*e", digits-1, f(s)), 64)
		return x
	}
}

func noisy(level float64, seed uint64) func(float64) float64 {
	random := rand.New(rand.NewPCG(seed, 1))
	return func(s float64) float64 { return bent(s) + level*random.NormFloat64() }
}

// measure counts the evaluations, that at 0 included. Steps beyond the reach are refused.
func measure(f func(float64) float64, predicted, reach float64) (r Result, evaluations int, err error) {
	at := func(s float64) ([]Value, error) {
		evaluations++
		if math.Abs(s) > reach {
			return nil, nlp.ErrRefused
		}
		return []Value{Weigh([]float64{1}, []float64{f(s)})}, nil
	}
	base, _ := at(0)
	results, err := Measure(Line{Base: base, Predicted: []float64{predicted}, At: at, Length: 1, Solved: true})
	if err != nil {
		return r, evaluations, err
	}
	return results[0], evaluations, nil
}

func TestVerdicts(t *testing.T) {
	warm := func(s float64) float64 { // only the first solve is cold
		if s == 0 {
			return bent(0) + 1e-4
		}
		return bent(s)
	}
	for _, c := range []struct {
		name      string
		f         func(float64) float64
		predicted float64
		want      string
		most      int
	}{
		{"right", bent, 1, "exact:", 4},
		{"seven digits", printed(7, bent), 1, "exact:", 4},
		{"single precision", func(s float64) float64 { return float64(float32(bent(s))) }, 1, "exact:", 4},
		{"four digits", printed(4, bent), 1, "usable, and perhaps exact", 6},
		{"warm start", warm, 1, "usable, and perhaps exact", 6},
		{"1% off", bent, 1.01, "usable: off by 0.99%", 6},
		{"continuous adjoint", printed(7, bent), 0.85, "usable: off by 15%", 6},
		{"too large", printed(7, bent), 240, "wrong by a factor: it predicts 240 ±", 6},
		{"too large, in noise", noisy(1e-3, 1), 240, "wrong by a factor: it predicts 2", 10},
		{"too small", bent, 0.001, "wrong by a factor: it predicts 0.000", 6},
		{"flipped", noisy(1e-6, 1), -1, "wrong in sign", 6},
		{"zeros", bent, 0, "wrong: it predicts no change", 6},
		{"deaf solver", func(float64) float64 { return math.Pi }, 1, "the values do not change", 10},
		{"idle limit", func(float64) float64 { return 0 }, 0, "both slopes are zero", 4},
		{"all noise", noisy(1, 1), 1, "cannot tell", 6},
		{"kink", func(s float64) float64 { return math.Pi + max(s, -3*s) }, 1, "cannot tell", 14},
		{"sharp bend", func(s float64) float64 { return math.Pi + math.Tanh(1500*s)/1500 }, 1, "usable", 10},
		{"hidden digits", func(s float64) float64 { return math.E * printed(2, bent)(s) }, math.E, "", 14},
	} {
		r, n, err := measure(c.f, c.predicted, 1)
		if err != nil || !strings.Contains(r.Verdict(), c.want) || n > c.most || c.want == "" && r.Grade() == Wrong {
			t.Errorf("%s: want %q within %d evaluations, got %q after %d: %v", c.name, c.want, c.most, r.Verdict(), n, err)
		}
	}
}

func TestNoiseSeldomMisleads(t *testing.T) {
	const seeds = 500
	for _, level := range []float64{1e-8, 1e-5, 1e-3, 1e-2, 1e-1, 1} {
		blamed, passed, covered, unclear, evaluations := 0, 0, 0, 0, 0
		count := func(n *int, holds bool) {
			if holds {
				*n++
			}
		}
		for seed := range uint64(seeds) {
			right, n, _ := measure(noisy(level, seed), 1, 1)
			doubled, _, _ := measure(noisy(level, seed), 2, 1)
			count(&blamed, right.Grade() == Wrong)
			count(&unclear, right.Grade() == Unclear)
			count(&passed, doubled.Grade() == Usable || doubled.Grade() == Exact)
			count(&covered, math.Abs(right.Measured-1) <= right.Uncertainty)
			evaluations += n
		}
		t.Logf("noise %g: of %d, %d blamed, %d unclear, %d covered, %d doubled ones passed; %.1f evaluations", level, seeds, blamed, unclear, covered, passed, float64(evaluations)/seeds)
		if blamed > seeds/100 || passed > seeds/100 || covered < seeds*93/100 || level <= 1e-3 && unclear > seeds/100 {
			t.Errorf("noise %g misleads too often", level)
		}
	}
}

func TestRefusedStepsAreShortened(t *testing.T) {
	if r, _, err := measure(printed(7, bent), 1, 1e-3); err != nil || r.Step > 1e-3 || r.Grade() != Usable && r.Grade() != Exact {
		t.Errorf("got %+v, %v", r, err)
	}
	if _, n, err := measure(bent, 1, 0); !errors.Is(err, nlp.ErrRefused) || n > 2+mostRefusals {
		t.Errorf("got %v after %d evaluations", err, n)
	}
}
