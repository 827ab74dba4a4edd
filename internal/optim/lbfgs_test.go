package optim

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestBothFormsOfLBFGSAreInverses(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	vector := func(offset, spread float64) []float64 {
		v := make([]float64, 9)
		for i := range v {
			v[i] = offset + spread*random.Float64()
		}
		return v
	}
	var m Secants
	for range 6 {
		s := vector(-1, 2)
		m = m.With(s, floats.MulTo(make([]float64, 9), s, vector(1, 5)), 4)
	}
	first := func(x []float64) []float64 { return floats.ScaleTo(make([]float64, 9), 4, x) }
	times := func(x []float64) []float64 { return m.Unroll(first).AddProduct(first(x), x) }
	if s, y := m.Newest(); len(m) != 8 || !floats.EqualApprox(times(s), y, 1e-12) {
		t.Errorf("%d vectors give B·s = %v, want %v", len(m), times(s), y)
	}
	x := vector(-1, 2)
	back := times(x)
	m.Solve(back, 0.25)
	if !floats.EqualApprox(back, x, 1e-12) {
		t.Errorf("B⁻¹B·x is %v, want %v", back, x)
	}
}
