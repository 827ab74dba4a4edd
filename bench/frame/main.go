//go:build unix

// Command frame measures the structural analysis at full size, beside CalculiX.
// From the repository's root:
//
//	go build ./cmd/shapeopt
//	go run ./bench/frame optimize    # the large frame, checked by ccx
//	go run ./bench/frame agree       # the small frame by both solvers
//	go run ./bench/frame solve       # one solve with sensitivities
//
// Flags come before the word. A result that misses its target is an error.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"time"

	"github.com/shapeopt/shapeopt/internal/ccx"
)

var (
	shapeopt = flag.String("shapeopt", "./shapeopt", "the built program")
	dir      = flag.String("dir", "", "a folder to keep the files in (default: a temporary one)")
	threads  = flag.Int("threads", runtime.GOMAXPROCS(0), "threads for both programs")
	order    = flag.Int("order", 1, "for solve: the order of the tetrahedra, 1 or 2")
	shapes   = flag.Int("shapes", 1, "for solve-here, our side of solve: how many shapes to solve")
)

func main() {
	flag.Parse()
	log.SetFlags(0)
	task := map[string]func() error{"optimize": optimize, "agree": agree, "solve": solve, "solve-here": solveHere}[flag.Arg(0)]
	if task == nil {
		log.Fatal("say optimize, agree or solve")
	}
	if err := inFolder(task); err != nil {
		log.Fatal(err)
	}
}

func inFolder(task func() error) (err error) {
	if *shapeopt, err = filepath.Abs(*shapeopt); err != nil {
		return err
	}
	if *dir == "" {
		if *dir, err = os.MkdirTemp("", "frame"); err != nil {
			return err
		}
		defer os.RemoveAll(*dir) //nolint:errcheck // a temporary folder that stays does no harm
	} else if err := os.MkdirAll(*dir, 0o777); err != nil {
		return err
	}
	return task()
}

func path(name ...string) string { return filepath.Join(append([]string{*dir}, name...)...) }

// cost is what a process took.
type cost struct {
	wall, cpu time.Duration
	megabytes float64
}

func (c cost) String() string {
	return fmt.Sprintf("%.1f s, %.1f s of CPU, %.0f MB", c.wall.Seconds(), c.cpu.Seconds(), c.megabytes)
}

// measure runs a program in the folder, and returns its output.
func measure(program string, args ...string) (string, cost, error) {
	command := exec.Command(program, args...)
	command.Dir, command.Stderr = *dir, os.Stderr
	command.Env = append(os.Environ(), fmt.Sprint("GOMAXPROCS=", *threads), fmt.Sprint("OMP_NUM_THREADS=", *threads))
	start := time.Now()
	out, err := command.Output()
	if err != nil {
		return "", cost{}, fmt.Errorf("%s: %w\n%s", program, err, out)
	}
	state := command.ProcessState
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	return string(out), cost{time.Since(start), state.UserTime() + state.SystemTime(), peak / 1e6}, nil
}

// calculix runs a deck, which is named without its extension.
func calculix(job string) (*ccx.Results, cost, error) {
	out, c, err := measure("ccx", "-i", job)
	if err == nil {
		err = ccx.CheckLog(out)
	}
	if err != nil {
		return nil, c, err
	}
	results, err := ccx.Read(path(job + ".dat"))
	return results, c, err
}

func require(holds bool, what string) error {
	if !holds {
		return fmt.Errorf("missed: %s", what)
	}
	return nil
}
