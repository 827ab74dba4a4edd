// Command multigrid measures the iterative solver on a clamped cube of a hundred thousand and of a million unknowns:
// a whole solve with its gradients, and the equations alone beside PETSc's conjugate gradients with GAMG.
//
//	go run ./bench/multigrid
//
// It needs Debian's python3-petsc4py and python3-scipy, and mpirun. PETSc gets as many ranks as there are threads (GOMAXPROCS).
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"runtime"
	"slices"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
)

var (
	python   = flag.String("python", "/usr/bin/python3", "the interpreter with petsc4py; empty leaves PETSc out")
	kind     = flag.String("kind", "tet10", "the elements: tet4, tet10, hex8 or hex20")
	unknowns = flag.Int("unknowns", 1e6, "the least number in the large cube")
	options  = flag.String("options", "", "PETSc's; no others that were tried beat its defaults")
)

// result holds the figures of one process, with times in seconds.
type result struct {
	Setup, Solve float64
	Megabytes    float64 `json:",omitempty"`
	CPU          float64 `json:"-"` // of the whole process
	Iterations   int
	// Work is fᵀu, on which all must agree.
	Work float64
}

func (r result) seconds() float64 { return r.Setup + r.Solve }

func main() {
	flag.Parse()
	log.SetFlags(0)
	var err error
	if flag.NArg() > 0 {
		err = child(flag.Arg(0), flag.Arg(1))
	} else {
		err = compare()
	}
	if err != nil {
		log.Fatal(err)
	}
}

// cube returns a block of the kind with at least so many unknowns, whose sides differ by at most one cell.
func cube(least int) (*fem.Model, error) {
	// The nodes are those at the corners of the cells, and as many on their edges, their faces and inside.
	nodes := map[mesh.Kind][4]int{mesh.Tet4: {1}, mesh.Hex8: {1}, mesh.Hex20: {1, 1}, mesh.Tet10: {1, 1, 1, 1}}
	for k, n := range nodes {
		for sum := 3; k.String() == *kind; sum++ {
			a, b, c := (sum+2)/3, (sum+1)/3, sum/3
			edges, faces := 3*a*b*c+2*(a*b+b*c+c*a)+sum, 3*a*b*c+a*b+b*c+c*a
			if 3*(n[0]*(a+1)*(b+1)*(c+1)+n[1]*edges+n[2]*faces+n[3]*a*b*c) >= least {
				return lattice.Block(k, [3]int{a, b, c}, 1), nil
			}
		}
	}
	return nil, fmt.Errorf("unknown kind %q", *kind)
}

// measure runs a program that prints a result.
func measure(program string, args ...string) (r result, err error) {
	cost, output, err := benchrun.Measure(program, args...)
	r.Megabytes, r.CPU = cost.Megabytes, cost.CPUSeconds
	if err == nil {
		err = json.Unmarshal(output, &r)
	}
	return r, err
}

// measureSelf runs a child with so many threads.
func measureSelf(threads, size int, task, dir string) (result, error) {
	self, err := os.Executable()
	if err != nil {
		return result{}, err
	}
	return measure("env", fmt.Sprint("GOMAXPROCS=", threads), self, "-python", *python, "-kind", *kind, "-unknowns", fmt.Sprint(size), task, dir)
}

func compare() error {
	dir, err := os.MkdirTemp("", "multigrid")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // a temporary folder
	var wholes []result
	var faults []error
	for _, size := range []int{*unknowns / 10, *unknowns} {
		whole, slowest, err := compareAt(size, dir)
		if err != nil {
			return err
		}
		wholes, faults = append(wholes, whole), append(faults, require(slowest <= 1, "no slower than PETSc"))
	}
	growth := wholes[1].seconds() / wholes[0].seconds()
	fmt.Printf("The whole solve of the large cube takes %.1f times as long as that of the small one, and %.0f MB.\n", growth, wholes[1].Megabytes)
	fmt.Printf("With the reading, it takes %.1f s of CPU, which is %.1f times as much.\n", wholes[1].CPU, wholes[1].CPU/wholes[0].CPU)
	return errors.Join(append(faults, require(growth <= 15, "at most 15 times as long"), require(wholes[1].Megabytes <= 4000, "4 GB"))...)
}

// compareAt returns the whole solve, and the largest ratio of our time to PETSc's.
func compareAt(size int, dir string) (whole result, slowest float64, err error) {
	threads := runtime.GOMAXPROCS(0)
	if _, err = measureSelf(threads, size, "write", dir); err != nil {
		return whole, 0, err
	}
	if whole, err = measureSelf(threads, size, "whole", dir); err != nil {
		return whole, 0, err
	}
	fmt.Printf("  whole, threads: %d       %6.2f s to read, %6.2f s to solve and differentiate %20.0f MB\n", threads, whole.Setup, whole.Solve, whole.Megabytes)
	whole.Setup = 0
	for _, n := range slices.Compact([]int{1, threads}) {
		ours, err := measureSelf(n, size, "equations", dir)
		if err = errors.Join(err, report("shapeopt, threads", n, ours, whole)); err != nil {
			return whole, 0, err
		}
		if *python == "" {
			continue
		}
		theirs, err := measurePeer(n, dir)
		if err = errors.Join(err, report("PETSc, ranks", n, theirs, whole)); err != nil {
			return whole, 0, err
		}
		fmt.Printf("  ours over PETSc's time: %.2f\n", ours.seconds()/theirs.seconds())
		slowest = max(slowest, ours.seconds()/theirs.seconds())
	}
	return whole, slowest, nil
}

func report(who string, count int, r, whole result) error {
	fmt.Printf("  %-23s %6.2f s to set up, %5.2f s for %3d iterations, %6.2f s in all %8.0f MB\n",
		fmt.Sprint(who, ": ", count), r.Setup, r.Solve, r.Iterations, r.seconds(), r.Megabytes)
	return require(math.Abs(r.Work/whole.Work-1) < 1e-8, "the same work of the loads")
}

func require(holds bool, what string) error {
	if holds {
		return nil
	}
	return errors.New("missed: " + what)
}
