package parallel

import (
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

func TestForVisitsEveryItemOnce(t *testing.T) {
	for _, n := range []int{0, 1, 6, 7, 8, 1000} {
		visits := make([]atomic.Int32, n)
		For(n, 7, func(lo, hi int) {
			if lo%7 != 0 || hi != min(n, lo+7) {
				t.Errorf("n = %d: got the range [%d, %d)", n, lo, hi)
			}
			for i := lo; i < hi; i++ {
				visits[i].Add(1)
			}
		})
		for i := range visits {
			if got := visits[i].Load(); got != 1 {
				t.Fatalf("n = %d: item %d had %d visits", n, i, got)
			}
		}
	}
}

func TestMapKeepsChunkOrder(t *testing.T) {
	if got := Map(10, 3, func(lo, _ int) int { return lo }); !slices.Equal(got, []int{0, 3, 6, 9}) {
		t.Errorf("got %v", got)
	}
}

func TestSumHasTheSameBitsOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	term := func(lo, _ int) float64 { return math.Exp(30*math.Sin(float64(lo))) * math.Cos(float64(lo)) }
	want := 0.0
	for i := range 5000 {
		want += term(i, i+1)
	}
	for _, threads := range []int{1, 2, 7} {
		runtime.GOMAXPROCS(threads)
		if got := Sum(5000, 1, term); got != want {
			t.Errorf("%d threads give %v, want %v", threads, got, want)
		}
	}
}

func TestLoopsNest(t *testing.T) {
	var count atomic.Int64
	inner := func() { For(100, 3, func(lo, hi int) { count.Add(int64(hi - lo)) }) }
	Do(inner, inner, func() { Do(inner, inner) })
	if count.Load() != 400 {
		t.Errorf("counted %d items, want 400", count.Load())
	}
}
