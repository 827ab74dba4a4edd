package sparse

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func checkProduct(t *testing.T, m *Matrix, reference mat.Matrix) {
	t.Helper()
	x, got := randomVector(m.Size()), make([]float64, m.Size())
	m.MulVec(got, x)
	var want mat.VecDense
	want.MulVec(reference, mat.NewVecDense(len(x), x))
	if !floats.EqualApprox(got, want.RawVector().Data, 1e-12) {
		t.Errorf("size %d: the products differ", m.Size())
	}
}

func TestAssembleAndFixAgreeWithDenseSums(t *testing.T) {
	problems := []problem{{8 * 8 * 7, 3, grid(8, 8, 7)}} // more than one batch
	for seed := range uint64(20) {
		problems = append(problems, randomProblem(seed))
	}
	for _, p := range problems {
		m, reference := p.matrix(), p.dense()
		checkProduct(t, m, reference)

		fixed := make([]bool, m.Size())
		for row := 0; row < len(fixed); row += 5 {
			fixed[row] = true
			for column := range fixed {
				reference.SetSym(row, column, 0)
			}
			reference.SetSym(row, row, 1)
		}
		m.Fix(fixed)
		checkProduct(t, m, reference)

		m.Assemble(p.fill)
		checkProduct(t, m, p.dense())
	}
}
