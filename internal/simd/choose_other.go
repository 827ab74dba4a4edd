//go:build !amd64 || purego

package simd

func vectorTileKernels() []tileKernel { return nil }
