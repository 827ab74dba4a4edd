//go:build unix

// Command dense measures the Cholesky factor and the inverse of a full matrix
// beside OpenBLAS's dpotrf and dpotri, on the same threads (GOMAXPROCS).
//
//	go run ./bench/dense [SIZE...]    # 1500 and 3000 by default
//
// Each time is the least of the repeats. It needs a C compiler and Debian's
// libopenblas-dev, or their like. OpenBLAS chooses its own kernels, whatever the
// environment says, and the table names them.
package main

import (
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/shapeopt/shapeopt/internal/linalg/dense"
)

//go:embed peer/lapack.c
var peerSource string

// seconds holds a wall time and a CPU time.
type seconds struct{ wall, cpu float64 }

type result struct {
	factorize, invert seconds
	sum               float64 // of the inverse's lower triangle, on which both must agree
}

func main() {
	repeats := flag.Int("repeats", 7, "runs of each")
	flag.Parse()
	log.SetFlags(0)
	sizes := flag.Args()
	if len(sizes) == 0 {
		sizes = []string{"1500", "3000"}
	}
	if err := compare(sizes, max(1, *repeats)); err != nil {
		log.Fatal(err)
	}
}

func compare(sizes []string, repeats int) error {
	folder, err := os.MkdirTemp("", "dense")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder) //nolint:errcheck // a temporary folder
	peer := filepath.Join(folder, "lapack")
	cc := exec.Command("cc", "-O2", "-x", "c", "-", "-o", peer, "-lopenblas", "-lm")
	cc.Stdin = strings.NewReader(peerSource)
	if output, err := cc.CombinedOutput(); err != nil {
		return fmt.Errorf("compiling the driver, which needs cc and libopenblas-dev: %w\n%s", err, output)
	}
	fmt.Printf("Threads: %d\n\n", runtime.GOMAXPROCS(0))
	fmt.Println("| n | Step | OpenBLAS kernels | Wall, ms | OpenBLAS | Ratio | CPU, ms | OpenBLAS | Ratio |")
	fmt.Println("|--:|---|---|--:|--:|--:|--:|--:|--:|")
	for _, text := range sizes {
		n, err := strconv.Atoi(text)
		if err != nil || n < 1 {
			return fmt.Errorf("%q is no size", text)
		}
		ours, err := measure(n, repeats)
		if err != nil {
			return err
		}
		theirs, kernels, err := measurePeer(peer, n, repeats)
		if err != nil {
			return err
		}
		if !(math.Abs(ours.sum/theirs.sum-1) < 1e-9) {
			return fmt.Errorf("the inverses differ: their sums are %g, and %g by OpenBLAS", ours.sum, theirs.sum)
		}
		fmt.Printf("| %d | Cholesky | %s | %s |\n", n, kernels, ours.factorize.beside(theirs.factorize))
		fmt.Printf("| %d | inverse | %s | %s |\n", n, kernels, ours.invert.beside(theirs.invert))
	}
	return nil
}

// measure works on the matrix 1/(1 + |i − j|).
func measure(n, repeats int) (r result, err error) {
	m, never := dense.NewBand(make([]int, n)), seconds{math.Inf(1), math.Inf(1)}
	each := func(visit func(entry *float64, offset int)) {
		for i := range n {
			for j := range i + 1 {
				visit(m.At(i, j), i-j)
			}
		}
	}
	r.factorize, r.invert = never, never
	for range repeats {
		m.Reset()
		each(func(entry *float64, offset int) { *entry = 1 / float64(1+offset) })
		ok := false
		r.factorize.keepLeast(func() { ok = m.Factorize() })
		if !ok {
			return r, errors.New("the factorization failed")
		}
		r.invert.keepLeast(m.Invert)
	}
	each(func(entry *float64, _ int) { r.sum += *entry })
	return r, nil
}

func (s *seconds) keepLeast(run func()) {
	wall, cpu := time.Now(), cpuSeconds()
	run()
	s.wall, s.cpu = min(s.wall, time.Since(wall).Seconds()), min(s.cpu, cpuSeconds()-cpu)
}

func cpuSeconds() float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	return 1e-9 * float64(usage.Utime.Nano()+usage.Stime.Nano())
}

func measurePeer(path string, n, repeats int) (r result, kernels string, err error) {
	peer := exec.Command(path, fmt.Sprint(n), fmt.Sprint(repeats))
	peer.Stderr, peer.Env = os.Stderr, []string{fmt.Sprint("OPENBLAS_NUM_THREADS=", runtime.GOMAXPROCS(0))}
	output, err := peer.Output()
	if err != nil {
		return r, "", fmt.Errorf("running OpenBLAS: %w", err)
	}
	_, err = fmt.Sscan(string(output), &kernels, &r.factorize.wall, &r.factorize.cpu, &r.invert.wall, &r.invert.cpu, &r.sum)
	return r, kernels, err
}

// beside returns the cells that compare two times.
func (s seconds) beside(peer seconds) string {
	return fmt.Sprintf("%.1f | %.1f | %.2f | %.1f | %.1f | %.2f", 1e3*s.wall, 1e3*peer.wall, s.wall/peer.wall, 1e3*s.cpu, 1e3*peer.cpu, s.cpu/peer.cpu)
}
