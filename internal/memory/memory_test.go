package memory

import (
	"math"
	"runtime/debug"
	"strings"
	"testing"
	"testing/fstest"
)

func TestTheTightestLimitIsFound(t *testing.T) {
	const v1, v2 = "36 27 0:33 /docker/a /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n", "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"
	for _, c := range []struct {
		files map[string]string
		want  int64
		limit string
	}{
		{map[string]string{"proc/self/limits": "Max address space   unlimited   unlimited   bytes\n"}, 8000<<20 + 10, "this machine"},
		{map[string]string{"proc/self/limits": "Max address space   2147483648   unlimited   bytes\n", "proc/self/status": "VmSize:\t 1048576 kB\n"}, 1<<30 + 30 - arena, "ulimit -v 2097152"},
		{map[string]string{"proc/self/limits": "Max data size   1073741824   unlimited   bytes\n", "proc/self/status": "VmData:\t 1024 kB\n"}, 1023<<20 + 30 - arena, "ulimit -d"},
		{map[string]string{
			"proc/self/cgroup": "0::/slurm/job_7/step_0\n", "proc/self/mountinfo": v2, "sys/fs/cgroup/slurm/job_7/step_0/memory.max": "max\n",
			"sys/fs/cgroup/slurm/job_7/memory.max": "5000\n", "sys/fs/cgroup/slurm/job_7/memory.current": "3000\n",
			"sys/fs/cgroup/slurm/job_7/memory.stat": "inactive_file 700\nactive_file 300\n", "sys/fs/cgroup/slurm/memory.max": "9000\n",
		}, 3010, "cgroup"},
		{map[string]string{
			"proc/self/cgroup": "5:cpu:/other\n4:memory:/docker/a/job\n0::/\n", "proc/self/mountinfo": v1,
			"sys/fs/cgroup/memory/memory.limit_in_bytes":     "9223372036854771712\n",
			"sys/fs/cgroup/memory/job/memory.limit_in_bytes": "4000\n", "sys/fs/cgroup/memory/job/memory.usage_in_bytes": "1000\n",
		}, 3010, "cgroup"},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemFree: 1 kB\nMemAvailable:   8192000 kB\n")}}
		for name, text := range c.files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		least := room{bytes: math.MaxInt64}
		for _, r := range rooms(root, heap{used: 100, idle: 10, released: 20}) {
			if r.bytes < least.bytes {
				least = r
			}
		}
		if least.bytes != c.want || !strings.Contains(least.limit, c.limit) {
			t.Errorf("%v: got %+v, want %d %s", c.files, least, c.want, c.limit)
		}
	}
}

func TestARefusalNamesTheNeedTheLimitAndTheRemedy(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(50e6))
	const want = "this needs at least 20 GB of memory, and 50 MB are available under GOMEMLIMIT; do less, or allow more memory"
	if err := Check(20e9, "this", "do less"); err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
	if err := Check(10e6, "this", "do less"); err != nil {
		t.Error(err)
	}
}
