package sparse

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestAnalysisCountsTheFillOfElimination(t *testing.T) {
	for seed := range uint64(20) {
		p := randomProblem(seed)
		a, reference := Analyze(p.matrix()), p.dense()
		n := a.size()
		row := func(i int) int { return int(a.order[i/p.block])*p.block + i%p.block }
		fill := make([]bool, n*n)
		var entries int64
		var flops float64
		for j := range n {
			var column []int
			for i := j; i < n; i++ {
				if i/p.block == j/p.block || fill[j*n+i] || reference.At(row(i), row(j)) != 0 {
					column = append(column, i)
				}
			}
			for _, i := range column[1:] { // the rest of the fill follows from this column's
				fill[column[1]*n+i] = true
			}
			entries, flops = entries+int64(len(column)), flops+float64(len(column)*len(column))
		}
		if a.Entries != entries || a.Flops != flops {
			t.Errorf("seed %d: %d entries and %g flops, want %d and %g", seed, a.Entries, a.Flops, entries, flops)
		}
	}
}

// George's dissection of a k × k grid by straight lines fills in 31/4 k² log₂ k
// entries, less terms of order k². A banded order fills in k³.
func TestFillOnAShuffledGrid(t *testing.T) {
	const k = 200
	cells, names := grid(k, k, 1), rand.New(rand.NewPCG(1, 1)).Perm(k*k)
	for _, cell := range cells {
		for i, node := range cell {
			cell[i] = int32(names[node])
		}
	}
	a := Analyze(problem{k * k, 1, cells}.matrix())
	if bound := 31.0 / 4 * k * k * (math.Log2(k) - 2); float64(a.Entries) > bound {
		t.Errorf("%d entries, want at most %.0f", a.Entries, bound)
	}
	if a.Bytes < 8*a.Entries || a.Bytes > 12*a.Entries {
		t.Errorf("%d bytes for %d entries", a.Bytes, a.Entries)
	}
}
