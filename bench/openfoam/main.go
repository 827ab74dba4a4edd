// Command openfoam lowers the loss in the bend of OpenFOAM's laminar sbend tutorial, with shapeopt and
// with the tutorial's own optimizer. With shapeopt alone it also takes the tutorial of a NACA 0012, a
// three-dimensional duct and a turbulent one. It needs OpenFOAM on the PATH, and FOAM_TUTORIALS.
package main

import (
	"bytes"
	"cmp"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
	"github.com/shapeopt/shapeopt/internal/testkit/foamcase"
)

const program = "adjointOptimisationFoam"

var (
	binary = flag.String("binary", "", "the shapeopt to run; by default a fresh build")
	flows  = flag.Int("flows", 10, "the flows that each optimizer may solve")
	only   = flag.String("only", "", "sbend, peer, airfoil, solid or turbulent; by default all")
	out    = flag.String("out", "", "a folder in which to keep the runs")
)

// design is one that an optimizer had found after so many flows.
type design struct{ flows, value float64 }

type race struct {
	name string
	// write makes the OpenFOAM case in a folder.
	write func(dir string) error
	// run works in the folder above, and returns the case with the last design too.
	run func(dir string) (designs []design, final string, err error)
}

const (
	heldVolume = "objective: {type: flow, function: loss}\nconstraints: [{type: volume, max: 100%}]"
	heldArea   = "objective: {type: flow, function: drag}\nconstraints: [{type: volume, min: 100%}]"
)

func races() []race {
	sbend := tutorial("shapeOptimisation/sbend/laminar/opt/unconstrained/losses/BFGS", "sbend")
	return []race{
		{"sbend", sbend, ours("objective: {type: flow, function: losses}", false)},
		{"peer", sbend, peer},
		{"airfoil", tutorial("shapeOptimisation/naca0012/laminar/multipleConstraints", "naca0012"), ours(heldArea, false)},
		{"solid", generated(foamcase.Duct{Along: 48, Across: 12, Deep: 6, Sides: foamcase.Half, Reynolds: 100, Grading: 1}), ours(heldVolume, true)},
		{"turbulent", generated(foamcase.Duct{Along: 48, Across: 32, Reynolds: 1e4, Grading: 2.5, Turbulent: true}), ours(heldVolume, true)},
	}
}

func main() {
	flag.Parse()
	log.SetFlags(0)
	chosen := slices.DeleteFunc(races(), func(r race) bool { return *only != "" && r.name != *only })
	if len(chosen) == 0 {
		log.Fatalf("there is no case %q; see -help", *only)
	}
	if _, err := exec.LookPath(program); err != nil {
		log.Fatal(err)
	}
	err := benchrun.With(func(lab benchrun.Lab) (failures error) {
		*binary, *out = cmp.Or(*binary, lab.Path("shapeopt.exe")), cmp.Or(*out, lab.Path(""))
		for _, path := range []*string{binary, out} {
			var err error
			if *path, err = filepath.Abs(*path); err != nil {
				return err
			}
		}
		for _, r := range chosen {
			if err := r.report(filepath.Join(*out, r.name)); err != nil {
				failures = errors.Join(failures, fmt.Errorf("%s: %w", r.name, err))
			}
		}
		return failures
	})
	if err != nil {
		log.Fatal(err)
	}
}

func (r race) report(dir string) error {
	if err := errors.Join(os.RemoveAll(dir), r.write(filepath.Join(dir, "case"))); err != nil {
		return err
	}
	began := time.Now()
	designs, final, err := r.run(dir)
	if err != nil {
		return err
	}
	fmt.Printf("%s: %.6g at the start, %d steps in %.0f s\n", r.name, designs[0].value, len(designs)-1, time.Since(began).Seconds())
	for _, within := range slices.Compact([]int{min(5, *flows), *flows}) {
		best := designs[0]
		for _, d := range designs {
			if d.flows <= float64(within) && d.value < best.value {
				best = d
			}
		}
		fmt.Printf("  within %d flows: %.6g, or %+.2f%%\n", within, best.value, 100*(best.value/designs[0].value-1))
	}
	printed, err := logged(dir, "checkMesh", "checkMesh", "-case", final, "-latestTime")
	for _, line := range regexp.MustCompile(`(?m)^ *(\*\*\*|Mesh OK|Failed|Mesh non-orth).*`).FindAll(printed, -1) {
		fmt.Printf("  checkMesh: %s\n", bytes.TrimSpace(line))
	}
	return err
}

// tutorial prepares one as its Allrun does.
func tutorial(name, grid string) func(string) error {
	return func(dir string) error {
		root := filepath.Join(os.Getenv("FOAM_TUTORIALS"), "incompressible", program)
		if err := os.CopyFS(dir, os.DirFS(filepath.Join(root, name))); err != nil {
			return fmt.Errorf("%w; set FOAM_TUTORIALS to the folder of OpenFOAM's tutorials", err)
		}
		err := os.CopyFS(filepath.Join(dir, "constant"), os.DirFS(filepath.Join(root, "resources", "meshes", grid)))
		if _, missing := os.Stat(filepath.Join(dir, "0")); missing != nil && err == nil {
			err = os.CopyFS(filepath.Join(dir, "0"), os.DirFS(filepath.Join(dir, "0.orig")))
		}
		return err
	}
}

func generated(d foamcase.Duct) func(string) error {
	return func(dir string) error { return foamcase.Write(dir, d.Files()) }
}

// logged runs a command in dir, and keeps what it prints there.
func logged(dir, name string, command ...string) ([]byte, error) {
	run := exec.Command(command[0], command[1:]...)
	run.Dir = dir // OpenFOAM's optimizer writes there too
	printed, err := run.CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%w\n%s", err, printed[max(0, len(printed)-1000):])
	}
	return printed, errors.Join(err, os.WriteFile(filepath.Join(dir, name+".log"), printed, 0o666))
}

// ours runs shapeopt at its defaults, and may first grade the gradients.
func ours(keys string, check bool) func(string) ([]design, string, error) {
	return func(dir string) (designs []design, final string, err error) {
		file := filepath.Join(dir, "case.yaml")
		text := fmt.Sprintf("mesh: case\nanalyses: {flow: {type: openfoam}}\n%s\noptimizer: {max_evaluations: %d}\n", keys, *flows)
		if err := os.WriteFile(file, []byte(text), 0o666); err != nil {
			return nil, "", err
		}
		if check {
			printed, _ := logged(dir, "check", *binary, "check", file, "--gradients") // a poor grade is a result too
			fmt.Printf("%s", printed)
		}
		if _, err := logged(dir, "run", *binary, "run", file); err != nil {
			return nil, "", err
		}
		c, err := benchrun.Columns(filepath.Join(dir, "out", "history.csv"), "evaluations", "objective")
		for row := 0; err == nil && row < len(c[0]); row++ {
			designs = append(designs, design{c[0][row], c[1][row]})
		}
		return designs, filepath.Join(dir, "out", "final"), err
	}
}

// peer runs the tutorial's BFGS on its B-splines, which takes one flow in each cycle.
func peer(dir string) (designs []design, final string, err error) {
	final = filepath.Join(dir, "case")
	if _, err := logged(dir, "cycles", "foamDictionary", filepath.Join(final, "system", "controlDict"), "-entry", "endTime", "-set", fmt.Sprint(*flows)); err != nil {
		return nil, "", err
	}
	if _, err := logged(dir, "run", program, "-case", final); err != nil {
		return nil, "", err
	}
	table, err := os.ReadFile(filepath.Join(final, "optimisation", "objective", "0", "lossesas1"))
	for line := range strings.Lines(string(table)) {
		if row := strings.Fields(line); err == nil && len(row) > 1 && row[0] != "#" {
			var value float64
			value, err = strconv.ParseFloat(row[1], 64)
			designs = append(designs, design{float64(len(designs) + 1), value})
		}
	}
	return designs, final, err
}
