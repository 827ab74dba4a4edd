// Package flow says what shapeopt needs of a flow solver with an adjoint.
package flow

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"
)

// Solver runs a user's case on moved meshes. Each shape has a folder, dir, in which its
// flow is solved, and later some adjoints, one after the other. Warm is the folder of the last
// accepted shape, or "". Any of these may have been made by an earlier process.
// Points and results at points belong to the whole mesh, in the order of its file.
type Solver interface {
	// Use declares a function before any run, and returns the name by which the other methods know it.
	Use(function string) (string, error)
	// Flow gives the values of all functions in use. Its folder is empty, but for hidden files.
	Flow(dir, warm string, points []r3.Vec) Run
	// Adjoint gives the gradient of one. It leaves the results of the other runs readable,
	// and may be prepared again after it was cut short.
	Adjoint(dir, warm, function string) Run

	Value(dir, function string) (float64, error)
	// Gradient returns the derivative by each point. That of a solver which knows only the design surface is 0 elsewhere.
	Gradient(dir, function string) ([]r3.Vec, error)
	// Pressure need be right on the walls only.
	Pressure(dir string) ([]float64, error)
	// Thin removes meshes and fields from a folder that no run will start from, and leaves logs and settings.
	Thin(dir string) error
}

// Cautious is a Solver whose adjoint is accelerated in a way that may fail.
type Cautious interface {
	// PlainAdjoint does without that, and starts cold.
	PlainAdjoint(dir, function string) Run
}

// Run is one command in a shape's folder.
type Run struct {
	// Name is that of its log, less ".log", and differs for each run of a folder.
	Name string
	Args []string
	// Prepare writes its inputs.
	Prepare func() error
	// Judge is called each time that the results are needed, if the command has ended with 0. It
	// returns an error if the solver has not converged, or has solved another shape than it was given.
	Judge func(log string) (Verdict, error)
}

// Verdict is what is known of a run whose results can be used.
type Verdict struct {
	Iterations int
	// Warning, unless it is empty, says why they are less exact than the case asks.
	Warning string
}

// MPI says how a solver is started.
type MPI struct {
	// Processes is their number; under 2, there is no MPI.
	Processes int
	// Starter, if not nil, replaces "mpirun -np N".
	Starter []string
}

// Parallel reports whether there are several processes.
func (m MPI) Parallel() bool { return m.Processes > 1 }

// Command returns that which runs a program. An mpirun beside the program goes before the
// one on the PATH, which may belong to another MPI.
func (m MPI) Command(program string, args ...string) []string {
	command := append([]string{program}, args...)
	if !m.Parallel() {
		return command
	}
	if m.Starter != nil {
		return append(append([]string{}, m.Starter...), command...)
	}
	mpirun := "mpirun"
	if path, err := exec.LookPath(program); err == nil {
		if beside, err := exec.LookPath(filepath.Join(filepath.Dir(path), mpirun)); err == nil {
			mpirun = beside
		}
	}
	return append([]string{mpirun, "-np", strconv.Itoa(m.Processes)}, command...)
}

// Find returns an error if one of some programs is not on the PATH.
func Find(programs ...string) error {
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("there is no program %s on the PATH; install it, or load its environment first", program)
		}
	}
	return nil
}
