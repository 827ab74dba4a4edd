package sparse

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestLDLSolvesAndCountsNegativeEigenvalues(t *testing.T) {
	for seed := range uint64(12) {
		random := rand.New(rand.NewPCG(seed, 3))
		n := 1 + 3*int(seed*seed)
		entries, values := make([][2]int32, n*int(1+seed*seed/4)), []float64{}
		diagonal, full := make([]float64, n), mat.NewSymDense(n, nil)
		for i := range diagonal {
			diagonal[i] = float64(2*random.IntN(2)-1) * (3 + random.Float64())
			full.SetSym(i, i, diagonal[i])
		}
		for k := range entries {
			i, j := random.IntN(n), random.IntN(n)
			entries[k], values = [2]int32{int32(i), int32(j)}, append(values, random.NormFloat64())
			full.SetSym(i, j, full.At(i, j)+values[k])
		}
		m := NewListed(n, entries)
		m.Set(values, diagonal)
		factor := Analyze(m.Matrix).NewLDL()
		if err := factor.Factorize(m.Matrix); err != nil {
			t.Fatal(err)
		}
		var eigen mat.EigenSym
		eigen.Factorize(full, false)
		if want := floats.Count(func(v float64) bool { return v < 0 }, eigen.Values(nil)); factor.Negative() != want {
			t.Errorf("seed %d: %d negative pivots, want %d", seed, factor.Negative(), want)
		}
		x := mat.NewVecDense(n, nil)
		x.MulVec(full, mat.NewVecDense(n, diagonal))
		factor.Solve(x.RawVector().Data, 1)
		if miss := floats.Distance(x.RawVector().Data, diagonal, 2); !(miss < 1e-6) {
			t.Errorf("seed %d: the solution is off by %g", seed, miss)
		}
	}
}

func TestLDLReportsASingularMatrix(t *testing.T) {
	m := NewListed(2, [][2]int32{{0, 1}})
	m.Set([]float64{2}, []float64{-1, -4})
	if Analyze(m.Matrix).NewLDL().Factorize(m.Matrix) == nil {
		t.Error("no error")
	}
}

func TestDenseRowsCauseNoFill(t *testing.T) {
	const n, hubs = 3000, 3
	var entries [][2]int32
	for i := int32(hubs); i < n; i++ {
		entries = append(entries, [2]int32{0, i}, [2]int32{1, i}, [2]int32{2, i})
	}
	if got := Analyze(NewListed(n, entries).Matrix).Entries; got > (hubs+1)*n {
		t.Errorf("the factor has %d entries, want at most %d", got, (hubs+1)*n)
	}
}
