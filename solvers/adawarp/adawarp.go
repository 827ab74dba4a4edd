// Package adawarp is the adaptive warping of Larson, Padidar and Wild, "Modeling
// approaches for addressing simple unrelaxable constraints with unconstrained
// optimization methods", Algorithm 1.
//
// It minimizes a function in a box, and never evaluates it outside. A sigmoid maps
// all of space into the box, and L-BFGS minimizes the composition. After each such
// stage the sigmoid is made steeper, most of all for variables near a bound.
package adawarp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

// Method is adaptive warping. It takes problems with finite bounds on every
// variable and no other constraints. The tolerance is that of the KKT residual,
// relative to the norm of the gradient at the start.
type Method struct{}

const (
	// stageGain is the share of its first gradient at which a stage ends.
	stageGain = 0.01
	// mostIdleStages is how many stages may fail to take a step before the run ends.
	mostIdleStages = 3
)

// memory is the scalar part of the state. Its fields are exported for gob.
type memory struct {
	FirstGradient float64 // |∇f| in the unit cube
	StageGradient float64 // of the composition, at the start of the stage
}

type solver struct {
	*optim.Run
	memory
	// The iterate is S(logit), and L-BFGS sees the variables logit/sigma.
	logit, sigma []float64
	slope        []float64 // ∇f in the unit cube
	scaled       []float64 // ∇f in the run's Scales
	// history holds, in turns, the latest points that L-BFGS has seen in this
	// stage and their gradients.
	history [][]float64
}

// Minimize implements nlp.Method. A start on or outside a bound is moved inside.
func (Method) Minimize(ctx context.Context, problem nlp.Problem, start []float64, options nlp.Options) (nlp.Result, error) {
	s := &solver{Run: optim.New(ctx, "adawarp", problem, start, options)}
	err := s.begin()
	for err == nil {
		err = s.iterate()
	}
	return s.Conclude(err)
}

func (s *solver) begin() error {
	if err := s.checkProblem(); err != nil {
		return err
	}
	if s.Options.Resume == nil || s.Options.Resume.Vectors == nil {
		s.logit, s.sigma = s.unwarp(s.Current.X), slices.Repeat([]float64{1}, len(s.Current.X))
		s.warp(s.Current.X, s.logit)
	}
	s.Clamp(s.Current.X)
	if err := s.Begin(&s.memory); err != nil || s.Vectors == nil {
		return err
	}
	v := s.Vectors
	if len(v) < 2 || len(v)%2 != 0 || slices.ContainsFunc(v, func(v []float64) bool { return len(v) != len(s.Current.X) }) {
		return errors.New("the state to resume from is that of a problem of another size; set its Vectors to nil")
	}
	s.logit, s.sigma, s.history = v[0], v[1], v[2:]
	return nil
}

func (s *solver) checkProblem() error {
	decline := func(why string) error { return &nlp.UnsupportedError{Method: s.Method, Why: why, Instead: "ipm"} }
	if err := s.Invalid(); err != nil {
		return err
	}
	if s.Moving || slices.ContainsFunc(s.Blocks, func(b nlp.Block) bool { return b.Size > 0 }) {
		return decline("it has constraints other than bounds, or a space of its own")
	}
	for j := range s.Lower {
		if !optim.Finite(s.Upper[j] - s.Lower[j]) {
			return decline(fmt.Sprintf("variable %d lacks a finite bound", j))
		}
	}
	return nil
}

func (s *solver) iterate() error {
	gradients, err := s.Gradients(nlp.Sum{Objective: 1})
	if err != nil {
		return err
	}
	s.slope, s.scaled = gradients[0], floats.MulTo(make([]float64, len(s.logit)), gradients[0], s.Scales)
	for j := range s.slope {
		s.slope[j] *= s.Upper[j] - s.Lower[j]
	}
	if s.FirstGradient == 0 {
		s.FirstGradient = optim.Norm(s.slope)
	}
	if err := s.Observe(&s.memory, append([][]float64{s.logit, s.sigma}, s.history...)...); err != nil {
		return err
	}
	s.NoteGradient(s.scaled)
	residual := s.kktResidual()
	if residual <= s.Options.Tolerance && s.level() {
		return optim.End(nlp.Converged, "the relative KKT residual is %.2g", residual)
	}
	if err := s.CheckLimit(); err != nil {
		return err
	}
	return s.advance(residual)
}

// advance takes a step, in a new stage if this one has done what it can.
func (s *solver) advance(residual float64) (err error) {
	done := len(s.history) > 0 && optim.Norm(s.gradient()) <= stageGain*s.StageGradient
	for range mostIdleStages {
		if done {
			s.nextStage()
			err = s.release(residual)
			if !errors.Is(err, nlp.ErrRefused) {
				return err
			}
		}
		err = s.step()
		if !errors.Is(err, nlp.ErrRefused) {
			return err
		}
		done = true
	}
	status := nlp.Stalled
	if s.level() {
		status = nlp.Converged
	}
	return optim.End(status, "no step was accepted at a relative KKT residual of %.2g (%s)", residual, err)
}

// kktResidual is the least ε of the paper's Definition 1, over the first gradient.
// For a slope g toward a bound at distance d, the multiplier λ = |g|/(1 + d) makes
// both |g| − λ and λ·d equal to |g|·d/(1 + d).
func (s *solver) kktResidual() (worst float64) {
	for j, g := range s.slope {
		if g != 0 {
			d := sigmoid(math.Copysign(1, g) * s.logit[j])
			worst = max(worst, math.Abs(g)*d/(1+d)/s.FirstGradient)
		}
	}
	return worst
}

// level reports whether the gradient is small here, and not only beside that of a far start.
func (s *solver) level() bool { return s.Imbalance(s.scaled, s.scaled) <= s.Loose() }

func (s *solver) nextStage() {
	steepen(s.sigma, s.logit)
	s.history = nil
}

// gradient is that of the composition: σ·y·(1 − y)·∇f.
func (s *solver) gradient() []float64 {
	g := floats.MulTo(make([]float64, len(s.slope)), s.sigma, s.slope)
	for j, t := range s.logit {
		g[j] *= sigmoid(t) * sigmoid(-t)
	}
	return g
}
