package projection

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/shapeopt/shapeopt/nlp"
)

// The last two rows are a sum of others and empty, and the SVD is the reference.
func TestProjectionAgreesWithThePseudoinverse(t *testing.T) {
	const m, n = 12, 20
	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 1))
		dense, scales, c := mat.NewDense(m, n, nil), make([]float64, n), make([]float64, n)
		for i := range m - 2 {
			for _, j := range []int{i, m + random.IntN(n-m), m + random.IntN(n-m)} {
				dense.Set(i, j, float64(1+random.IntN(5)))
			}
		}
		floats.AddTo(dense.RawRowView(m-2), dense.RawRowView(0), dense.RawRowView(1))
		for j := range n {
			scales[j], c[j] = math.Pow(10, 2*random.Float64()), random.NormFloat64()
		}
		var a nlp.Matrix
		for i := range m {
			row := dense.RawRowView(i)
			var columns []int32
			var values []float64
			for j, v := range row {
				if v != 0 {
					columns, values = append(columns, int32(j)), append(values, v)
				}
			}
			a.Columns, a.Values = append(a.Columns, columns...), append(a.Values, values...)
			a.Ends = append(a.Ends, len(a.Values))
			floats.Mul(row, scales)
		}
		var svd mat.SVD
		var image, across mat.VecDense
		image.MulVec(dense, mat.NewVecDense(n, c))
		svd.Factorize(dense, mat.SVDThin)
		svd.SolveVecTo(&across, &image, m-2)
		want := floats.SubTo(make([]float64, n), c, across.RawVector().Data)

		p, err := New(a, n)
		if err != nil || p.Scale(scales) != nil {
			t.Fatal(err)
		}
		cold, warm, y := slices.Clone(c), slices.Clone(c), slices.Repeat([]float64{0.01}, m)
		p.Project([][]float64{cold}, nil)
		p.Project([][]float64{warm}, [][]float64{y})
		var byMultipliers mat.VecDense
		byMultipliers.MulVec(dense.T(), mat.NewVecDense(m, y))
		for name, got := range map[string][]float64{
			"without multipliers": cold, "with multipliers": warm,
			"c + Bᵀy":  floats.AddTo(make([]float64, n), c, byMultipliers.RawVector().Data),
			"by Reach": floats.SubTo(make([]float64, n), c, p.Reach(image.RawVector().Data)),
		} {
			if miss := floats.Distance(got, want, 2); !(miss < 1e-9) {
				t.Errorf("seed %d, %s: off by %g", seed, name, miss)
			}
		}
	}
}

func TestDenseColumnIsRefused(t *testing.T) {
	var a nlp.Matrix
	for range mostShared + 1 {
		a.AppendRow([]int32{0}, []float64{1})
	}
	if _, err := New(a, 1); err == nil || !strings.Contains(err.Error(), "too dense") {
		t.Errorf("got %v", err)
	}
}
