//go:build !purego

package dense

import "golang.org/x/sys/cpu"

func vectorKernels() (sets []kernelSet) {
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ {
		sets = append(sets, kernelSet{productAVX512, subtractAVX512, divideAVX512, 8, forwardAVX512, backwardAVX512})
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sets = append(sets, kernelSet{productAVX2, subtractAVX2, divideAVX2, 4, forwardAVX2, backwardAVX2})
	}
	return sets
}
