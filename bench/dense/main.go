//go:build unix

// Command dense measures the Cholesky factor and the inverse of a full matrix
// beside OpenBLAS's dpotrf and dpotri, on the same threads (GOMAXPROCS).
//
//	go run ./bench/dense 1500 3000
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

	"github.com/shapeopt/shapeopt/internal/dense"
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
	if flag.NArg() == 0 {
		log.Fatal("give the sizes, such as 1500 3000")
	}
	if err := compare(flag.Args(), max(1, *repeats)); err != nil {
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
		fmt.Printf("n = %d, %d threads, OpenBLAS kernels %s\n", n, runtime.GOMAXPROCS(0), kernels)
		report(ours, theirs)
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
		if r.factorize.keepLeast(func() { ok = m.Factorize() }); !ok {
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

func report(ours, theirs result) {
	row := func(label string, a, b float64) {
		fmt.Printf("  %-18s %10.1f %10.1f %7.2f\n", label, 1e3*a, 1e3*b, a/b)
	}
	fmt.Printf("  %-18s %10s %10s %7s\n", "ms", "shapeopt", "OpenBLAS", "ratio")
	row("Cholesky, wall", ours.factorize.wall, theirs.factorize.wall)
	row("Cholesky, CPU", ours.factorize.cpu, theirs.factorize.cpu)
	row("inverse, wall", ours.invert.wall, theirs.invert.wall)
	row("inverse, CPU", ours.invert.cpu, theirs.invert.cpu)
}
