package vertexmorph

import (
	"slices"

	"github.com/shapeopt/shapeopt/internal/linalg/simd"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// tile is a few rows of the kernel matrix. Points that lie together have nearly
// the same neighbours, so a tile stores whole columns: one index serves eight
// weights, and the product needs neither gathers nor sums across a register.
type tile struct {
	columns []int32
	weights [][simd.TileRows]float32
}

const bytesPerColumn = 4 + 4*simd.TileRows

// tilesPerChunk is small because a tile may have thousands of columns.
const tilesPerChunk = 32

// matrix holds the kernel's weight between each row point and each column point.
type matrix []tile

func (m matrix) multiply(out, in []float64, lanes int) {
	parallel.For(len(m), tilesPerChunk, func(lo, hi int) {
		sums := make([][simd.TileRows]float64, lanes)
		for t := lo; t < hi; t++ {
			simd.TileProduct(sums, m[t].weights, m[t].columns, in)
			rows := out[t*simd.TileRows*lanes:]
			for row := 0; row < simd.TileRows && len(rows) > 0; row, rows = row+1, rows[lanes:] {
				for lane := range sums {
					rows[lane] = sums[lane][row]
				}
			}
		}
	})
}

// symmetric is a matrix that is its own transpose.
type symmetric struct{ matrix }

func (s symmetric) multiplyTransposed(out, in []float64, lanes int) { s.multiply(out, in, lanes) }

// transposed returns the transpose, in the given number of tiles, of the first rows of m.
func (m matrix) transposed(rows, tiles int) matrix {
	// eachEntry visits the entries by row, and counts the rows that each new tile has seen.
	eachEntry := func(visit func(t, count int32, row int, column int32, weight float32)) (counts []int32) {
		counts, latest := make([]int32, tiles), slices.Repeat([]int{-1}, tiles)
		for row := range rows {
			from := m[row/simd.TileRows]
			for k, column := range from.columns {
				if t, weight := column/simd.TileRows, from.weights[k][row%simd.TileRows]; weight != 0 {
					if latest[t] != row {
						latest[t], counts[t] = row, counts[t]+1
					}
					visit(t, counts[t], row, column, weight)
				}
			}
		}
		return counts
	}
	out := make(matrix, tiles)
	for t, count := range eachEntry(func(int32, int32, int, int32, float32) {}) {
		out[t] = tile{make([]int32, count), make([][simd.TileRows]float32, count)}
	}
	eachEntry(func(t, count int32, row int, column int32, weight float32) {
		out[t].columns[count-1], out[t].weights[count-1][column%simd.TileRows] = int32(row), weight
	})
	return out
}
