package gdam

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

// metric is how a run measures its steps: as the problem's own Space does, by fixed
// scales, or by the denseMetric of a small problem.
type metric interface {
	nlp.Space
	// adapt fits the metric to the current iterate. It takes the gradients of the
	// objective, the barrier and the equalities, and returns them in the controls.
	adapt(gradients [][]float64) ([][]float64, error)
	// learn takes them again; the first two in the controls and along the equalities;
	// and the parts that these lost there. It fills in the direction's residuals.
	learn(d *direction, gradients [][]float64, df, dphi []float64, parts [2][]float64)
}

// chooseMetric also sets the default step, which is measured in it.
func (s *solver) chooseMetric() {
	if s.Moving {
		s.metric = ownSpace{s.Space}
		return
	}
	s.scales = s.Scales
	for i, given := range s.method.Scales {
		if s.scales[i] > 0 {
			s.scales[i] = given
		}
	}
	s.Clamp(s.Current.X)
	fixed := scaled{s.Space, s.scales}
	step := 0.1 * max(1, fixed.Length(s.Current.X))
	s.metric = fixed
	if s.isSmall() {
		s.dense = &denseMetric{scaled: fixed, s: s}
		s.metric, step = s.dense, 0.5
	}
	s.Space = s.metric
	if s.FreeStep {
		s.Options.Step, s.NextStep = step, step
	}
}

// ownSpace is the metric of a problem that has its own.
type ownSpace struct{ nlp.Space }

func (ownSpace) adapt(gradients [][]float64) ([][]float64, error)                  { return gradients, nil }
func (ownSpace) learn(*direction, [][]float64, []float64, []float64, [2][]float64) {}

// scaled is the space x = diag(scales)·c. A fixed variable has the scale 0.
type scaled struct {
	nlp.Space
	scales []float64
}

func (s scaled) Push(c []float64) { floats.Mul(c, s.scales) }

func (s scaled) Pull(gradients ...[]float64) {
	for _, g := range gradients {
		floats.Mul(g, s.scales)
	}
}

func (s scaled) Length(step []float64) float64 { return optim.Norm(s.unscale(step)) }

func (s scaled) unscale(step []float64) []float64 {
	c := make([]float64, len(step))
	for i, scale := range s.scales {
		if scale > 0 {
			c[i] = step[i] / scale
		}
	}
	return c
}

func (scaled) adapt(gradients [][]float64) ([][]float64, error) { return cloneAll(gradients), nil }

func cloneAll(vectors [][]float64) (copies [][]float64) {
	for _, v := range vectors {
		copies = append(copies, slices.Clone(v))
	}
	return copies
}

func (scaled) learn(d *direction, gradients [][]float64, df, dphi []float64, parts [2][]float64) {
	d.gradient, d.free, d.residual = slices.Clone(gradients[0]), withEqualities(gradients, d.equalities.multipliers(parts[0])), slices.Clone(df)
	if square := floats.Dot(dphi, dphi); square > 0 {
		floats.AddScaled(d.residual, max(0, -floats.Dot(df, dphi)/square), dphi)
	}
}

// withEqualities returns ∇f + Σ νₖ·∇hₖ.
func withEqualities(gradients [][]float64, nu []float64) []float64 {
	sum := slices.Clone(gradients[0])
	for k, row := range gradients[2:] {
		floats.AddScaled(sum, nu[k], row)
	}
	return sum
}
