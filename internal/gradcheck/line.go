package gradcheck

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/nlp"
)

// Line is some functions of the distance s along a direction. One evaluation gives all of them.
type Line struct {
	// Base holds their values at s = 0, and Predicted the slopes that their gradients give.
	Base      []Value
	Predicted []float64
	// At evaluates them. An error that wraps nlp.ErrRefused asks for a shorter step.
	At func(s float64) ([]Value, error)
	// Length is the distance over which they are expected to bend.
	Length float64
	// Solved says that the values come from a solver: they may be noisy, and each evaluation counts.
	Solved bool
}

// These steps are shares of the Length.
const (
	// tinyStep changes a smooth function too little to bend it or to reach a kink, so what else changes is noise.
	tinyStep = 1e-5
	// The first step for a solver is at least leastStep, as a tiny one need not show its iteration error.
	leastStep = 2e-3
	// longestStep is one that the optimizer would take too.
	longestStep = 0.5
)

const (
	// mostSteps bounds the steps that are measured, at four evaluations each, and mostRefusals those that are refused.
	mostSteps, mostRefusals = 3, 5
	// stride is the least ratio of two steps. It changes an error from noise 4 times, and one from curvature 16 times.
	stride = 4
	// dominant is the ratio of two samples of noise that is seldom chance.
	dominant = 5
)

// search is the state of Measure.
type search struct {
	Line
	// values holds all evaluations by their s, and steps the lengths of the whole stencils, in rising order.
	values map[float64][]Value
	steps  []float64
	// longest is the limit on the step, which refusals lower.
	longest float64
}

// Measure compares each predicted slope with that of the values. It takes a tiny step
// to see a solver's noise, and central differences at a step that suits that noise.
// If these leave a grade open, it tries longer or shorter ones.
func Measure(line Line) ([]Result, error) {
	s := &search{Line: line, values: map[float64][]Value{0: line.Base}, longest: longestStep * line.Length}
	step := tinyStep * s.Length
	if s.Solved {
		if err := s.visit(step); err != nil && !errors.Is(err, nlp.ErrRefused) {
			return nil, err
		}
		step = s.firstStep()
	}
	for refusals := 0; step > 0 && len(s.steps) < mostSteps && refusals < mostRefusals; {
		err := s.visit(step, -step)
		if err == nil && s.steps == nil {
			if results := s.central(step); !slices.ContainsFunc(results, func(r Result) bool { return r.Grade() != Exact }) {
				return results, nil // curvature would have spoilt the agreement
			}
		}
		if err == nil {
			err = s.visit(Inner*step, -Inner*step)
		}
		switch {
		case err == nil:
			s.steps = append(s.steps, step)
			slices.Sort(s.steps)
			step = s.nextStep()
		case !errors.Is(err, nlp.ErrRefused):
			return nil, err
		case s.steps != nil:
			refusals, s.longest = refusals+1, step/stride
			step = s.nextStep()
		case refusals+1 == mostRefusals:
			return nil, fmt.Errorf("%d test steps were refused, down to a length of %.3g: %w", mostRefusals, step, err)
		default:
			refusals, s.longest, step = refusals+1, step/stride, step/stride
		}
	}
	results := make([]Result, len(s.Base))
	for k := range results {
		results[k] = s.best(k)
	}
	return results, nil
}

// visit evaluates the line at some distances.
func (s *search) visit(distances ...float64) error {
	for _, at := range distances {
		if s.values[at] != nil {
			continue
		}
		values, err := s.At(at)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(values, func(v Value) bool { return math.IsNaN(v.sum) || math.IsInf(v.sum, 0) }) {
			return fmt.Errorf("%w: a value is not finite", nlp.ErrRefused)
		}
		s.values[at] = values
	}
	return nil
}

func (s *search) change(k int, at float64) float64 { return s.values[at][k].sum - s.Base[k].sum }

// noise returns the least that function k is known to have: that of its printed digits, and what
// its slope does not explain of the tiny step, as when a solver starts from the last solution.
func (s *search) noise(k int, slope float64) float64 {
	digits := 0
	for _, values := range s.values {
		digits = max(digits, values[k].digits)
	}
	noise := s.Base[k].rounding(digits)
	if tiny := tinyStep * s.Length; s.Solved && s.values[tiny] != nil {
		noise = max(noise, math.Abs(s.change(k, tiny)-tiny*slope)/math.Sqrt2)
	}
	return noise
}

// firstStep balances the errors of a central difference, σ/h from noise and f′·(h/ℓ)²/2 from
// curvature, for the noisiest function: h = ℓ·∛(σ/(f′·ℓ)).
func (s *search) firstStep() float64 {
	share := leastStep
	for k, slope := range s.Predicted {
		if slope != 0 {
			share = max(share, math.Cbrt(s.noise(k, slope)/math.Abs(slope*s.Length)))
		}
	}
	return min(share*s.Length, s.longest)
}

func (s *search) result(k int, step, slope float64) Result {
	return Result{Predicted: s.Predicted[k], Measured: slope, Step: step, Noise: s.noise(k, slope), floor: arithmetic * s.Base[k].size / step}
}

// central returns the results of (f(h) − f(−h))/2h, whose standard error is σ/(√2·h).
// Its error from curvature is unknown, and may be all of the miss.
func (s *search) central(step float64) []Result {
	results := make([]Result, len(s.Base))
	for k := range results {
		r := s.result(k, step, (s.change(k, step)-s.change(k, -step))/(2*step))
		r.Uncertainty = max(coverage*r.Noise/(math.Sqrt2*step), math.Abs(r.Predicted-r.Measured))
		results[k] = r
	}
	return results
}

// best returns the most certain result for function k. The scatter at one step counts for the longer ones too.
func (s *search) best(k int) Result {
	var results []Result
	known := 0.0
	for _, h := range s.steps {
		c := Stencil{s.change(k, -h), s.change(k, -Inner*h), s.change(k, Inner*h), s.change(k, h)}
		r := s.result(k, h, c.Slope()/h)
		third, fourth := c.residuals()
		known = max(known, r.Noise)
		r.curved, r.still = third > dominant*max(fourth, known), c == Stencil{}
		r.mayBeRounding = r.still && stride*h <= s.longest
		known = max(known, c.Scatter())
		r.Noise, r.Uncertainty = known, c.Uncertainty(known)/h
		if r.still && h < s.steps[len(s.steps)-1] {
			continue // a longer step says more
		}
		results = append(results, r)
	}
	return slices.MinFunc(results, func(a, b Result) int { return cmp.Compare(a.Uncertainty, b.Uncertainty) })
}

// nextStep returns one that may settle the first function that needs it, or 0.
func (s *search) nextStep() float64 {
	shortest, longest := s.steps[0], s.steps[len(s.steps)-1]
	for k := range s.Base {
		r := s.best(k)
		if s.settled(r) {
			continue
		}
		if !r.curved && r.Step == longest && stride*longest <= s.longest {
			if r.still {
				return s.longest
			}
			// Aim at a third of the sharp uncertainty, to have some to spare.
			return min(s.longest, longest*max(stride, 3*r.Uncertainty/(sharp*math.Abs(r.Measured))))
		}
		if r.Step == shortest && r.Noise > dominant*s.noise(k, r.Measured) {
			return min(s.longest, shortest/(stride*stride))
		}
	}
	return 0
}

// settled reports whether a result is worth no more evaluations. Telling exact from usable is not worth a solver's.
func (s *search) settled(r Result) bool {
	switch r.Grade() {
	case Usable:
		return s.Solved || r.relative(r.Uncertainty) <= exactError
	case Wrong:
		return r.hasFactor()
	}
	return r.Grade() == Exact
}
