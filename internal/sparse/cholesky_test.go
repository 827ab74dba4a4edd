package sparse

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func factorize(t *testing.T, m *Matrix) *Cholesky {
	t.Helper()
	c := Analyze(m).NewCholesky()
	if err := c.Factorize(m); err != nil {
		t.Fatal(err)
	}
	return c
}

func solved(c *Cholesky, b []float64, count int) []float64 {
	x := slices.Clone(b)
	c.Solve(x, count)
	return x
}

func TestSolveAgreesWithDenseCholesky(t *testing.T) {
	for seed := range uint64(40) {
		p, count := randomProblem(seed), 1+int(seed%13)
		m := p.matrix()
		b := randomVector(m.Size() * count)
		var reference mat.Cholesky
		var want mat.Dense
		if !reference.Factorize(p.dense()) {
			t.Fatalf("seed %d: not positive definite", seed)
		}
		if err := reference.SolveTo(&want, mat.NewDense(m.Size(), count, b)); err != nil {
			t.Fatal(err)
		}
		if !floats.EqualApprox(solved(factorize(t, m), b, count), want.RawMatrix().Data, 1e-12) {
			t.Errorf("seed %d: the solutions differ", seed)
		}
	}
}

func TestResidualsAreSmall(t *testing.T) {
	var star, path, islands [][]int32
	for i := range int32(30000) {
		star, path = append(star, []int32{7, i}), append(path, []int32{i, i + 1})
	}
	for island := range int32(5) {
		for _, cell := range grid(20+10*island, 40, 1) {
			for i := range cell {
				cell[i] = 5*cell[i] + island
			}
			islands = append(islands, cell)
		}
	}
	clique := make([]int32, 450)
	for i := range clique {
		clique[i] = int32(i)
	}
	for name, p := range map[string]problem{
		"empty":    withDiagonal(0, 3, nil),
		"single":   withDiagonal(1, 1, nil),
		"diagonal": withDiagonal(20000, 1, nil),
		"star":     withDiagonal(30000, 1, star),
		"path":     withDiagonal(30001, 2, path),
		"islands":  withDiagonal(12000, 1, islands),
		"clique":   {len(clique), 1, [][]int32{clique}},
		"surface":  {150 * 140, 1, grid(150, 140, 1)},
		"solid":    {15 * 14 * 13, 3, grid(15, 14, 13)},
	} {
		m := p.matrix()
		b, product := randomVector(m.Size()), make([]float64, m.Size())
		m.MulVec(product, solved(factorize(t, m), b, 1))
		if residual := floats.Distance(product, b, 2); !(residual <= 1e-13*floats.Norm(b, 2)) {
			t.Errorf("%s: the residual is %g", name, residual)
		}
	}
}
