package gradcheck

import (
	"fmt"
	"math"
)

// Grade says what a gradient is good for.
type Grade int

// The grades.
const (
	// Unclear: the slope of the values is too uncertain to tell.
	Unclear Grade = iota
	Exact
	Usable
	Wrong
)

const (
	// exactError is the bound of nlp.GradientCheck.OK.
	exactError = 1e-3
	// usableError is twice the error of a continuous adjoint on a coarse mesh, which still gives good steps.
	usableError = 0.3
	// sharp is the relative uncertainty that is not worth more evaluations.
	sharp = 0.03
)

// Result compares one gradient with its values.
type Result struct {
	Name string
	// Predicted is the gradient's slope. That of the values is Measured ± Uncertainty, at about 95% confidence.
	Predicted, Measured, Uncertainty float64
	// Step is the longest that the measurement used, and Noise the standard deviation of a value about a parabola.
	Step, Noise float64

	// floor is the slope that the rounding of float64 alone can feign.
	floor float64
	// curved says that Noise is mostly a cubic term, and still that no value changed.
	curved, still bool
	// mayBeRounding says that a longer step may yet show a change.
	mayBeRounding bool
}

// Error returns |Predicted − Measured| relative to the larger of them, less what the rounding of float64 explains.
func (r Result) Error() float64 { return r.relative(max(0, math.Abs(r.Predicted-r.Measured)-r.floor)) }

func (r Result) relative(slope float64) float64 {
	if slope == 0 {
		return 0
	}
	return slope / max(math.Abs(r.Predicted), math.Abs(r.Measured))
}

// flat reports whether both slopes are zero, as for a limit that nothing acts on.
func (r Result) flat() bool {
	return math.Abs(r.Predicted) <= r.floor && math.Abs(r.Measured) <= r.floor
}

// Grade claims no more than the uncertainty allows.
func (r Result) Grade() Grade {
	switch e, u := r.Error(), r.relative(r.Uncertainty); {
	case r.flat(), e <= exactError && u <= exactError:
		return Exact
	case r.mayBeRounding:
		return Unclear
	case e+u <= usableError, e <= usableError && u <= sharp:
		return Usable
	case e-Proof*u > usableError, e > usableError && u <= sharp:
		return Wrong
	}
	return Unclear
}

// hasFactor reports whether the measured slope is known well enough to have a sign, and to divide by.
func (r Result) hasFactor() bool { return math.Abs(r.Measured) > Proof*r.Uncertainty }

// Verdict words the grade, with its uncertainty.
func (r Result) Verdict() string {
	e, u := 100*r.Error(), 100*r.relative(r.Uncertainty)
	switch grade := r.Grade(); {
	case r.flat():
		return "exact: both slopes are zero, to rounding"
	case grade == Exact:
		return fmt.Sprintf("exact: off by %.2g%% ± %.2g%%", e, u)
	case grade == Usable && e <= u:
		return fmt.Sprintf("usable, and perhaps exact: off by %.2g%% ± %.2g%%", e, u)
	case grade == Usable:
		return fmt.Sprintf("usable: off by %.2g%% ± %.2g%%", e, u)
	case grade == Wrong:
		return r.fault()
	}
	cause := "noise, a jump or a kink in the values; converge the solver further, or let it print more digits"
	if r.curved {
		cause = "curvature, or a jump in the values"
	}
	return fmt.Sprintf("cannot tell: the measured slope is uncertain by %.2g, from %s", r.Uncertainty, cause)
}

// fault words how a gradient is wrong.
func (r Result) fault() string {
	factor := r.Predicted / r.Measured
	spread := math.Abs(factor * r.Uncertainty / r.Measured)
	switch {
	case r.still:
		return "wrong: the values do not change with the shape"
	case !r.hasFactor():
		return fmt.Sprintf("wrong: it predicts at least %.3g times the slope of the values", math.Abs(r.Predicted)/(math.Abs(r.Measured)+r.Uncertainty))
	case r.Predicted == 0:
		return "wrong: it predicts no change, and the values change"
	case factor < 0:
		return fmt.Sprintf("wrong in sign: it predicts %.3g ± %.2g times the slope of the values", factor, spread)
	}
	return fmt.Sprintf("wrong by a factor: it predicts %.3g ± %.2g times the slope of the values", factor, spread)
}

// Report is the outcome for a study.
type Report struct {
	Results []Result
	// SolverRuns counts the shapes that went to a solver.
	SolverRuns int
}

// Slot carries the check of the struct that embeds it, and adds no name to its API.
type Slot struct{ check func() (Report, error) }

func (s *Slot) slot() *Slot { return s }

// In returns the place of the check in a struct with a Slot.
func In(owner interface{ slot() *Slot }) *func() (Report, error) { return &owner.slot().check }
