//go:build !amd64 || purego

package simd

func vectorTileKernels() []tileKernels { return nil }
