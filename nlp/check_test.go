package nlp

import (
	"math"
	"slices"
	"testing"
)

// bowl is exp(x) + x·y under two limits, with gradients that are off by the given factors.
func bowl(objective, block float64) Funcs {
	return Funcs{
		Objective: func(x []float64) float64 { return math.Exp(x[0]) + x[0]*x[1] },
		Gradient:  func(g, x []float64) { g[0], g[1] = math.Exp(x[0])+x[1], objective*x[0] },
		Constraints: []BlockFuncs{{
			Block:  Block{Name: "limits", Size: 2},
			Values: func(g, x []float64) { g[0], g[1] = x[0]*x[0], math.Sin(x[1]) },
			Jacobian: func(x []float64) *Matrix {
				m := &Matrix{}
				m.AppendRow([]int32{0}, []float64{2 * x[0]})
				m.AppendRow(nil, []float64{0, block * math.Cos(x[1])})
				return m
			},
		}},
	}
}

func TestCheckFailsJustTheWrongGradient(t *testing.T) {
	for _, factors := range [][2]float64{{1, 1}, {1.1, 1}, {1, -1}, {math.NaN(), 1}} {
		checks, err := CheckGradients(bowl(factors[0], factors[1]), []float64{0.7, 0.4}, 1e-4)
		if err != nil || len(checks) != 2 {
			t.Fatal(checks, err)
		}
		for k, c := range checks {
			if right := factors[k] == 1; c.OK() != right || (c.Order > 1.9) != right {
				t.Errorf("with factors %v: %+v", factors, c)
			}
		}
	}
	if _, err := CheckGradients(bowl(1, 1), []float64{0, 0}, 0); err == nil {
		t.Error("a step of 0 was taken")
	}
}

func TestCheckPassesAtAStationaryPoint(t *testing.T) {
	if checks, _ := CheckGradients(bowl(1, 1), []float64{0, -1}, 1e-4); !checks[0].OK() {
		t.Errorf("%+v", checks[0])
	}
}

func TestSumsAreWeighted(t *testing.T) {
	sums := []Sum{{Objective: 2, Weights: [][]float64{{3, 5}}, Gradient: []float64{9, 9}}}
	if err := bowl(1, 1).Gradients([]float64{1, 0}, sums); err != nil || !slices.Equal(sums[0].Gradient, []float64{2*math.Exp(1) + 6, 7}) {
		t.Error(sums[0].Gradient, err)
	}
}

func TestWorst(t *testing.T) {
	equality := Block{Equality: true, Scale: 100}
	if equality.Worst([]float64{9e-5, -9e-5}) > 0 || equality.Worst([]float64{0, -2e-4}) <= 0 {
		t.Error("an equality does not hold to a millionth of its scale")
	}
	if worst := (Block{}).Worst([]float64{math.NaN(), -1}); (Iteration{Worst: worst}).Feasible() {
		t.Error("NaN is feasible")
	}
}
