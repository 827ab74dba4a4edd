//go:build unix

// Command snl solves the networks of the paper's Table 3, and with -dsdp gives
// DSDP the same relaxation, on the same threads (GOMAXPROCS).
//
//	go run ./bench/snl 100 500 1500 3000
//	go run ./bench/snl -dsdp 30m 500
//	go run ./bench/snl -iterations 10 10000
//
// It needs Debian's dsdp for that. Memory is the peak of the process so far.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"github.com/shapeopt/shapeopt/snl"
)

// radii are those of Table 3, by the number of sensors.
var radii = map[int]float64{100: 0.3, 500: 0.21, 1500: 0.18, 3000: 0.14, 5000: 0.12, 10000: 0.1}

// moment is a reading of the clock and of the process's use of the machine, or
// the difference of two.
type moment struct {
	wall, cpu time.Duration
	bytes     int64
}

var launch = time.Now()

func now() moment {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	bytes := int64(usage.Maxrss) //nolint:unconvert // its type depends on the system
	if runtime.GOOS != "darwin" {
		bytes *= 1024
	}
	return moment{time.Since(launch), time.Duration(usage.Utime.Nano() + usage.Stime.Nano()), bytes}
}

func (m moment) since(earlier moment) moment {
	return moment{m.wall - earlier.wall, m.cpu - earlier.cpu, m.bytes}
}

func main() {
	seed := flag.Uint64("seed", 1, "of the networks")
	noise := flag.Float64("noise", 0, "relative error of the distances")
	iterations := flag.Int("iterations", 0, "the most steps of the relaxation; 0 is the default")
	limit := flag.Duration("dsdp", 0, "run DSDP too, for at most this long")
	flag.Parse()
	log.SetFlags(0)
	fmt.Printf("%d threads\n%7s %9s %10s %9s %9s %8s %8s %22s %6s\n", runtime.GOMAXPROCS(0),
		"sensors", "distances", "iterations", "RMSD", "refined", "wall, s", "CPU, s", "ms/iteration wall, CPU", "MB")
	for _, text := range flag.Args() {
		sensors, _ := strconv.Atoi(text)
		if radii[sensors] == 0 {
			log.Fatalf("Table 3 has no network of %q sensors", text)
		}
		r := snl.Random{Sensors: sensors, Dimension: 2, Radius: radii[sensors], Noise: *noise, Seed: *seed}
		if err := measure(r, *iterations, *limit); err != nil {
			log.Fatal(err)
		}
	}
}

func measure(r snl.Random, iterations int, limit time.Duration) error {
	network, truth, err := r.Generate()
	if err != nil {
		return err
	}
	var first, last moment
	start := now()
	result, err := snl.Locate(context.Background(), network, snl.Options{MaxIterations: iterations, Observe: func(p snl.Progress) {
		if last = now(); p.Iteration == 0 {
			first = last
		}
	}})
	if err != nil {
		return err
	}
	ours, loop, each := now().since(start), last.since(first), 1e3/float64(result.Iterations)
	fmt.Printf("%7d %9d %10d %9.2e %9.2e %8.2f %8.2f %13.1f %8.1f %6d\n", r.Sensors, len(network.Distances), result.Iterations,
		snl.RMSD(result.Relaxed, truth), snl.RMSD(result.Positions, truth), ours.wall.Seconds(), ours.cpu.Seconds(),
		each*loop.wall.Seconds(), each*loop.cpu.Seconds(), ours.bytes/1e6)
	if limit == 0 {
		return nil
	}
	theirs, err := runDSDP(network, limit)
	if err != nil {
		return err
	}
	outcome := fmt.Sprintf("was stopped after %v, so the ratios are lower bounds", limit)
	if theirs.positions != nil {
		outcome = fmt.Sprintf("reached an RMSD of %.2e", snl.RMSD(theirs.positions, truth))
	}
	fmt.Printf("  DSDP, with OpenBLAS kernels %s, %s\n  wall %.1f s (%.0f times ours), CPU %.1f s (%.0f times ours)\n", theirs.kernels, outcome,
		theirs.wall.Seconds(), theirs.wall.Seconds()/ours.wall.Seconds(), theirs.cpu.Seconds(), theirs.cpu.Seconds()/ours.cpu.Seconds())
	return nil
}
