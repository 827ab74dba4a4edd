package ipm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
)

const (
	epsilon = 0x1p-52
	// boundPush is the relative distance that the start keeps from its bounds.
	boundPush = 0.01
	// lonePull keeps the barrier from driving a variable with one bound to infinity.
	lonePull = 1e-5
	// multiplierRange is the factor by which z may differ from μ/gap.
	multiplierRange = 1e10
)

// bound is the limit sign·(w[index] − limit) > 0 on a variable or slack. It adds
// μ·(pull·gap − log gap) to φ.
type bound struct {
	index             int
	limit, sign, pull float64
}

func (s *solver) listBounds() {
	for j := range s.n {
		for _, b := range []bound{{j, s.Lower[j], 1, 0}, {j, s.Upper[j], -1, 0}} {
			if !optim.Finite(s.Upper[j] - s.Lower[j]) {
				b.pull = lonePull
			}
			if optim.Finite(b.limit) && !s.fixed(j) {
				s.bounds = append(s.bounds, b)
			}
		}
	}
	for i, row := range s.flat.Rows {
		if !row.Equality {
			s.bounds = append(s.bounds, bound{s.n + i, 0, 1, lonePull})
		}
	}
}

func (s *solver) pushInside(x []float64) {
	for j := 0; s.Bounded && j < len(x); j++ {
		lower, upper := s.Lower[j], s.Upper[j]
		push := func(limit float64) float64 { return boundPush * min(max(1, math.Abs(limit)), upper-lower) }
		if optim.Finite(lower) {
			x[j] = max(x[j], lower+push(lower))
		}
		if optim.Finite(upper) {
			x[j] = min(x[j], upper-push(upper))
		}
	}
}

// iterate holds the scaled values at a point with its slacks.
type iterate struct {
	slack, residual []float64 // by row; the residual is g + s, or h
	gaps            []float64 // by bound
	objective       float64
	repulsion       float64 // Σ pull·gap − log gap
	violation       float64 // θ = |residual|₁
}

func (it *iterate) barrier(mu float64) float64 { return it.objective + mu*it.repulsion }

// assess keeps the slacks, and raises each to −g if it is less, as that lowers
// both the barrier and the violation.
func (s *solver) assess(p optim.Point, slack []float64) iterate {
	it := iterate{slack: slack, residual: s.flat.Values(p), gaps: make([]float64, len(s.bounds))}
	floats.Mul(it.residual, s.rowScale)
	for i, row := range s.flat.Rows {
		if !row.Equality {
			slack[i] = max(slack[i], -it.residual[i])
		}
	}
	floats.Add(it.residual, slack)
	it.objective, it.violation = s.ObjectiveScale*p.Objective, floats.Norm(it.residual, 1)
	w := slices.Concat(p.X, slack)
	for k, b := range s.bounds {
		// Rounding may have put the variable on its bound.
		it.gaps[k] = max(b.sign*(w[b.index]-b.limit), epsilon*math.Abs(b.limit), 1e-100)
		it.repulsion += b.pull*it.gaps[k] - math.Log(it.gaps[k])
	}
	return it
}

// barrierGradient returns the gradient of weight·f + μ·repulsion.
func (s *solver) barrierGradient(weight, mu float64) []float64 {
	gradient := make([]float64, s.n+s.m)
	floats.ScaleTo(gradient[:s.n], weight, s.flat.Gradient)
	for k, b := range s.bounds {
		gradient[b.index] += mu * b.sign * (b.pull - 1/s.here.gaps[k])
	}
	return gradient
}

// stiffness returns the diagonal Σ = z/gap, which stands for the barrier's Hessian.
func (s *solver) stiffness() []float64 {
	sigma := make([]float64, s.n+s.m)
	for k, b := range s.bounds {
		sigma[b.index] += s.z[k] / s.here.gaps[k]
	}
	return sigma
}

// reach is the share of a gap or multiplier that one step may take away.
func reach(mu float64) float64 { return max(0.99, 1-mu) }

// longestShare returns the largest share of a step, up to 1, that keeps off the bounds.
func (s *solver) longestShare(step []float64, mu float64) float64 {
	share := 1.0
	for k, b := range s.bounds {
		if closing := -b.sign * step[b.index]; closing > 0 {
			share = min(share, reach(mu)*s.here.gaps[k]/closing)
		}
	}
	return share
}

// moveTo accepts the trial point, which lies along a Newton step. The multipliers
// of the bounds take their own share of
//
//	dz = (μ − z·dgap)/gap − z.
func (s *solver) moveTo(next iterate, step []float64, mu float64) {
	dz, share := make([]float64, len(s.z)), 1.0
	for k, b := range s.bounds {
		dz[k] = (mu-s.z[k]*b.sign*step[b.index])/s.here.gaps[k] - s.z[k]
		if dz[k] < 0 {
			share = min(share, -reach(mu)*s.z[k]/dz[k])
		}
	}
	for k, gap := range next.gaps {
		s.z[k] = min(max(s.z[k]+share*dz[k], mu/gap/multiplierRange), mu/gap*multiplierRange)
	}
	s.shareMultipliers()
	s.here = next
	s.Accept()
}

// shareMultipliers gives each inequality the multiplier of its slack.
func (s *solver) shareMultipliers() {
	for k, b := range s.bounds {
		if b.index >= s.n {
			s.y[b.index-s.n] = s.z[k]
		}
	}
}

// centerMultipliers sets z = μ/gap, and forgets those of the equalities.
func (s *solver) centerMultipliers(mu float64) {
	for k, gap := range s.here.gaps {
		s.z[k] = mu / gap
	}
	clear(s.y)
	s.shareMultipliers()
	s.EstimateMultipliers = true
}
