package simd

import (
	"math"
	"math/rand/v2"
	"testing"
)

func randomTile(random *rand.Rand, width, points int) (weights [][TileRows]float32, columns []int32, in [][TileLanes]float64) {
	weights, columns, in = make([][TileRows]float32, width), make([]int32, width), make([][TileLanes]float64, points)
	for k := range weights {
		columns[k] = random.Int32N(int32(points))
		for row := range TileRows {
			weights[k][row] = random.Float32()
		}
	}
	for i := range in {
		for lane := range TileLanes {
			in[i][lane] = random.NormFloat64()
		}
	}
	return weights, columns, in
}

func TestTileKernelsGiveTheBitsOfTheFormula(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, width := range []int{0, 1, 2, 3, 7, 8, 9, 1000} {
		weights, columns, in := randomTile(random, width, 300)
		var want [TileLanes][TileRows]float64
		for k, column := range columns {
			for lane := range TileLanes {
				for row := range TileRows {
					want[lane][row] = math.FMA(float64(weights[k][row]), in[column][lane], want[lane][row])
				}
			}
		}
		for k, kernel := range tileKernels {
			got := [TileLanes][TileRows]float64{{math.NaN()}}
			if kernel(&got, weights, columns, in); got != want {
				t.Errorf("kernel %d of %d, %d columns: got %v, want %v", k, len(tileKernels), width, got, want)
			}
		}
	}
}
