//go:build !purego

package simd

import "golang.org/x/sys/cpu"

func vectorTileKernels() (kernels []tileKernel) {
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512VL {
		kernels = append(kernels, tileProductAVX512)
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		kernels = append(kernels, tileProductAVX2)
	}
	return kernels
}
