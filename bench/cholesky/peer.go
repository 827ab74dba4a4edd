package main

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
)

//go:embed peer/cholmod.c
var peerSource string

// buildPeer compiles the CHOLMOD driver to the given path.
func buildPeer(path string) error {
	cc := exec.Command("cc", "-O2", "-x", "c", "-", "-o", path, "-lcholmod", "-lopenblas", "-lm")
	cc.Stdin = strings.NewReader(peerSource)
	if output, err := cc.CombinedOutput(); err != nil {
		return fmt.Errorf("compiling the CHOLMOD driver, which needs cc, libsuitesparse-dev and libopenblas-dev: %w\n%s", err, output)
	}
	return nil
}

// peerEnvironment gives all threads to OpenBLAS, since those that CHOLMOD starts
// through OpenMP would compete with them.
func peerEnvironment() []string {
	return append(os.Environ(), "OMP_THREAD_LIMIT=1", fmt.Sprint("OPENBLAS_NUM_THREADS=", runtime.GOMAXPROCS(0)))
}

// measurePeer runs the driver, and also returns the name of OpenBLAS's kernels.
func measurePeer(path string, p problem, repeats int) (r result, kernels string, err error) {
	var input []byte
	header := []int32{int32(p.nodes), int32(p.block), int32(p.elementCount()), int32(p.corners), int32(repeats)}
	for _, data := range []any{header, p.elements, p.elementMatrix()} {
		if input, err = binary.Append(input, binary.NativeEndian, data); err != nil {
			return r, "", err
		}
	}
	peer := exec.Command(path)
	peer.Stdin, peer.Stderr, peer.Env = bytes.NewReader(input), os.Stderr, peerEnvironment()
	output, err := peer.Output()
	if err != nil {
		return r, "", fmt.Errorf("running CHOLMOD: %w", err)
	}
	_, err = fmt.Sscan(string(output), &kernels, &r.entries, &r.flops, &r.bytes,
		&r.analyze, &r.factorize, &r.solve[0], &r.solve[1], &r.solve[2], &r.work)
	return r, kernels, err
}
