//go:build !amd64 || purego

package multigrid

func vectorKernels(int) []kernelSet { return nil }
