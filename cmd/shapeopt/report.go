package main

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/shapeopt/shapeopt/internal/app/casefile"
	"github.com/shapeopt/shapeopt/internal/app/report"
	"github.com/shapeopt/shapeopt/internal/app/runfolder"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

func reportCommand() *cobra.Command {
	return &cobra.Command{
		Use: "report DIR", Short: "Write report.html for a run, also one that is going or was killed", Args: arguments(1),
		Long: "Write report.html in the output folder of a run. Every run does so at its end;\n" +
			"this command is for one that is still going, or was killed. It needs only the folder.",
		Example:           "  shapeopt report out",
		ValidArgsFunction: upTo(1, folders),
		RunE: func(c *cobra.Command, args []string) error {
			path, err := runfolder.Report(args[0])
			if _, unwritten := errors.AsType[*runfolder.WriteError](err); unwritten {
				return &exit{exitFailed, err}
			} else if err == nil {
				fmt.Fprintf(c.OutOrStdout(), "wrote %s\n", path)
			}
			return err
		},
	}
}

// reportedCase describes the job of the case file at path.
func reportedCase(path string, job *casefile.Job) report.Case {
	setup := job.Study.Setup()
	c := report.Case{
		Name: filepath.Base(path), Text: job.AsRun, Notes: slices.Concat(job.Warnings, job.Notices),
		Objective: setup.Objective.Name, Maximize: setup.Objective.Maximize, Planar: job.Input.Planar && flatInZ(job.Input.Surface),
	}
	if job.HasZeta() {
		c.Zeta, c.FinalZeta = setup.Optimizer.Zeta, setup.Optimizer.FinalZeta
	}
	return c
}

// flatInZ reports whether a flat mesh lies as the report's plain view expects. Any other is shown as its ribbon.
func flatInZ(s *mesh.Surface) bool { return math.Abs(vec.Unit(s.AreaVector(0)).Z) > 0.5 }
