package delaunay

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Order sorts the indices of points within a box for a fast insertion: into random
// rounds that grow eightfold, and each round along Morton's curve.
func Order(indices []int32, at func(i int32) r3.Vec, box vec.Box) {
	// The grid is offset, so that no round coordinate lies between two of its cells.
	const bits, offset = 10, 0.3183
	type entry struct {
		key   uint64
		index int32
	}
	entries, scale := make([]entry, len(indices)), (1<<bits-1)/box.Diagonal()
	for k, i := range indices {
		const rounds = 20
		round := rounds - uint64(min(rounds, -math.Log2(scramble(^i-1))/3))
		p, key := r3.Scale(scale, r3.Sub(at(i), box.Min)), round
		for bit := bits - 1; bit >= 0; bit-- {
			for _, x := range [3]float64{p.X, p.Y, p.Z} {
				key = key<<1 | uint64(max(0, x+offset))>>bit&1
			}
		}
		entries[k] = entry{key, i}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.index, b.index)) })
	for k, e := range entries {
		indices[k] = e.index
	}
}
