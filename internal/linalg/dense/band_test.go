package dense

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// randomBand returns a matrix twice, whose rows reach up to width columns to the left.
func randomBand(size, width int) (*Band, *mat.SymDense, []int) {
	random := rand.New(rand.NewPCG(uint64(size), uint64(width)))
	first := make([]int, size)
	for i := range first {
		first[i] = max(0, i-random.IntN(width+1))
	}
	band, full := NewBand(first), mat.NewSymDense(size, nil)
	band.Reset()
	for i := range size {
		for j := first[i]; j < i; j++ {
			full.SetSym(i, j, random.Float64()-0.5)
			*band.At(i, j) = full.At(i, j)
		}
		full.SetSym(i, i, 1+math.Sqrt(float64(min(size, width))))
		*band.At(i, i) = full.At(i, i)
	}
	return band, full, first
}

func TestBandAgreesWithGonum(t *testing.T) {
	for _, c := range [][2]int{{1, 0}, {7, 7}, {24, 99}, {25, 99}, {100, 0}, {131, 3}, {203, 60}, {530, 5000}} {
		size := c[0]
		band, full, first := randomBand(size, c[1])
		var factor mat.Cholesky
		var inverse mat.SymDense
		if !factor.Factorize(full) || factor.InverseTo(&inverse) != nil || !band.Factorize() {
			t.Fatalf("%v: not positive definite", c)
		}
		worst := math.Abs(band.LogDet()-factor.LogDet()) / float64(size)
		x := make([]float64, Padded(size))
		x[size/2] = 1
		band.Solve(x)
		band.Invert()
		for i := range size {
			worst = max(worst, math.Abs(x[i]-inverse.At(i, size/2)))
			for j := first[i]; j <= i; j++ {
				worst = max(worst, math.Abs(*band.At(i, j)-inverse.At(i, j)))
			}
		}
		if !(worst < 1e-13) {
			t.Errorf("%v: the error is %g", c, worst)
		}
	}
}

func TestBandFindsAnyBadPivot(t *testing.T) {
	for _, width := range []int{0, 40} {
		for row := range 75 {
			band, _, _ := randomBand(75, width)
			*band.At(row, row) = -1
			if band.Factorize() {
				t.Errorf("width %d: a negative entry at %d went unseen", width, row)
			}
		}
	}
}

func TestBandIsTheSameForAllThreadsAndKernels(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	all := kernelSets
	defer func() { kernelSets = all }()
	var want []float64
	for k := range len(all) + 1 {
		kernelSets = all[k%len(all):]
		runtime.GOMAXPROCS(1 + 2*k)
		band, _, _ := randomBand(300, 150)
		band.Factorize()
		band.Invert()
		var got []float64
		for _, b := range band.blocks {
			got = append(got, b.panel.Values...)
		}
		if want != nil && !slices.Equal(got, want) {
			t.Errorf("run %d differs from the one before", k)
		}
		want = got
	}
}
