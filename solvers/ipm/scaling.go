package ipm

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
)

// largestSlope is the most that an entry of a scaled gradient is at the start.
const largestSlope = 100

// linearize gets the scaled values and gradients at the current iterate.
func (s *solver) linearize() error {
	s.flat.Sharpness = s.Sharpness
	if err := s.flat.Linearize(); err != nil {
		return err
	}
	fresh := s.z == nil
	if fresh {
		s.chooseScales()
	}
	s.scaleRow(nil, s.flat.Gradient, s.ObjectiveScale)
	for i, scale := range s.rowScale {
		columns, values := s.flat.Jacobian.Row(i)
		s.scaleRow(columns, values, scale)
	}
	if fresh {
		s.startVectors()
	}
	s.here = s.assess(s.Current, s.here.slack)
	return nil
}

// scaleRow also clears the entries of fixed variables. Nil columns are all of them.
func (s *solver) scaleRow(columns []int32, values []float64, scale float64) {
	floats.Scale(scale*s.VariableScale, values)
	for k := 0; s.Bounded && k < len(values); k++ {
		if columns == nil && s.fixed(k) || columns != nil && s.fixed(int(columns[k])) {
			values[k] = 0
		}
	}
}

func (s *solver) fixed(j int) bool { return s.Lower[j] == s.Upper[j] }

// chooseScales brings the steepest slope of each function between 1 and
// largestSlope, by a factor of at most 10⁶ upward.
func (s *solver) chooseScales() {
	scale := func(gradient []float64, unit float64) float64 {
		slope := cmp.Or(largest(gradient), unit)
		return min(max(1/unit, min(1/slope, 1e6/unit)), largestSlope/slope)
	}
	s.VariableScale = 1
	if s.Moving {
		// A step of norm 1 has the longest length, and changes each function by up to 1.
		s.VariableScale = s.longestControls()
		scale = func(gradient []float64, unit float64) float64 {
			return 1 / cmp.Or(s.VariableScale*optim.Norm(gradient), unit)
		}
	}
	s.ObjectiveScale, s.rowScale = scale(s.flat.Gradient, 1), make([]float64, s.m)
	for i, row := range s.flat.Rows {
		_, gradient := s.flat.Jacobian.Row(i)
		s.rowScale[i] = scale(gradient, row.Unit)
	}
}

// longestControls returns the norm of the controls of the longest step along the
// objective's gradient, or along that of a row if the objective is flat.
func (s *solver) longestControls() float64 {
	direction := s.flat.Gradient
	for i := 0; i < s.m && largest(direction) == 0; i++ {
		_, direction = s.flat.Jacobian.Row(i)
	}
	step := slices.Clone(direction)
	s.Space.Push(step)
	if length := s.Space.Length(step); length > 0 {
		return s.Options.Step * optim.Norm(direction) / length
	}
	return 1
}

// startVectors sets the slacks and multipliers of a first iterate.
func (s *solver) startVectors() {
	slack := s.flat.Values(s.Current)
	for i, row := range s.flat.Rows {
		slack[i] = max(-s.rowScale[i]*slack[i], boundPush)
		if row.Equality {
			slack[i] = 0
		}
	}
	s.here = s.assess(s.Current, slack)
	s.y, s.z = make([]float64, s.m), slices.Repeat([]float64{1}, len(s.bounds))
	s.shareMultipliers()
	if s.Iteration == 0 {
		s.FirstObjective = s.Current.Objective
	}
	s.FirstViolation = max(1, s.here.violation)
	s.LeastViolation, s.LeastAt = s.here.violation, s.Iteration
	s.Filter, s.Recent, s.Restoration, s.EstimateMultipliers = nil, nil, nil, true
}

// sharpness is the ρ of aggregated blocks, which rises as μ falls; 0 if there are none.
func (s *solver) sharpness() float64 {
	if s.flat.Sharpness == 0 {
		return 0
	}
	return min(max(10/math.Sqrt(s.Mu), 100), 1e4)
}

func largest(v []float64) float64 { return floats.Norm(v, math.Inf(1)) }
