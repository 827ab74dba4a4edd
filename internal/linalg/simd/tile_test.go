package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const tilePoints = 300

func drawn[T any](n int, draw func() T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = draw()
	}
	return values
}

func drawnColumns(random *rand.Rand, n int) []int32 {
	return drawn(n, func() int32 { return random.Int32N(tilePoints) })
}

func TestTileProductsGiveTheBitsOfTheFormula(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for lanes := 1; lanes < 20; lanes++ {
		for _, width := range []int{0, 1, 2, 9, 500} {
			weights := drawn(width, func() [TileRows]float32 { return [TileRows]float32(drawn(TileRows, random.Float32)) })
			columns, in := drawnColumns(random, width), drawn(tilePoints*lanes, random.NormFloat64)
			want := make([][TileRows]float64, lanes)
			for k, column := range columns {
				for lane := range lanes {
					for row, w := range weights[k] {
						want[lane][row] = math.FMA(float64(w), in[int(column)*lanes+lane], want[lane][row])
					}
				}
			}
			for k, kernels := range tileChoices {
				got := slices.Repeat([][TileRows]float64{{math.NaN()}}, lanes)
				kernels.product(got, weights, columns, in)
				if !slices.Equal(got, want) {
					t.Errorf("choice %d, %d lanes, %d columns: got %v, want %v", k, lanes, width, got, want)
				}
			}
		}
	}
}

func TestTileWeightsMatchThePortableTwin(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	axis := func() [TileRows]float64 { return [TileRows]float64(drawn(TileRows, random.Float64)) }
	rows := &TileCenters{X: axis(), Y: axis(), Z: axis(), Radius: 0.9, Unit: 1.5 / Unreached, Slack: 0.6}
	points, columns := drawn(3*tilePoints, random.NormFloat64), drawnColumns(random, 1000)
	someLength := func() uint16 { return uint16(random.Uint32()) }
	for _, paths := range [][]Paths{nil, drawn(tilePoints, func() Paths { return Paths(drawn(TileRows, someLength)) })} {
		wantWeights, wantColumns := make([][TileRows]float32, len(columns)), slices.Clone(columns)
		n := weightsPortable(wantWeights, wantColumns, rows, points, paths)
		if n < 50 || n > 950 {
			t.Fatalf("%d of 1000 columns have a weight, want some", n)
		}
		for k, kernels := range tileChoices {
			weights, kept := make([][TileRows]float32, len(columns)), slices.Clone(columns)
			if kernels.weights(weights, kept, rows, points, paths) != n ||
				!slices.Equal(weights[:n], wantWeights[:n]) || !slices.Equal(kept[:n], wantColumns[:n]) {
				t.Errorf("choice %d differs with %d paths", k, len(paths))
			}
		}
	}
}

func TestTileRelaxMatchesThePortableTwin(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	start := make([]int32, tilePoints+1)
	for i := range tilePoints {
		start[i+1] = start[i] + random.Int32N(9)
	}
	links := drawn(int(start[tilePoints]), func() Link { return Link{random.Int32N(tilePoints), uint16(random.IntN(40000))} })
	search := func(kernels tileKernels) (visits []int32, paths []Paths) {
		paths = slices.Repeat([]Paths{Paths(slices.Repeat([]uint16{Unreached}, TileRows))}, tilePoints)
		queued, next := make([]bool, tilePoints), make([]int32, tilePoints+1)
		for row := range int32(TileRows) {
			paths[row][row], queued[row], visits = 0, true, append(visits, row)
		}
		for done := 0; done < len(visits); {
			count := kernels.relax(next, visits[done:], start, links, paths, queued)
			done, visits = len(visits), append(visits, next[:count]...)
		}
		return visits, paths
	}
	wantVisits, wantPaths := search(tileChoices[len(tileChoices)-1])
	if len(wantVisits) < tilePoints {
		t.Fatalf("the search ends after %d visits", len(wantVisits))
	}
	for k, kernels := range tileChoices {
		if visits, paths := search(kernels); !slices.Equal(visits, wantVisits) || !slices.Equal(paths, wantPaths) {
			t.Errorf("choice %d differs", k)
		}
	}
}
