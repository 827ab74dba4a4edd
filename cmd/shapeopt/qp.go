package main

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/shapeopt/shapeopt/internal/activity"
	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
	"github.com/shapeopt/shapeopt/internal/memory"
	"github.com/shapeopt/shapeopt/qp"
)

type qpFlags struct {
	qp.Options
	asJSON bool
	out    string
}

// qpReport is what qp prints. Objective and Violation are nil without a solution.
type qpReport struct {
	Status     qp.Status `json:"status"`
	Reason     string    `json:"reason"`
	Objective  *float64  `json:"objective"`
	Violation  *float64  `json:"violation"`
	Iterations int       `json:"iterations"`
	Seconds    float64   `json:"seconds"`
}

func qpCommand() *cobra.Command {
	var flags qpFlags
	c := &cobra.Command{
		Use: "qp FILE.qps[.gz]", Short: "Solve a convex quadratic program from a QPS or MPS file", Args: arguments(1),
		Example: `  shapeopt qp examples/qp/portfolio.qps
  shapeopt qp problem.qps.gz --method ipm --out solution.csv
  shapeopt qp problem.mps --tolerance 1e-3 --json`,
		RunE: func(c *cobra.Command, args []string) error {
			return solveQP(c.Context(), args[0], &flags, c.OutOrStdout(), c.ErrOrStderr())
		},
	}
	c.Flags().StringVar((*string)(&flags.Method), "method", string(qp.GDAM), "gdam, or ipm for more digits")
	c.Flags().Float64Var(&flags.Tolerance, "tolerance", 0, "relative error in the objective to aim at (default 1e-4 for gdam, 1e-8 for ipm)")
	c.Flags().IntVar(&flags.MaxIterations, "max-iterations", 0, "iteration limit (default 10000 for gdam, 300 for ipm)")
	c.Flags().StringVar(&flags.out, "out", "", "write the solution to this CSV `FILE`")
	c.Flags().BoolVar(&flags.asJSON, "json", false, "print JSON")
	return c
}

func solveQP(ctx context.Context, path string, flags *qpFlags, stdout, stderr io.Writer) error {
	if flags.out != "" && sameFile(path, flags.out) {
		return fmt.Errorf("%s: the solution would replace the problem; give it another name", flags.out)
	}
	if _, err := os.Stat(filepath.Dir(flags.out)); err != nil {
		return atomicfile.Explain(flags.out, err)
	}
	defer activity.Begin("solving " + path)()
	read := activity.Begin("reading " + path)
	problem, notices, err := qp.Read(path)
	read()
	if err != nil {
		return err
	}
	tell(stderr, "note: "+path, notices)
	start := time.Now()
	result, err := qp.Solve(ctx, problem, flags.Options)
	if _, tooLarge := errors.AsType[*memory.Error](err); tooLarge {
		return fmt.Errorf("%s: %w", path, err)
	} else if err != nil {
		return err
	}
	report := qpReport{Status: result.Status, Reason: result.Reason, Iterations: result.Iterations, Seconds: time.Since(start).Seconds()}
	if result.Status == qp.Converged {
		report.Objective, report.Violation = &result.Objective, &result.Violation
	}
	switch err := report.print(stdout, flags.asJSON); {
	case err != nil:
		return &exit{exitFailed, err}
	case result.Status == qp.Interrupted:
		return &exit{exitInterrupted, nil}
	case result.Status != qp.Converged:
		return &exit{exitFailed, fmt.Errorf("%s: no solution (%s): %s%s", path, result.Status, result.Reason, flags.advice(result.Status))}
	case flags.out == "":
		return nil
	}
	if err := atomicfile.Write(flags.out, func(w io.Writer) error { return writeSolution(w, problem.Names, result.X) }); err != nil {
		return &exit{exitFailed, err}
	}
	return nil
}

// advice says what to try after a run that ended for no fault of the problem.
func (f *qpFlags) advice(status qp.Status) string {
	switch {
	case status != qp.Stalled && status != qp.IterationLimit:
		return ""
	case f.Method != qp.IPM:
		return "; try --method ipm"
	case status == qp.Stalled:
		return "; try a larger --tolerance"
	}
	return "; raise --max-iterations"
}

func (r *qpReport) print(w io.Writer, asJSON bool) error {
	if asJSON {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(r)
	}
	fmt.Fprintf(w, "status      %s\n", r.Status)
	if r.Objective != nil {
		fmt.Fprintf(w, "reason      %s\nobjective   %.10g\nviolation   %.2g\n", r.Reason, *r.Objective, *r.Violation)
	}
	_, err := fmt.Fprintf(w, "iterations  %d\nseconds     %.3g\n", r.Iterations, r.Seconds)
	return err
}

func writeSolution(w io.Writer, names []string, x []float64) error {
	records := [][]string{{"name", "value"}}
	for j, name := range names {
		if strings.ContainsAny(name[:1], "=+-@") { // a spreadsheet would take it for a formula
			name = "'" + name
		}
		records = append(records, []string{name, strconv.FormatFloat(x[j], 'g', -1, 64)})
	}
	return csv.NewWriter(w).WriteAll(records)
}
