package openfoam

import (
	"bufio"
	"fmt"
	"maps"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/internal/coupling/flow"
	"github.com/shapeopt/shapeopt/internal/fileio/foam"
)

// stage is the part of a log in which one set of equations is iterated.
type stage struct {
	iterations int
	converged  bool
	// residuals are those of the last iteration. OpenFOAM scales them so that a field of zeros has 1.
	residuals map[string]float64
}

// The stages that follow an adjoint's. Those of the solvers go by their names, which have no blanks.
const (
	eikonalStage = "adjoint eikonal equation"
	motionStage  = "adjoint mesh movement"
)

var solverEnd = regexp.MustCompile(`^(\S+) solution (converged in|reached max)`)

func readLog(path string) (map[string]*stage, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	stages := map[string]*stage{}
	now := &stage{}
	iterate := func(name string) {
		if name != "" && stages[name] == nil {
			now = &stage{}
			stages[name] = now
		}
		now.iterations++
		now.residuals = map[string]float64{}
	}
	lines := bufio.NewScanner(file)
	lines.Buffer(nil, 1<<26)
	for lines.Scan() {
		line := lines.Text()
		switch {
		case strings.HasPrefix(line, "Time = "):
			iterate("")
		case strings.HasPrefix(line, "Adjoint Eikonal Iteration"):
			iterate(eikonalStage)
		case strings.HasPrefix(line, "adjoint Mesh Movement Iteration"):
			iterate(motionStage)
		case strings.HasPrefix(line, "***Reached adjoint"):
			now.converged = true
		case strings.Contains(line, "Solving for "):
			now.note(line)
		case line == "End" || strings.HasPrefix(line, "Exec "): // one program's log ends, or the next one's starts
			now = &stage{}
		default:
			if end := solverEnd.FindStringSubmatch(line); end != nil {
				now.converged = end[2] == "converged in"
				stages[end[1]], now = now, &stage{}
			}
		}
	}
	return stages, lines.Err()
}

// note keeps the first residual that a field has in an iteration.
func (s *stage) note(line string) {
	_, line, _ = strings.Cut(line, "Solving for ")
	field, line, ok := strings.Cut(line, ", Initial residual = ")
	if _, known := s.residuals[field]; !ok || known || s.residuals == nil {
		return
	}
	number, _, _ := strings.Cut(line, ",")
	residual, err := strconv.ParseFloat(number, 64)
	if err != nil || math.IsNaN(residual) {
		residual = math.Inf(1)
	}
	s.residuals[field] = residual
}

// worst returns the largest residual, and words for it.
func (s *stage) worst() (residual float64, words string) {
	name := "its fields"
	for _, field := range slices.Sorted(maps.Keys(s.residuals)) {
		if s.residuals[field] > residual {
			name, residual = field, s.residuals[field]
		}
	}
	return residual, fmt.Sprintf("%d iterations, with a residual of %.2g in %s", s.iterations, residual, name)
}

const (
	divergedRemedy = "lower the relaxationFactors in system/fvSolution, use more stable schemes, or improve the mesh"
	// usableResidual is three orders below that of a cold start.
	usableResidual = 1e-3
)

// judgement collects a verdict from the stages of a log.
type judgement struct {
	stages     map[string]*stage
	iterations int
	warnings   []string
}

func (j *judgement) verdict() flow.Verdict {
	return flow.Verdict{Iterations: j.iterations, Warning: strings.Join(j.warnings, "; ")}
}

func (j *judgement) warn(format string, args ...any) {
	j.warnings = append(j.warnings, fmt.Sprintf(format, args...))
}

// solver judges a primal or an adjoint solver. One that stops short with a residual up to usable gets a warning.
func (j *judgement) solver(kind, name string, controls *foam.Dict, usable float64) error {
	s := j.stages[name]
	if s == nil {
		return fmt.Errorf("the log does not say how the %s %s ended; shapeopt needs the %s of OpenFOAM v2312 or later", kind, name, program)
	}
	j.iterations += s.iterations
	residual, words := s.worst()
	limits := controls.Sub("residualControl")
	switch {
	case math.IsInf(residual, 0):
		return fmt.Errorf("the %s %s has diverged; %s", kind, name, divergedRemedy)
	case s.converged:
	case limits == nil || len(limits.Entries) == 0:
		j.warn("the %s %s has no residualControl, and ended after %s", kind, name, words)
	case controls.Sub("averaging").On("average") && startsBefore(controls.Sub("averaging"), s.iterations):
		j.warn("the %s %s was averaged, and ended after %s", kind, name, words)
	case residual <= usable && usable > 0:
		j.warn("the %s %s did not meet its residualControl in %s", kind, name, words)
	default:
		return fmt.Errorf("the %s %s did not converge in %s; raise its nIters in system/optimisationDict, or if the residuals have stalled, %s",
			kind, name, words, divergedRemedy)
	}
	return nil
}

func startsBefore(averaging *foam.Dict, iteration int) bool {
	start, _ := averaging.Int("startIter")
	return start <= iteration
}

func (s *Solver) judgeFlow(log string) (flow.Verdict, error) {
	stages, err := readLog(log)
	j := judgement{stages: stages}
	judged := map[string]bool{}
	for _, f := range s.used {
		if err == nil && !judged[f.primal] {
			judged[f.primal] = true
			err = j.solver("primal solver", f.primal, s.primalDict(f).Sub("solutionControls"), 0)
		}
	}
	return j.verdict(), err
}

func (s *Solver) judgeAdjoint(log string, f *function) (flow.Verdict, error) {
	stages, err := readLog(log)
	j := judgement{stages: stages}
	if err == nil && !isNull(s.adjointDict(f)) {
		err = j.solver("adjoint solver", f.adjoint, s.adjointDict(f).Sub("solutionControls"), usableResidual)
	}
	if err == nil && stages[motionStage] == nil {
		err = fmt.Errorf("the log shows no %s; shapeopt needs the %s of OpenFOAM v2312 or later", motionStage, program)
	}
	for _, after := range [][2]string{{eikonalStage, "adjointEikonalSolver"}, {motionStage, "adjointMeshMovementSolver"}} {
		stage := stages[after[0]]
		if err != nil || stage == nil || stage.converged {
			continue
		}
		if residual, words := stage.worst(); residual <= usableResidual {
			j.warn("the %s did not meet its tolerance in %s", after[0], words)
		} else {
			err = fmt.Errorf("the %s did not converge in %s; raise designVariables/%s/iters in system/optimisationDict, or if the mesh is far from orthogonal, use limited laplacianSchemes",
				after[0], words, after[1])
		}
	}
	return j.verdict(), err
}
