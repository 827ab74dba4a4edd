package memory

import (
	"fmt"
	"math"
	"runtime"
	"time"
)

const (
	// watchPeriod is so short that a program takes less than mostReserve in it.
	watchPeriod = 10 * time.Millisecond
	// The reserve is this share of the room at the start, up to mostReserve.
	reserveShare, mostReserve = 16, 128 << 20
)

// Watch returns when the process is about to die of one of its own limits, and else never. It
// serves for needs that grow little by little, and that no Check foresaw. Near the limit it collects garbage.
func Watch() error {
	first := tightest(true)
	if first.bytes == math.MaxInt64 {
		select {}
	}
	reserve, asked := min(first.bytes/reserveShare, mostReserve), readHeap().used
	for ; ; time.Sleep(watchPeriod) {
		used := readHeap().used
		if used < asked+trifle {
			asked = min(asked, used)
			continue
		}
		asked = used
		if tightest(true).bytes > 2*reserve {
			continue
		}
		runtime.GC()
		if r := tightest(true); r.bytes < reserve {
			return fmt.Errorf("the %s that were available %s are used up; use a smaller model, or allow more memory", size(float64(first.bytes)), r.limit)
		}
	}
}
