// Command airfoil lowers the drag of a NACA 0012 at Mach 0.8 through SU2, at its lift and
// area, with shapeopt, the same without warm starts, and SU2's own optimizer. Run it from the repository's root.
// It needs SU2 on the PATH, SHAPEOPT_DATA, and for the peer a Python with SciPy.
package main

import (
	"cmp"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/shapeopt/shapeopt/internal/coupling/sensitivity"
	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
)

//go:embed peer.py
var peerScript string

const (
	caseFolder = "bench/yardstick/cases/airfoil"
	// meshFile is in the reference data.
	meshFile = "sensitivities/su2/mesh_NACA0012_inv.su2"
	// The lift and the area of the start are the limits, and a design may miss each by the share slack.
	startLift, startArea, slack = 0.3284077, 0.0816925, 1e-3
)

var (
	binary = flag.String("binary", "", "the shapeopt to run; by default a fresh build")
	python = flag.String("python", "python3", "a Python with NumPy and SciPy")
	flows  = flag.Int("flows", 25, "the flows that each optimizer may solve")
	only   = flag.String("only", "", "shapeopt, cold or SU2; by default all")
	out    = flag.String("out", "", "a folder in which to keep the runs")
)

// design is one that an optimizer had found after so many flows.
type design struct{ flows, drag, lift, area float64 }

type optimizer struct {
	name string
	// run works in a folder with the case's files.
	run func(dir string) ([]design, error)
}

func main() {
	flag.Parse()
	log.SetFlags(0)
	chosen := slices.DeleteFunc([]optimizer{{"shapeopt", ours(true)}, {"cold", ours(false)}, {"SU2", runPeer}}, func(o optimizer) bool { return *only != "" && o.name != *only })
	if len(chosen) == 0 {
		log.Fatalf("there is no optimizer %q; use shapeopt, cold or SU2", *only)
	}
	if _, err := exec.LookPath("SU2_CFD"); err != nil {
		log.Fatal(err)
	}
	err := benchrun.With(func(lab benchrun.Lab) (failures error) {
		*binary = cmp.Or(*binary, lab.Path("shapeopt.exe"))
		table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "optimizer\twithin flows\tdrag counts\tlift\tarea\tfound at flow\tseconds in all")
		for _, o := range chosen {
			began := time.Now()
			designs, err := o.runIn(filepath.Join(cmp.Or(*out, lab.Path("")), o.name))
			if err != nil {
				failures = errors.Join(failures, fmt.Errorf("%s: %w", o.name, err))
				continue
			}
			for _, within := range slices.Compact([]int{min(12, *flows), *flows}) {
				d := best(designs, within)
				fmt.Fprintf(table, "%s\t%d\t%.1f\t%.2f%%\t%.2f%%\t%.0f\t%.0f\n", o.name, within,
					1e4*d.drag, 100*d.lift/startLift, 100*d.area/startArea, d.flows, time.Since(began).Seconds())
			}
		}
		return errors.Join(table.Flush(), failures)
	})
	if err != nil {
		log.Fatal(err)
	}
}

// best returns the design of least drag that holds its limits. The first is the start.
func best(designs []design, within int) design {
	found := designs[0]
	for _, d := range designs {
		if d.flows <= float64(within) && min(d.lift/startLift, d.area/startArea) >= 1-slack && d.drag < found.drag {
			found = d
		}
	}
	return found
}

func (o optimizer) runIn(dir string) ([]design, error) {
	grid, err := os.ReadFile(filepath.Join(os.Getenv("SHAPEOPT_DATA"), meshFile))
	if err != nil {
		return nil, fmt.Errorf("%w; set SHAPEOPT_DATA to the folder of the reference data", err)
	}
	if err := errors.Join(os.RemoveAll(dir), os.CopyFS(dir, os.DirFS(caseFolder)), os.WriteFile(filepath.Join(dir, filepath.Base(meshFile)), grid, 0o666)); err != nil {
		return nil, err
	}
	return o.run(dir)
}

// logged runs a command, and keeps what it prints in dir.
func logged(command *exec.Cmd, dir string) error {
	printed, err := command.CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%w\n%s", err, printed[max(0, len(printed)-1000):])
	}
	return errors.Join(err, os.WriteFile(filepath.Join(dir, "log.txt"), printed, 0o666))
}

// ours returns the accepted designs. A constraint's column is by how much it is broken.
func ours(warm bool) func(dir string) ([]design, error) {
	return func(dir string) (designs []design, err error) {
		command := exec.Command(*binary, "run", filepath.Join(dir, "drag.yaml"),
			"--set", fmt.Sprint("optimizer.max_evaluations=", *flows), "--set", fmt.Sprint("analyses.flow.warm_start=", warm))
		if err := logged(command, dir); err != nil {
			return nil, err
		}
		c, err := benchrun.Columns(filepath.Join(dir, "out", "history.csv"), "evaluations", "objective", "worst:lift", "worst:volume")
		for row := 0; err == nil && row < len(c[0]); row++ {
			designs = append(designs, design{c[0][row], c[1][row], startLift - c[2][row], startArea - c[3][row]})
		}
		fmt.Printf("warm starts %t: %s; %s\n", warm, iterations(dir, "flows", "history.csv"), iterations(dir, "adjoints", "history-*.csv"))
		return designs, errors.Join(err, confirm(dir))
	}
}

// iterations counts the rows of some histories in all evaluations.
func iterations(dir, runs, pattern string) string {
	paths, _ := filepath.Glob(filepath.Join(dir, "out", "evaluations", "*", "flow", pattern)) // the pattern is valid
	rows := 0
	for _, path := range paths {
		data, _ := os.ReadFile(path) // then it has none
		rows += max(0, strings.Count(string(data), "\n")-1)
	}
	return fmt.Sprintf("%d iterations in %d %s", rows, len(paths), runs)
}

// confirm solves the result from a cold start.
func confirm(dir string) error {
	config, err := os.ReadFile(filepath.Join(dir, "flow.cfg"))
	if err != nil {
		return err
	}
	text := strings.NewReplacer(filepath.Base(meshFile), "out/final.su2", "ITER= 300", "ITER= 1000").Replace(string(config))
	command := exec.Command("SU2_CFD", "confirm.cfg")
	command.Dir = dir
	if err := errors.Join(os.WriteFile(filepath.Join(dir, "confirm.cfg"), []byte(text), 0o666), command.Run()); err != nil {
		return err
	}
	drag, noDrag := sensitivity.LastInColumn(filepath.Join(dir, "history.csv"), "CD")
	lift, noLift := sensitivity.LastInColumn(filepath.Join(dir, "history.csv"), "CL")
	fmt.Printf("final.su2 from a cold start: %.1f counts, and %.2f%% of the lift\n", 1e4*drag, 100*lift/startLift)
	return errors.Join(noDrag, noLift)
}

// runPeer returns every design that SLSQP has tried, on the 38 Hicks-Henne bumps of peer.cfg.
func runPeer(dir string) (designs []design, err error) {
	program, _ := exec.LookPath("SU2_CFD")
	command := exec.Command(*python, "-B", "-c", peerScript, "peer.cfg", fmt.Sprint(*flows))
	command.Dir, command.Env = dir, append(os.Environ(), "SU2_RUN="+cmp.Or(os.Getenv("SU2_RUN"), filepath.Dir(program)))
	if err := logged(command, dir); err != nil {
		return nil, err
	}
	c, err := benchrun.Columns(filepath.Join(dir, "history_project.csv"), "EVALUATION", "DRAG", "LIFT", "AIRFOIL_AREA")
	for row := 0; err == nil && row < len(c[0]); row++ {
		designs = append(designs, design{c[0][row], c[1][row], c[2][row], c[3][row]})
	}
	return designs, err
}
