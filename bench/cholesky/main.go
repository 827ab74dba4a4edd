// Command cholesky measures the sparse solver beside CHOLMOD, with METIS and
// OpenBLAS, on the same matrices and threads (GOMAXPROCS).
//
//	go run ./bench/cholesky -solid 60000 -surface 1000000
//
// Both analyze once; the other times are the least of the repeats. It needs a C
// compiler and Debian's libsuitesparse-dev and libopenblas-dev, or their like.
// It names the kernels that OpenBLAS ran; OPENBLAS_CORETYPE, if set, chooses them.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
)

// columns lists the numbers of right-hand sides that are timed.
var columns = [...]int{1, 3, 7}

// result holds one solver's figures, with times in seconds.
type result struct {
	entries, flops, bytes float64
	analyze, factorize    float64
	solve                 [len(columns)]float64
	work                  float64 // bᵀx of the last solve, on which both must agree
}

func main() {
	solidNodes := flag.Int("solid", 60000, "nodes of the solid, roughly; 0 leaves it out")
	surfaceNodes := flag.Int("surface", 200000, "nodes of the surface, at least 12; 0 leaves it out")
	repeats := flag.Int("repeats", 5, "runs of each factorization and solve")
	flag.Parse()
	log.SetFlags(0)
	var problems []problem
	if *solidNodes > 0 {
		problems = append(problems, solid(*solidNodes))
	}
	if *surfaceNodes > 0 {
		problems = append(problems, surface(max(12, *surfaceNodes)))
	}
	if err := compare(problems, max(1, *repeats)); err != nil {
		log.Fatal(err)
	}
}

func compare(problems []problem, repeats int) error {
	folder, err := os.MkdirTemp("", "cholesky")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder) //nolint:errcheck // a temporary folder
	peer := filepath.Join(folder, "cholmod")
	if err := buildPeer(peer); err != nil {
		return err
	}
	for _, p := range problems {
		ours, err := measure(p, repeats)
		if err != nil {
			return err
		}
		theirs, kernels, err := measurePeer(peer, p, repeats)
		if err != nil {
			return err
		}
		if !(math.Abs(ours.work/theirs.work-1) < 1e-9) {
			return fmt.Errorf("%s: the solutions differ: bᵀx is %g, and %g by CHOLMOD", p.name, ours.work, theirs.work)
		}
		fmt.Printf("%s: %d nodes, %d unknowns, %d threads, OpenBLAS kernels %s\n",
			p.name, p.nodes, p.nodes*p.block, runtime.GOMAXPROCS(0), kernels)
		report(ours, theirs)
	}
	return nil
}

func measure(p problem, repeats int) (r result, err error) {
	a := sparse.NewMatrix(p.nodes, p.block, p.elementCount(), func(e int) []int32 { return p.elements[e*p.corners:][:p.corners] })
	shared := p.elementMatrix()
	a.Assemble(func(_ int, local []float64) { copy(local, shared) })

	var analysis *sparse.Analysis
	r.analyze = leastTime(1, func() { analysis = sparse.Analyze(a) })
	r.entries, r.flops, r.bytes = float64(analysis.Entries), analysis.Flops, float64(analysis.Bytes)
	factor := analysis.NewCholesky()
	r.factorize = leastTime(repeats, func() { err = factor.Factorize(a) })
	if err != nil {
		return r, err
	}
	for i, count := range columns {
		b, x := make([]float64, a.Size()*count), make([]float64, a.Size()*count)
		for k := range b {
			b[k] = math.Sin(float64(k/count + k%count))
		}
		r.solve[i] = leastTime(repeats, func() {
			copy(x, b)
			factor.Solve(x, count)
		})
		r.work = floats.Dot(b, x)
	}
	return r, nil
}

func leastTime(repeats int, run func()) float64 {
	least := math.Inf(1)
	for range repeats {
		start := time.Now()
		run()
		least = min(least, time.Since(start).Seconds())
	}
	return least
}

func report(ours, theirs result) {
	row := func(label string, scale, a, b float64) {
		fmt.Printf("  %-22s %10.2f %10.2f %7.2f\n", label, a*scale, b*scale, a/b)
	}
	fmt.Printf("  %-22s %10s %10s %7s\n", "", "shapeopt", "CHOLMOD", "ratio")
	row("entries of L, millions", 1e-6, ours.entries, theirs.entries)
	row("Gflop", 1e-9, ours.flops, theirs.flops)
	row("factor, MB", 1e-6, ours.bytes, theirs.bytes)
	row("analyze, ms", 1e3, ours.analyze, theirs.analyze)
	row("factorize, ms", 1e3, ours.factorize, theirs.factorize)
	for i, count := range columns {
		row(fmt.Sprintf("solve for %d, ms", count), 1e3, ours.solve[i], theirs.solve[i])
	}
	fmt.Println()
}
