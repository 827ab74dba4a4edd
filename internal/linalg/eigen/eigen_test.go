package eigen

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// known is a dense pencil with given eigenvalues, and one more unknown that a support holds.
type known struct {
	Pencil
	k, b   *mat.Dense
	solves int
}

// newKnown makes K = AᵀA and B = Aᵀ·diag(values)·A. Its solves have a relative error of the size noise.
func newKnown(values []float64, noise float64) *known {
	n, random := len(values), rand.New(rand.NewPCG(5, 6))
	a, p := mat.NewDense(n, n, nil), &known{k: &mat.Dense{}, b: &mat.Dense{}}
	a.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() / math.Sqrt(float64(n)) }, a)
	for i := range n {
		a.Set(i, i, a.At(i, i)+2)
	}
	p.k.Mul(a.T(), a)
	p.b.Product(a.T(), mat.NewDiagDense(n, values), a)
	var inverse mat.Dense
	if err := inverse.Inverse(p.k); err != nil {
		panic(err)
	}
	p.Size = n + 1
	p.Times = func(v []float64) []float64 { return append(times(p.b, v), v[0]) }
	p.Solve = func(vectors [][]float64) error {
		for _, v := range vectors {
			for i, value := range append(times(&inverse, v), 0) {
				v[i] = value * (1 + noise*random.NormFloat64())
			}
		}
		p.solves += len(vectors)
		return nil
	}
	return p
}

func times(m *mat.Dense, v []float64) []float64 {
	var product mat.VecDense
	product.MulVec(m, mat.NewVecDense(m.RawMatrix().Cols, v[:m.RawMatrix().Cols]))
	return product.RawVector().Data
}

// decaying returns the values that come first, and then ones that fall as those of an elastic body do.
func decaying(sign float64, first ...float64) []float64 {
	for j := 2.0; len(first) < 150; j++ {
		first = append(first, sign/(j*j))
	}
	return first
}

func TestLargestFindsEveryCopyOfThePositiveValues(t *testing.T) {
	for name, c := range map[string]struct {
		values       []float64
		count, found int
		noise        float64
	}{
		"simple":           {values: decaying(1, 1), count: 1, found: 1},
		"repeated":         {values: decaying(1, 1, 1, 1, 0.5, 0.5), count: 6, found: 6},
		"nearly repeated":  {values: decaying(1, 1, 1-1e-6, 0.99), count: 2, found: 2},
		"many":             {values: decaying(1, 1, 1), count: 30, found: 30},
		"wide":             {values: decaying(1, 1e6, 1e3), count: 5, found: 5},
		"inexact solves":   {values: decaying(1, 1, 1), count: 4, found: 4, noise: 1e-9},
		"indefinite":       {values: decaying(-1, -5, -5, 0.5, 0.5, 0.3), count: 3, found: 3},
		"of low rank":      {values: decaying(0, 3, 2, 2), count: 5, found: 3},
		"zero":             {values: decaying(0), count: 2},
		"smaller than all": {values: []float64{2, 1, -1}, count: 5, found: 2},
	} {
		p := newKnown(c.values, c.noise)
		pairs, err := Largest(p.Pencil, Request{Count: c.count, Passes: 40})
		if err != nil || len(pairs) != c.found {
			t.Errorf("%s: got %d pairs and the error %v", name, len(pairs), err)
			continue
		}
		want := slices.Sorted(slices.Values(c.values))
		slices.Reverse(want)
		for j, pair := range pairs {
			force := times(p.k, pair.Vector)
			residual := floats.AddScaledTo(make([]float64, len(force)), force, -1/pair.Value, times(p.b, pair.Vector))
			if math.Abs(pair.Value/want[j]-1) > 1e-8 || floats.Norm(residual, 2) > 1e-6*floats.Norm(force, 2) {
				t.Errorf("%s: value %d is %v, want %v; its residual is %.1e", name, j, pair.Value, want[j], floats.Norm(residual, 2))
			}
			for i, other := range pairs[:j+1] {
				if product := floats.Dot(force, other.Vector[:len(force)]); math.Abs(product-float64((i+1)/(j+1))) > 1e-7 {
					t.Errorf("%s: vectors %d and %d have the product %g", name, i, j, product)
				}
			}
		}
		if p.solves > 14*c.count {
			t.Errorf("%s took %d solves", name, p.solves)
		}
	}
}

func TestSpareValuesComeAsFarAsTheyAreNear(t *testing.T) {
	p := newKnown(decaying(1, 1, 1, 1, 0.8, 0.45), 0)
	for spare, want := range map[int][]float64{1: {1, 1}, 6: {1, 1, 1, 0.8}} {
		pairs, err := Largest(p.Pencil, Request{Count: 1, Spare: spare, Near: func(last float64) float64 { return last / 2 }, Passes: 40})
		if err != nil || !slices.EqualFunc(pairs, want, func(p Pair, value float64) bool { return math.Abs(p.Value-value) < 1e-5 }) {
			t.Errorf("got %d pairs and the error %v, want %v", len(pairs), err, want)
		}
	}
}

func TestLargestGivesUpEarlyBesideFarLargerNegativeValues(t *testing.T) {
	p := newKnown(decaying(-1, 1e-5), 0)
	pairs, err := Largest(p.Pencil, Request{Count: 1, Passes: 40})
	if !errors.Is(err, ErrSlow) || p.solves > 10 || len(pairs) > 0 && pairs[0].Value > 1e-5 {
		t.Errorf("got %d pairs and the error %v after %d solves", len(pairs), err, p.solves)
	}
}
