// Package pages tunes how the system backs large blocks of memory.
package pages

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// PreferHuge asks the system to back a new block with huge pages, which
// spares most of the page faults in a build. If it refuses, only time is lost.
func PreferHuge[T any](block []T) {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(block))), uintptr(len(block))*unsafe.Sizeof(block[0]))
	if len(bytes) >= 2<<20 {
		_ = unix.Madvise(bytes, unix.MADV_HUGEPAGE)
	}
}
