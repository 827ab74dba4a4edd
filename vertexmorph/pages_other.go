//go:build !linux

package vertexmorph

func preferHugePages[T any]([]T) {}
