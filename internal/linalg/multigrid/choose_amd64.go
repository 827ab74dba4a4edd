//go:build !purego

package multigrid

import "golang.org/x/sys/cpu"

func vectorKernels(block int) (sets []kernelSet) {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	sets = []kernelSet{{4, gather1x4, multiply1x4, relax1x4, dot4, combine4}, {8, gather1x8, multiply1x8, relax1x8, dot8, combine8}}
	if block == 3 {
		sets = []kernelSet{{4, gather3x4, multiply3x4, relax3x4, dot4, combine4}, {8, gather3x8, multiply3x8, relax3x8, dot8, combine8}}
	}
	if !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ {
		return sets[:1]
	}
	return sets
}
