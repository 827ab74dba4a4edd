// Package auglag is the augmented Lagrangian method of Hestenes, Powell and
// Rockafellar. It minimizes
//
//	A(x) = f + Σ (max(0, λᵢ + ρᵢgᵢ)² − λᵢ²)/(2ρᵢ) + Σ (λᵢhᵢ + ρᵢhᵢ²/2)
//
// within the bounds by L-BFGS, and now and then moves the multipliers λ to the
// forces λ + ρg. A step takes the gradient of one weighted sum, so blocks may
// be as large as for GDAM. Iterates near the limits from outside.
package auglag

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

// Method is the augmented Lagrangian method. It sets its own penalty.
type Method struct{}

// Minimize implements nlp.Method.
func (Method) Minimize(ctx context.Context, problem nlp.Problem, start []float64, options nlp.Options) (nlp.Result, error) {
	s := &solver{Run: optim.New(ctx, "auglag", problem, start, options)}
	s.Clamp(s.Current.X)
	if err := s.Begin(&s.memory); err != nil {
		return s.Conclude(err)
	}
	return s.Iterate(&s.memory, func() optim.Phase { return s })
}

type memory struct {
	Progress optim.Progress
	// Penalty is the common factor of all ρ, and Growth how much it has grown.
	Penalty, Growth float64
	// Pull is the |∇f| for which the penalty was chosen.
	Pull float64
	// Stride is the step per unit of the gradient, where no secant pair says better.
	Stride float64
	// A round is the steps between two changes of the multipliers. It has taken
	// Steps, is over once |∇A| falls to Target, and began with the Mismatch.
	Steps            int
	Target, Mismatch float64
	Over             bool
	// Outgrown says that the penalty is far too stiff for what is left of the Pull.
	Outgrown bool
}

// The run's Vectors. Secant pairs follow them, the oldest first.
const (
	multipliers = iota // λ/importance, of all blocks in a row
	stiffness          // ρ/(Penalty·importance)
	lastStep
	lastGradient
	firstPair
)

type solver struct {
	*optim.Run
	memory
	objective []float64 // ∇f
	// gradient is ∇A, and free the same without the parts that press on a bound.
	gradient, free []float64
	slack          float64
}

func (s *solver) Plan() error {
	if s.Vectors == nil || s.Outgrown {
		if err := s.setScales(); err != nil {
			return err
		}
	}
	if s.Over {
		s.nextRound()
	}
	weights := s.forces()
	gradients, err := s.Gradients(nlp.Sum{Objective: 1}, nlp.Sum{Objective: 1, Weights: weights})
	if err != nil {
		return err
	}
	floats.Mul(gradients[0], s.Scales)
	floats.Mul(gradients[1], s.Scales)
	s.Progress.Note(s.Run, gradients[0])
	s.objective, s.gradient, s.free = gradients[0], gradients[1], slices.Clone(gradients[1])
	for j := range s.free {
		if s.pressed(j) {
			s.free[j] = 0
		}
	}
	s.slack = optim.Slack(slices.Concat(weights...), slices.Concat(s.Current.Constraints...))
	s.learn()
	if s.Steps == 0 {
		s.Target = 0.03 * optim.Norm(s.free)
	}
	return nil
}

// pressed reports whether the gradient holds variable j on a bound.
func (s *solver) pressed(j int) bool {
	x, g := s.Current.X[j], s.gradient[j]
	return g > 0 && x <= s.Lower[j] || g < 0 && x >= s.Upper[j]
}

func (s *solver) Ended() error {
	err := s.Progress.Verdict(s.Run, s.objective, s.gradient, s.slack)
	if violation, _ := s.Violation(s.Current); violation > s.Options.Tolerance && s.Growth < mostGrowth && !s.Moving {
		return nil // a higher penalty may yet move the iterate
	}
	return err
}

func (s *solver) Advance() error {
	mostSteps := 20 + 2*min(len(s.free), 50)
	if s.Moving {
		mostSteps = 6
	}
	s.Steps++
	s.Over = s.Steps >= mostSteps || optim.Norm(s.free) <= s.Target
	s.Outgrown = s.Over && !s.Moving && s.slack > 0 && optim.Norm(s.objective) < 1e-4*s.Pull
	if accepted, err := s.search(s.direction()); accepted || err != nil {
		if accepted && s.strays() {
			s.stiffen()
		}
		return err
	}
	s.Over, s.Vectors = true, s.Vectors[:firstPair]
	return s.Stay()
}

// search shortens the step c until A falls by a share of what its slope promises.
func (s *solver) search(c []float64) (accepted bool, err error) {
	const mostTrials = 12
	step := floats.MulTo(make([]float64, len(c)), c, s.Scales)
	s.Space.Push(step)
	share, length := 1.0, s.Space.Length(step)
	if length == 0 {
		return false, nil
	}
	if s.Moving {
		share = min(1, s.Options.Step/length)
	}
	before := s.merit(s.Current)
	for range mostTrials {
		taken := floats.ScaleTo(make([]float64, len(c)), share, c)
		for j := 0; s.Bounded && j < len(c); j++ {
			if x, unit := s.Current.X[j], s.Scales[j]; unit > 0 {
				taken[j] = min(max(taken[j], (s.Lower[j]-x)/unit), (s.Upper[j]-x)/unit)
			}
		}
		slope, cut := floats.Dot(taken, s.gradient), 0.5
		if slope < 0 {
			err := s.Try(floats.ScaleTo(make([]float64, len(c)), share, step))
			if err != nil && !errors.Is(err, nlp.ErrRefused) {
				return false, err
			}
			if change := s.merit(s.Trial) - before; err == nil {
				if change <= 1e-4*slope+1e-15*math.Abs(before) {
					s.Vectors[lastStep], s.Vectors[lastGradient] = taken, slices.Clone(s.gradient)
					s.Accept()
					return true, nil
				}
				cut = optim.Interpolate(change, slope)
			}
		}
		share *= cut
	}
	s.Stride = cmp.Or(s.Stride*max(share, 1e-3), s.Stride)
	return false, nil
}
