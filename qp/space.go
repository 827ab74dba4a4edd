package qp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/internal/optim/projection"
	"github.com/shapeopt/shapeopt/nlp"
)

const (
	// reservedShare is the share of each gap that a round may not use. The scales
	// hold only while the gaps keep about their size.
	reservedShare = 0.05
	// longestShare is the share of a gap that a step outside GDAM may take away.
	longestShare = 0.66
)

// space is a form as GDAM sees it: the bounds are its only constraints, and the
// steps x = diag(scales)·P·c keep the rows.
type space struct {
	*form
	sides     []side
	curvature []float64 // the diagonal of Q
	pinned    []bool
	x, scales []float64
	// widest caps the scales, and far is the gap beyond which a bound ceases to repel.
	widest, far float64
	rows        *projection.Projection
	// multipliers are those that project the gradients of the objective and of the barrier.
	multipliers [][]float64
}

// side is the bound sign·(x[variable] − limit) > 0. It adds −weight·log(gap − reserve) to Φ.
type side struct {
	variable        int
	sign, limit     float64
	weight, reserve float64
}

func (s side) gap(x []float64) float64 { return s.sign * (x[s.variable] - s.limit) }

func newSpace(f *form) (s *space, err error) {
	n, m := len(f.Linear), len(f.RowLower)
	s = &space{
		form: f, curvature: diagonal(&f.Quadratic), pinned: make([]bool, n), x: f.middle(), scales: filled(n, 1),
		widest: math.Inf(1), far: math.Inf(1), multipliers: [][]float64{make([]float64, m), make([]float64, m)},
	}
	for j := range n {
		for _, b := range []side{{j, 1, f.Lower[j], 1, 0}, {j, -1, f.Upper[j], 1, 0}} {
			if optim.Finite(b.limit) {
				s.sides = append(s.sides, b)
			}
		}
	}
	s.rows, err = projection.New(f.Rows, n)
	return s, err
}

// horizon is the distance that stands in for a bound where there is none.
func (s *space) horizon() float64 { return 10 * max(1, floats.Norm(s.x, math.Inf(1))) }

// rescale gives f/μ + Φ a second derivative of 1 in each variable.
func (s *space) rescale(mu float64) error {
	horizon := s.horizon()
	second := floats.ScaleTo(make([]float64, len(s.x)), 1/mu, s.curvature)
	for k, b := range s.sides {
		gap := b.gap(s.x)
		second[b.variable] += 1 / gap / gap
		// At full weight, a lone bound would drive a variable without cost to infinity.
		s.sides[k].weight, s.sides[k].reserve = 1/(1+gap/s.far*gap/s.far), reservedShare*gap
	}
	for j, h := range second {
		s.scales[j] = 0
		if !s.pinned[j] {
			s.scales[j] = min(s.widest, 1/math.Sqrt(h+1/horizon/horizon))
		}
	}
	return s.rows.Scale(s.scales)
}

// narrow lowers the cap on the scales, for when they differ so much that the projection fails.
func (s *space) narrow() { s.widest = floats.Max(s.scales) / 10 }

func (s *space) Blocks() []nlp.Block { return []nlp.Block{{Name: "bounds", Size: len(s.sides)}} }

func (s *space) Evaluate(x []float64, v *nlp.Values) error {
	v.Objective = s.Objective(x)
	for k, b := range s.sides {
		v.Constraints[0][k], v.Importance[0][k] = b.reserve-b.gap(x), b.weight
	}
	return nil
}

func (s *space) Gradients(x []float64, sums []nlp.Sum) error {
	copy(s.x, x)
	for _, sum := range sums {
		clear(sum.Gradient)
		if sum.Objective != 0 {
			s.gradient(sum.Gradient, x)
			floats.Scale(sum.Objective, sum.Gradient)
		}
		for k, w := range sum.Weights[0] {
			sum.Gradient[s.sides[k].variable] -= w * s.sides[k].sign
		}
	}
	return nil
}

// Pull projects again what the rows have all but cancelled, as they do ∇Φ at the analytic
// centre. GDAM scales each gradient to length 1, and rounding errors would lead off the rows.
func (s *space) Pull(gradients ...[]float64) {
	const cancelled = 1e-8
	before := make([]float64, len(gradients))
	for k, g := range gradients {
		floats.Mul(g, s.scales)
		before[k] = optim.Norm(g)
	}
	s.rows.Project(gradients, s.multipliers)
	for k, g := range gradients {
		if left := optim.Norm(g); left < cancelled*before[k] {
			s.rows.Project(gradients[k:k+1], nil)
			if optim.Norm(g) < left/2 {
				clear(g)
			}
		}
	}
}

// Push need not project, as GDAM's controls are sums of pulled gradients.
func (s *space) Push(c []float64) { floats.Mul(c, s.scales) }

func (s *space) Length(step []float64) float64 {
	sum := 0.0
	for j, scale := range s.scales {
		if scale > 0 {
			sum += (step[j] / scale) * (step[j] / scale)
		}
	}
	return math.Sqrt(sum)
}

func (s *space) Move(trial, step []float64) { floats.AddTo(trial, s.x, step) }

// approachRows takes the shortest scaled step onto the rows, as far as the bounds allow.
func (s *space) approachRows() {
	residual := make([]float64, len(s.RowLower))
	s.Rows.MulVec(residual, s.x)
	s.advance(s.rows.Reach(floats.SubTo(residual, s.RowLower, residual)))
}

// advance takes the step of the controls c, or as much of it as leaves each gap a share of its size.
func (s *space) advance(c []float64) {
	s.Push(c)
	share := 1.0
	for _, b := range s.sides {
		if closing := -b.sign * c[b.variable]; closing > 0 {
			share = min(share, longestShare*b.gap(s.x)/closing)
		}
	}
	floats.AddScaled(s.x, share, c)
	for _, b := range s.sides {
		if b.gap(s.x) <= 0 { // by rounding
			s.x[b.variable] = math.Nextafter(b.limit, b.sign*math.Inf(1))
		}
	}
}
