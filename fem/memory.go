package fem

import (
	"fmt"
	"os"
	"regexp"
	"runtime/debug"
	"strconv"
)

// largeFactor is the size in bytes from which garbage is collected before each
// factorization. Left alone, Go would let it grow as large as the factor.
const largeFactor = 100e6

// memoryLimits are where Linux tells how much memory a process can get.
var memoryLimits = []struct {
	file, pattern string
	unit          int64
}{
	{"/proc/meminfo", `MemAvailable:\s+(\d+)`, 1024},
	{"/proc/self/limits", `Max address space\s+(\d+)`, 1},
	{"/sys/fs/cgroup/memory.max", `^(\d+)`, 1},
	{"/sys/fs/cgroup/memory/memory.limit_in_bytes", `^(\d+)`, 1},
}

// checkMemory compares a need with the least of the system's limits and GOMEMLIMIT.
func checkMemory(nodes int, need int64) error {
	available := debug.SetMemoryLimit(-1)
	for _, limit := range memoryLimits {
		text, _ := os.ReadFile(limit.file) // a system without the file has no such limit
		if match := regexp.MustCompile(limit.pattern).FindSubmatch(text); match != nil {
			if n, err := strconv.ParseInt(string(match[1]), 10, 64); err == nil {
				available = min(available, n*limit.unit)
			}
		}
	}
	if need > available {
		return fmt.Errorf("solving for %d nodes needs at least %.0f MB of memory, and %.0f MB are available; use a coarser mesh or a larger machine",
			nodes, float64(need)/1e6, float64(available)/1e6)
	}
	return nil
}

// checkMatrixMemory refuses a model whose matrix would not fit in memory, before it is allocated.
func checkMatrixMemory(m *Model) error {
	// A node has about 14 neighbours among elements of 4 nodes, and 28 among those of 10.
	return checkMemory(len(m.Solid.Nodes), int64(len(m.Solid.Nodes))*int64(3*len(m.Solid.Elements[0].Nodes))*9*8)
}
