// Package parallel holds the project's one parallel loop.
//
// Work is cut into chunks whose bounds depend on the problem size alone, and
// partial results are combined in chunk order. Results are therefore the same
// to the bit for any number of threads.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Light is a chunk size for loops that spend some tens of nanoseconds per item.
const Light = 2048

// For calls body on consecutive ranges [lo, hi) of at most chunk items that
// cover [0, n), and returns when all calls have.
func For(n, chunk int, body func(lo, hi int)) {
	chunks := (n + chunk - 1) / chunk
	var next atomic.Int64
	var pending sync.WaitGroup
	pending.Add(chunks)
	work := func() {
		for {
			c := int(next.Add(1)) - 1
			if c >= chunks {
				return
			}
			body(c*chunk, min(n, (c+1)*chunk))
			pending.Done()
		}
	}
	for range min(chunks, runtime.GOMAXPROCS(0)) - 1 {
		go work()
	}
	work()
	pending.Wait()
}

// Map is For with one result per chunk, in chunk order.
func Map[T any](n, chunk int, body func(lo, hi int) T) []T {
	results := make([]T, (n+chunk-1)/chunk)
	For(n, chunk, func(lo, hi int) { results[lo/chunk] = body(lo, hi) })
	return results
}

// Sum adds up the results of the chunks in order.
func Sum(n, chunk int, body func(lo, hi int) float64) float64 {
	sum := 0.0
	for _, part := range Map(n, chunk, body) {
		sum += part
	}
	return sum
}

// Do runs independent tasks side by side.
func Do(tasks ...func()) {
	For(len(tasks), 1, func(i, _ int) { tasks[i]() })
}
