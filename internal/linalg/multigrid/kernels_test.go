package multigrid

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
)

func TestVectorKernelsGiveTheBitsOfThePortableOnes(t *testing.T) {
	const n = 23
	for _, block := range []int{1, 3} {
		for _, set := range vectorKernels(block) {
			run := func(k kernelSet) []float64 {
				random := rand.New(rand.NewPCG(1, 2))
				draw := func(count int) (v []float64) {
					for range count {
						v = append(v, random.NormFloat64())
					}
					return v
				}
				m := sparse.Rows{Start: []int{0}}
				for i := range n {
					for _, j := range random.Perm(i)[:random.IntN(i+1)] {
						m.Columns = append(m.Columns, int32(j))
					}
					m.Start = append(m.Start, len(m.Columns))
				}
				m.Values = draw(len(m.Columns) * block * block)
				size := n * block * k.lanes
				diagonal, b, x, y, sum := draw(n*block*block), draw(size), draw(size), draw(size), draw(k.lanes)
				k.gather(m.Start, m.Columns, m.Values, 1, n-1, x, b)
				k.multiply(m.Start, m.Columns, m.Values, 2, n, diagonal, x, y)
				k.combine(draw(k.lanes), y, draw(k.lanes), b)
				k.relax(m.Start, m.Columns, m.Values, 0, n-3, 1, diagonal, b, x, y)
				k.relax(m.Start, m.Columns, m.Values, n-1, 4, -1, diagonal, y, x, y)
				k.dot(sum, x, y)
				return slices.Concat(b, x, y, sum)
			}
			if !slices.Equal(run(set), run(portable{block, set.lanes}.set())) {
				t.Errorf("blocks of %d in %d lanes differ", block, set.lanes)
			}
		}
	}
}
