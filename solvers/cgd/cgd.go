// Package cgd is the constrained gradient descent of Muehlebach and Jordan (On
// Constraints in First-Order Optimization, 2022, Algorithm 2).
//
// Each step is the one nearest to −T·∇f that lets every violation decay at a
// given rate. Iterates thus near the limits from outside, though they keep to
// the bounds. The method needs the gradient of each constraint: a large block
// without a Jacobian is aggregated.
package cgd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

// Method is constrained gradient descent.
type Method struct {
	// TimeStep is the paper's T, at best 2/(L + μ) for a Lagrangian with
	// curvatures from μ to L. By default it follows the curvature that the run
	// meets, variables are scaled by the distance between their bounds, and an
	// inequality slows the step before it is reached.
	TimeStep float64
	// Decay, in (0, 1], is the paper's α·T: the share of a violation that one
	// step removes; default 0.4.
	Decay float64
}

// Minimize implements nlp.Method.
func (m Method) Minimize(ctx context.Context, problem nlp.Problem, start []float64, options nlp.Options) (nlp.Result, error) {
	m.Decay = cmp.Or(m.Decay, 0.4)
	s := &solver{Run: optim.New(ctx, "cgd", problem, start, options), method: m}
	if !(m.TimeStep >= 0 && optim.Finite(m.TimeStep) && m.Decay > 0 && m.Decay <= 1) {
		return s.Conclude(fmt.Errorf("the time step is %g and the decay %g, want a positive time and a share up to 1", m.TimeStep, m.Decay))
	}
	s.flat = s.NewFlat()
	if m.TimeStep > 0 {
		s.Scales = slices.Repeat([]float64{1}, len(start))
	}
	s.Clamp(s.Current.X)
	if err := s.Begin(&s.memory); err != nil {
		return s.Conclude(err)
	}
	return s.Iterate(&s.memory, func() optim.Phase { return s })
}

type memory struct {
	Progress optim.Progress
	// Time is T, and Longest its upper limit.
	Time, Longest float64
}

// solver keeps in the run's Vectors the multipliers of the rows and of the bounds.
type solver struct {
	*optim.Run
	memory
	method Method
	flat   *optim.Flat
	// values are the rows' at the iterate, and velocity is the step over T.
	values, velocity []float64
}

func (s *solver) Plan() error {
	if err := s.Progress.Linearize(s.flat); err != nil {
		return err
	}
	gradient, rows := s.flat.Gradient, &s.flat.Jacobian
	floats.Mul(gradient, s.Scales)
	for k, j := range rows.Columns {
		rows.Values[k] *= s.Scales[j]
	}
	s.values = s.flat.Values(s.Current)
	s.Progress.Note(s.Run, gradient)
	fresh := s.Vectors == nil
	if fresh {
		s.Vectors = [][]float64{make([]float64, len(s.values)), make([]float64, len(s.Scales))}
		s.Time, s.Longest = s.method.TimeStep, 0
	}
	if s.method.TimeStep == 0 && (fresh || !s.Moving) {
		time := s.Reach(gradient) / cmp.Or(optim.Norm(gradient), 1)
		s.Time, s.Longest = cmp.Or(s.Time, time), max(s.Longest, 1e4*time)
	}
	s.findForces()
	return nil
}

func (s *solver) Ended() error {
	residual := slices.Clone(s.flat.Gradient)
	s.flat.Jacobian.AddRows(residual, s.Vectors[0])
	return s.Progress.Verdict(s.Run, s.flat.Gradient, residual, optim.Slack(s.Vectors[0], s.values))
}

func (s *solver) Advance() error {
	const mostTrials = 30
	share := 1.0
	for range mostTrials {
		step := floats.MulTo(make([]float64, len(s.Scales)), s.velocity, s.Scales)
		s.Space.Push(step)
		time := share * s.Time
		if length := s.Space.Length(step); s.Moving && length > 0 {
			time = min(time, share*s.Options.Step/length)
		}
		floats.Scale(time, step)
		err := s.Try(step)
		if err != nil && !errors.Is(err, nlp.ErrRefused) {
			return err
		}
		if err == nil && (s.method.TimeStep > 0 || s.adapt(time)) {
			s.Accept()
			return nil
		}
		share /= 2
	}
	return s.Stay()
}

// adapt measures the curvature κ of the Lagrangian along the step, and aims T at
// 1/κ. It reports whether the step was stable, which takes time·κ < 2.
func (s *solver) adapt(time float64) bool {
	lambda, after := s.Vectors[0], s.flat.Values(s.Trial)
	change := s.Trial.Objective - s.Current.Objective + floats.Dot(lambda, after) - floats.Dot(lambda, s.values)
	rounding := 1e-14 * (math.Abs(s.Current.Objective) + s.Worth(s.Progress.Gain))
	// The Lagrangian of the rows has the gradient −velocity − the bounds' forces.
	square := floats.Dot(s.velocity, s.velocity)
	bend := 2 * (change + time*(square+floats.Dot(s.Vectors[1], s.velocity)) - rounding) / (time * square) // time·κ
	if !(bend > 0) {
		bend = 0
	}
	if bend < 2 {
		s.Time = min(s.Longest, time*min(1.5, 1.2/bend))
	}
	return bend < 2
}
