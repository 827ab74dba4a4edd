//go:build !purego

package simd

import "golang.org/x/sys/cpu"

func vectorTileKernels() []tileKernels {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	narrow := tileKernels{[]productKernel{productY1, productY2, productY3, productY4, productY5, productY6}, weightsAVX2, relaxAVX2}
	if !cpu.X86.HasAVX512F {
		return []tileKernels{narrow}
	}
	wide := narrow
	wide.products = []productKernel{productZ1, productZ2, productZ3, productZ4, productZ5, productZ6, productZ7, productZ8}
	return []tileKernels{wide, narrow}
}
