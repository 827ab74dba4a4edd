//go:build !amd64 || purego

package dense

func vectorKernels() []kernelSet { return nil }
