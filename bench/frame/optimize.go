package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/app/runfolder"
	"github.com/shapeopt/shapeopt/internal/coupling/ccx"
	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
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

func loss(s runfolder.Summary) float64 { return 1 - *s.Objective.Final / *s.Objective.Initial }

func describe(s runfolder.Summary, cost benchrun.Cost) string {
	return fmt.Sprintf("mass %.6g -> %.6g (-%.1f%%), %s after %d iterations and %d evaluations; %v",
		*s.Objective.Initial, *s.Objective.Final, 100*loss(s), s.Status, s.Iterations, s.Evaluations, cost)
}

func writeLarge(lab benchrun.Lab) (*fem.Model, error) {
	frame := lattice.Frame(9, 3)
	deck := func(w io.Writer) error {
		return frame.WriteDeck(w, frame.Solid.Nodes, ccx.PrintDisplacements+ccx.PrintMass)
	}
	return frame, errors.Join(atomicfile.Write(lab.Path("frame.inp"), deck), os.WriteFile(lab.Path("frame.yaml"), []byte(largeCase), 0o666))
}

// race runs both on their defaults.
func race(lab benchrun.Lab) error {
	if _, err := writeLarge(lab); err != nil {
		return err
	}
	halved := func(seen []benchrun.Iterate) float64 { return benchrun.Reached(seen, seen[0].Objective/2) }
	var seconds []float64
	for _, binary := range []string{*older, lab.Path("shapeopt.exe")} {
		seen, err := benchrun.Watch(binary, []string{"run", lab.Path("frame.yaml"), "--overwrite", "--set", "optimizer={}"}, func(seen []benchrun.Iterate) bool { return halved(seen) > 0 })
		if err == nil {
			err = require(halved(seen) > 0, "a loss of 50%")
		}
		if err != nil {
			return fmt.Errorf("%s: %w", binary, err)
		}
		seconds = append(seconds, halved(seen))
	}
	fmt.Printf("half the mass is lost after %.0f s by the older and after %.0f s by ours: %.2f of the time\n", seconds[0], seconds[1], seconds[1]/seconds[0])
	return nil
}

func optimize(lab benchrun.Lab) error {
	frame, err := writeLarge(lab)
	if err != nil {
		return err
	}
	cost, s, err := lab.Run(lab.Path("frame.yaml"))
	if err != nil {
		return err
	}
	masses, massErr := lab.History("objective")
	worst, worstErr := lab.History("worst_constraint")
	if err := errors.Join(massErr, worstErr); err != nil {
		return err
	}
	fmt.Printf("%d nodes, %d elements, %d constraints\n%s\n", len(frame.Solid.Nodes), len(frame.Solid.Elements), s.Constraints[0].Count, describe(s, cost))
	fmt.Println("41% lost at iteration", slices.IndexFunc(masses, func(m float64) bool { return m <= 0.59*masses[0] }))
	final, _, err := calculix(lab, "out/final")
	if err != nil {
		return err
	}
	start := -worst[0] / (limit - 1)
	ours, theirs := limit*start+s.Constraints[0].Worst, vec.Longest(final.Displacements[0])
	fmt.Printf("largest displacement %.7g, %.4f times the start's\nccx on final.inp: mass %.7g, largest displacement %.7g\n", ours, ours/start, final.Mass, theirs)
	return errors.Join(
		require(s.Constraints[0].Count >= 48141, "48,141 constraints"),
		require(loss(s) >= 0.41, "a loss of 41%"),
		require(slices.Max(worst) <= 0, "every iterate feasible"),
		require(math.Abs(final.Mass / *s.Objective.Final - 1) < 1e-5 && math.Abs(theirs/ours-1) < 1e-5, "agreement with ccx to 1e-5"),
		require(cost.Seconds < 30*60, "30 minutes"),
	)
}

// agree uses GDAM, which takes the same steps with either solver; sqp asks more of the built-in one.
func agree(lab benchrun.Lab) error {
	const vanilla = "optimizer={method: gdam, zeta: 0.95, step: 0.5, max_iterations: 100}"
	var masses []float64
	for _, solver := range []string{"structural", "calculix"} {
		cost, s, err := lab.Run(benchrun.FrameCase, benchrun.FrameForGDAM(vanilla, "analyses.frame.type="+solver, "output.keep_evaluations=1")...)
		if err != nil {
			return err
		}
		fmt.Printf("%-10s %s\n", solver, describe(s, cost))
		masses = append(masses, *s.Objective.Final)
	}
	gap := math.Abs(masses[1]/masses[0] - 1)
	fmt.Printf("the masses differ by %.2g%%\n", 100*gap)
	return require(gap <= 1e-4, "agreement to 0.01%")
}
