package openfoam

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/shapeopt/shapeopt/internal/coupling/flow"
	"github.com/shapeopt/shapeopt/internal/testkit/foamcase"
)

const optimisation = "system/optimisationDict"

func solverOf(t *testing.T, c texts, processes int) (*Solver, error) {
	dir := c.write(t)
	return New(dir, must(ReadMesh(dir)), flow.MPI{Processes: processes})
}

// crowded has two flows, of which the second is faster, and objectives with weights, targets and a shared name.
func crowded(d foamcase.Duct) texts {
	c := texts(d.Files())
	c["0/Ufast"] = strings.ReplaceAll(c["0/U"], "(1 0 0)", "(2 0 0)")
	c[optimisation] += `#include "more"`
	c["system/more"] = `optimisationManager steadyOptimisation;
primalSolvers { fast { $flow; } }
adjointManagers
{
    second { $manager; primalSolver fast; adjointSolvers { other { $adjoint; } #remove adjoint } }
    manager { adjointSolvers {
        adjoint { objectives { objectiveNames {
            loss { weight -7; target 3; normalise true; }
            Push { type force; weight 2; patches (outer); direction (1 0 0); Aref 1; rhoInf 1; UInf 1; }
        } } }
        size { type null; isConstraint true; objectives { type geometric; objectiveNames {
            volume { type partialVolume; weight -1; patches (inner outer); }
        } } }
    } }
}
optimisation { designVariables { type shape; shapeType volumetricBSplines; sensitivityType shapeFI; } }
`
	return c
}

func TestFunctionsGoByTheirNames(t *testing.T) {
	s := must(solverOf(t, crowded(tiny), 1))
	if got := s.Functions(); !slices.Equal(got, []string{"adjoint/loss", "Push", "volume", "other/loss"}) {
		t.Errorf("the functions are %v", got)
	}
	for name, want := range map[string]string{"push": "Push", "adjoint/Push": "Push", "Other/LOSS": "other/loss"} {
		if got, err := s.Use(name); got != want {
			t.Errorf("%s is %q: %v", name, got, err)
		}
	}
	_, err := s.Use("loss")
	wantError(t, err, "choose one of adjoint/loss, other/loss")
	_, err = s.Use("lift")
	wantError(t, err, `no objective "lift"`)
}

func TestDesignPatchesFollowExpressionsAndGroups(t *testing.T) {
	for patches, want := range map[string]string{
		`("(inn|out)er")`: "[inner outer]", "(wall)": "[legs inner outer]", "2(bend legs)": "[legs inner]", "()": "[]",
	} {
		c := texts(tiny.Files()).edit(optimisation, "(inner outer)", patches).edit(boundary, "inner {", "inner { inGroups List<word> 1(bend);")
		if got := fmt.Sprint(must(solverOf(t, c, 1)).DesignPatches()); got != want {
			t.Errorf("%s gives %s, want %s", patches, got, want)
		}
	}
}

func TestFaultyCasesAreRefusedBeforeAnyRun(t *testing.T) {
	duct := func() texts { return tiny.Files() }
	for want, c := range map[string]texts{
		"optimisationDict is missing": duct().move(optimisation, ""),
		"there is no objective;":      duct().edit(optimisation, "objectiveNames", "names"),
		"needs the field pa":          duct().move("0/pa", ""),
		"needs the field nuaTilda":    duct().edit("constant/adjointRASProperties", "Laminar", "SpalartAllmaras"),
		"has the patch exit":          duct().edit(optimisation, "inlet outlet", "inlet exit"),
		`the primalSolver "slow"`:     duct().edit(optimisation, "primalSolver flow", "primalSolver slow"),
		"no solutionControls/nIters":  duct().edit(optimisation, "nIters", "iterations"),
		"are of type density":         duct().edit(optimisation, "sensitivityType", "type density; sensitivityType"),
	} {
		s, err := solverOf(t, c, 1)
		if err == nil {
			_, err = s.Use("loss")
		}
		wantError(t, err, want)
	}
}

func TestVerdicts(t *testing.T) {
	iteration := func(residual string) string {
		return "Time = 1\n\nPCG:  Solving for pa, Initial residual = " + residual + ", Final residual = 0, No Iterations 1\n" +
			"PCG:  Solving for pa, Initial residual = 1e-9, Final residual = 0, No Iterations 1\n"
	}
	motion := func(residual string) string {
		return "adjoint Mesh Movement Iteration: 0\nPCG:  Solving for max, Initial residual = " + residual + ", Final residual = 0\n"
	}
	const (
		converged = "adjoint solution converged in 2 iterations\n"
		stopped   = "adjoint solution reached max. number of iterations 2\n"
		moved     = "adjoint Mesh Movement Iteration: 0\n***Reached adjoint mesh movement convergence limit, iteration 0***\n"
	)
	s := must(solverOf(t, tiny.Files(), 1))
	log := filepath.Join(t.TempDir(), "log")
	for _, c := range []struct{ log, warning, fault string }{
		{iteration("1e-8") + converged + moved, "", ""},
		{iteration("1e-4") + stopped + moved, "did not meet its residualControl in 2 iterations, with a residual of 0.0001 in pa", ""},
		{iteration("1e-2") + stopped + moved, "", "raise its nIters"},
		{iteration("-nan") + stopped + moved, "", "has diverged"},
		{iteration("1e-8"), "", "does not say how"},
		{iteration("1e-8") + converged, "", "shows no adjoint mesh movement"},
		{iteration("1e-8") + converged + motion("1e-5"), "mesh movement did not meet its tolerance", ""},
		{iteration("1e-8") + converged + motion("0.5"), "", "adjointMeshMovementSolver/iters"},
		{iteration("1e-8") + converged + strings.Replace(motion("0.5"), "adjoint Mesh Movement", "Adjoint Eikonal", 1) + moved, "", "adjointEikonalSolver/iters"},
	} {
		must(0, os.WriteFile(log, []byte(iteration("1")+c.log), 0o666))
		v, err := s.judgeAdjoint(log, s.functions[0])
		if c.fault != "" {
			wantError(t, err, c.fault)
		} else if err != nil || v.Iterations != 2 || !strings.Contains(v.Warning, c.warning) || c.warning == "" && v.Warning != "" {
			t.Errorf("%s gives %+v, %v", c.log, v, err)
		}
	}
}
