//go:build !linux

// Package pages tunes how the system backs large blocks of memory.
package pages

// PreferHuge does nothing on this system.
func PreferHuge[T any]([]T) {}
