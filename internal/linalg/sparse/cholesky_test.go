package sparse

import (
	"errors"
	"math"
	"runtime"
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

func TestBitsDependOnNeitherThreadsNorOtherColumns(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, p := range []problem{{120 * 110, 1, grid(120, 110, 1)}, {13 * 12 * 12, 3, grid(13, 12, 12)}} {
		const count = 11
		b := randomVector(p.nodes * p.block * count)
		runtime.GOMAXPROCS(1)
		c := factorize(t, p.matrix())
		want := solved(c, b, count)
		for _, threads := range []int{2, 5} {
			runtime.GOMAXPROCS(threads)
			if !slices.Equal(solved(factorize(t, p.matrix()), b, count), want) {
				t.Errorf("block %d: %d threads change the bits", p.block, threads)
			}
		}
		for j := range count {
			column := func(x []float64) []float64 { return mat.Col(nil, j, mat.NewDense(len(x)/count, count, x)) }
			if !slices.Equal(solved(c, column(b), 1), column(want)) {
				t.Errorf("block %d: column %d has other bits alone", p.block, j)
			}
		}
	}
}

func TestFactorizeAgainReusesItsMemory(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	p := problem{12 * 12 * 12, 3, grid(12, 12, 12)}
	m := p.matrix()
	c, b := factorize(t, m), randomVector(m.Size())
	want := solved(c, b, 1)
	floats.Scale(0x1p200, want)

	m.Assemble(func(e int, local []float64) {
		p.fill(e, local)
		floats.Scale(0x1p-200, local)
	})
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err := c.Factorize(m)
	runtime.ReadMemStats(&after)
	if err != nil || !slices.Equal(solved(c, b, 1), want) {
		t.Errorf("the solution does not scale with the matrix; error %v", err)
	}
	if bytes := after.TotalAlloc - before.TotalAlloc; int64(bytes) > c.plan.Bytes/200 {
		t.Errorf("allocated %d bytes", bytes)
	}
}

func TestBadPivotNamesItsRow(t *testing.T) {
	p := problem{40 * 40, 3, grid(40, 40, 1)}
	m := p.matrix()
	c, b := factorize(t, m), randomVector(m.Size())
	want := solved(c, b, 1)
	for i, value := range []float64{0, -1, math.NaN(), math.Inf(1), math.Inf(-1)} {
		row := 997 * (i + 1) % m.Size()
		node := int32(row / 3)
		m.blockAt(node, node)[4*(row%3)] = value
		var bad *PivotError
		if err := c.Factorize(m); !errors.As(err, &bad) || bad.Row != row {
			t.Errorf("%g at row %d: got error %v", value, row, err)
		}
		m.Assemble(p.fill)
		if err := c.Factorize(m); err != nil || !slices.Equal(solved(c, b, 1), want) {
			t.Errorf("%g at row %d spoils the next factorization; error %v", value, row, err)
		}
	}
}

// A Laplacian is singular on each piece of its mesh that has no fixed node.
func TestSingularMatrixNamesARowOfTheLoosePiece(t *testing.T) {
	const k = 70
	cells := grid(k, k, 1)
	for _, cell := range grid(k, k, 1) {
		cells = append(cells, []int32{cell[0] + k*k, cell[1] + k*k, cell[2] + k*k, cell[3] + k*k})
	}
	m := problem{2 * k * k, 1, cells}.matrix()
	m.Assemble(func(e int, local []float64) {
		for i := range local {
			local[i] = -1.1 - math.Sin(float64(e))
			if i%5 == 0 {
				local[i] *= -3
			}
		}
	})
	fixed, c := make([]bool, m.Size()), Analyze(m).NewCholesky()
	fixed[0] = true
	m.Fix(fixed)
	var bad *PivotError
	if err := c.Factorize(m); !errors.As(err, &bad) || bad.Row < k*k {
		t.Errorf("got error %v, want one in the second piece", err)
	}
	fixed[k*k] = true
	m.Fix(fixed)
	if err := c.Factorize(m); err != nil {
		t.Error(err)
	}
}
