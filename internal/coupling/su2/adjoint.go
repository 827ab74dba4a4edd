package su2

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/coupling/evaluation"
	"github.com/shapeopt/shapeopt/internal/coupling/flow"
)

func ofAdjoint(field string) bool {
	return strings.Contains(strings.ToUpper(field), "ADJ") || strings.HasPrefix(strings.ToUpper(field), "SENS")
}

func stem(function string) string { return strings.ToLower(function) }

// adjointResult returns the path of the solution of an adjoint, to whose name SU2 adds an ending of its own, or "".
func adjointResult(dir, function string) string {
	entries, _ := os.ReadDir(dir) // then there is none
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), "adjoint-"+stem(function)+"-end") {
			return filepath.Join(dir, entry.Name())
		}
	}
	return ""
}

// samples is the number of iterations that SU2's quasi-Newton method draws on. It takes half as many as the plain one.
const samples = "20"

// Adjoint implements flow.Solver.
func (s *Solver) Adjoint(dir, warm, function string) flow.Run {
	return s.adjoint(dir, warm, function, cmp.Or(s.config.Word("QUASI_NEWTON_NUM_SAMPLES"), samples))
}

// PlainAdjoint implements flow.Cautious.
func (s *Solver) PlainAdjoint(dir, function string) flow.Run { return s.adjoint(dir, "", function, "") }

// adjoint keeps the user's criteria for an adjoint, or else the level for the flow's
// residual. A flow that is judged by its forces, or by a relative residual, gets an adjoint that falls by five orders.
func (s *Solver) adjoint(dir, warm, function, samples string) flow.Run {
	name, fields := "adjoint-"+stem(function), s.config.List("CONV_FIELD")
	c := s.common().with("MATH_PROBLEM", "DISCRETE_ADJOINT", "OBJECTIVE_FUNCTION", function, "CONV_FILENAME", "history-"+stem(function),
		"HISTORY_OUTPUT", list("ITER", "RMS_RES"), "SCREEN_OUTPUT", "", "VOLUME_OUTPUT", "", "OUTPUT_FILES", list("RESTART"), "WRT_RESTART_COMPACT", "NO",
		"RESTART_ADJ_FILENAME", name+"-end", "SOLUTION_ADJ_FILENAME", name+"-start", "SENS_REMOVE_SHARP", "NO", "SMOOTH_GRADIENT", "",
		"QUASI_NEWTON_NUM_SAMPLES", samples, "CONV_FIELD", "")
	residual := "RMS_ADJ_DENSITY"
	if strings.HasPrefix(strings.ToUpper(c.Word("SOLVER")), "INC_") {
		residual = "RMS_ADJ_PRESSURE"
	}
	switch own := slices.DeleteFunc(slices.Clone(fields), func(field string) bool { return !ofAdjoint(field) }); {
	case len(own) > 0:
		c = c.with("CONV_FIELD", list(own...))
	case fields == nil || strings.HasPrefix(strings.ToUpper(fields[0]), "RMS_"):
		c = c.with("CONV_FIELD", residual)
	default:
		c = c.with("CONV_FIELD", "REL_"+residual, "CONV_RESIDUAL_MINVAL", "-5")
	}
	start := ""
	if warm != "" && !relative(c.List("CONV_FIELD")) {
		start = adjointResult(warm, function)
	}
	if start != "" {
		c = c.with("RESTART_SOL", "YES")
	}
	return flow.Run{
		Name: name, Args: s.mpi.Command(adjointProgram, name+".cfg"),
		Prepare: func() error {
			err := errors.Join(os.RemoveAll(adjointResult(dir, function)), os.RemoveAll(peakFile(dir, function)), evaluation.WriteFile(filepath.Join(dir, name+".cfg"), c.text()))
			if start == "" {
				return err
			}
			copied := filepath.Join(dir, strings.Replace(filepath.Base(start), "-end", "-start", 1))
			return errors.Join(err, evaluation.Copy(copied, start), evaluation.Copy(peakFile(dir, function), peakFile(warm, function)))
		},
		Judge: func(log string) (flow.Verdict, error) { return s.judgeAdjoint(dir, log, function) },
	}
}
