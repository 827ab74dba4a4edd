package sparse

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for large memory pages under a large, untouched slice. They
// save most page faults and address translations. A refusal does no harm.
func preferHugePages(values []float64) {
	const worthwhile = 1 << 20
	if len(values) >= worthwhile {
		_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), 8*len(values)), unix.MADV_HUGEPAGE)
	}
}
