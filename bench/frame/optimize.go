//go:build unix

package main

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/shapeopt/shapeopt/internal/atomicfile"
	"github.com/shapeopt/shapeopt/internal/ccx"
	"github.com/shapeopt/shapeopt/internal/lattice"
	"github.com/shapeopt/shapeopt/internal/runfolder"
	"github.com/shapeopt/shapeopt/internal/vec"
)

const (
	limit     = 1.5 // times the starting displacement
	largeCase = `mesh: frame.inp
analyses: {frame: {type: structural}}
objective: {type: mass}
constraints: [{type: displacement, max: 150%}]
filter: {radius: 24}
optimizer: {method: gdam, zeta: 0.95, step: 0.25, max_iterations: 194}
output: {every: 0}
`
)

// outcome is what a run left in its folder.
type outcome struct {
	runfolder.Summary
	cost
	// masses and worst hold the objective and the worst constraint of each iterate.
	masses, worst []float64
}

func run(file, out string, settings ...string) (*outcome, error) {
	o := &outcome{}
	var err error
	if _, o.cost, err = measure(*shapeopt, append([]string{"run", file, "--out", out, "--overwrite", "--quiet"}, settings...)...); err != nil {
		return nil, err
	}
	summary, err := os.ReadFile(path(out, "summary.json"))
	if err != nil {
		return nil, err
	}
	history, err := os.Open(path(out, "history.csv"))
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(history).ReadAll()
	if err = errors.Join(err, history.Close(), json.Unmarshal(summary, &o.Summary)); err != nil {
		return nil, err
	}
	for _, row := range rows[1:] {
		mass, massErr := strconv.ParseFloat(row[slices.Index(rows[0], "objective")], 64)
		worst, worstErr := strconv.ParseFloat(row[slices.Index(rows[0], "worst_constraint")], 64)
		o.masses, o.worst, err = append(o.masses, mass), append(o.worst, worst), errors.Join(err, massErr, worstErr)
	}
	return o, err
}

func (o *outcome) loss() float64 { return 1 - *o.Objective.Final / *o.Objective.Initial }

func (o *outcome) String() string {
	return fmt.Sprintf("mass %.6g -> %.6g (-%.1f%%), %s after %d iterations and %d evaluations; %v",
		*o.Objective.Initial, *o.Objective.Final, 100*o.loss(), o.Status, o.Iterations, o.Evaluations, o.cost)
}

func optimize() error {
	frame := lattice.Frame(9, 3)
	deck := func(w io.Writer) error {
		return frame.WriteDeck(w, frame.Solid.Nodes, ccx.PrintDisplacements+ccx.PrintMass)
	}
	if err := errors.Join(atomicfile.Write(path("frame.inp"), deck), os.WriteFile(path("frame.yaml"), []byte(largeCase), 0o666)); err != nil {
		return err
	}
	o, err := run("frame.yaml", "out")
	if err != nil {
		return err
	}
	fmt.Printf("%d nodes, %d elements, %d constraints, %d threads\n%v\n", len(frame.Solid.Nodes), len(frame.Solid.Elements), o.Constraints[0].Count, *threads, o)
	fmt.Println("41% lost at iteration", slices.IndexFunc(o.masses, func(m float64) bool { return m <= 0.59*o.masses[0] }))
	final, _, err := calculix(filepath.Join("out", "final"))
	if err != nil {
		return err
	}
	start := -o.worst[0] / (limit - 1)
	ours, theirs := limit*start+o.Constraints[0].Worst, vec.Longest(final.Displacements[0])
	fmt.Printf("largest displacement %.7g, %.4f times the start's\nccx on final.inp: mass %.7g, largest displacement %.7g\n", ours, ours/start, final.Mass, theirs)
	return errors.Join(
		require(o.Constraints[0].Count >= 48141, "48,141 constraints"),
		require(o.loss() >= 0.41, "a loss of 41%"),
		require(slices.Max(o.worst) <= 0, "every iterate feasible"),
		require(math.Abs(final.Mass / *o.Objective.Final - 1) < 1e-5 && math.Abs(theirs/ours-1) < 1e-5, "agreement with ccx to 1e-5"),
		require(o.wall < 30*time.Minute, "30 minutes"),
	)
}

func agree() error {
	example, err := filepath.Abs(filepath.Join("examples", "frame", "frame.yaml"))
	if err != nil {
		return err
	}
	var masses []float64
	for _, solver := range []string{"structural", "calculix"} {
		o, err := run(example, solver, "--set", "analyses.frame.type="+solver, "--set", "output.keep_evaluations=1")
		if err != nil {
			return err
		}
		fmt.Printf("%-10s %v\n", solver, o)
		masses = append(masses, *o.Objective.Final)
	}
	gap := math.Abs(masses[1]/masses[0] - 1)
	fmt.Printf("the masses differ by %.2g%%\n", 100*gap)
	return require(gap <= 0.03, "agreement to 3%")
}
