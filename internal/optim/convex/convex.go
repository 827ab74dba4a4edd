// Package convex solves the subproblems of sequential quadratic programming,
//
//	minimize gᵀx + ½ xᵀB x  subject to  aᵢᵀx + cᵢ ≤ 0 or = 0,
//
// by Mehrotra's interior-point method. B is sparse but for a few terms, and so are
// most constraints. The solution is as rough as the caller allows, and stays on the
// central path, a little inside its constraints.
package convex

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
)

// Row is a vector. The variables come in triples, and unless Index is nil, Value holds only those of these triples.
type Row struct {
	Index []int32
	Value []float64
}

// Dot returns the product with x.
func (r Row) Dot(x []float64) (sum float64) {
	if r.Index == nil {
		return floats.Dot(r.Value, x[:len(r.Value)])
	}
	for k, i := range r.Index {
		v, x := r.Value[3*k:][:3], x[3*i:][:3]
		sum += v[0]*x[0] + v[1]*x[1] + v[2]*x[2]
	}
	return sum
}

// AddTo adds a multiple of the row to x.
func (r Row) AddTo(x []float64, factor float64) {
	if r.Index == nil {
		floats.AddScaled(x[:len(r.Value)], factor, r.Value)
	}
	for k, i := range r.Index {
		v, x := r.Value[3*k:][:3], x[3*i:][:3]
		x[0], x[1], x[2] = x[0]+factor*v[0], x[1]+factor*v[1], x[2]+factor*v[2]
	}
}

// Square is the matrix Weight·a·aᵀ of a sparse row a.
type Square struct {
	Row
	Weight float64
}

// Hessian is B, a positive definite sum.
type Hessian struct {
	Diagonal []float64
	Squares  []Square
	Terms    optim.Terms
	// Single says that only the first variable of each triple is in any sparse row, which makes the factor far smaller.
	Single bool
}

// Sparse returns the product of x with B, less its Terms.
func (h *Hessian) Sparse(x []float64) []float64 {
	y := floats.MulTo(make([]float64, len(x)), h.Diagonal, x)
	for _, s := range h.Squares {
		s.AddTo(y, s.Weight*s.Dot(x))
	}
	return y
}

// Constraint is aᵀx + Constant ≤ 0, or = 0.
type Constraint struct {
	Row
	Constant float64
	Equality bool
	// Weight is its share of the barrier. Unit is a typical change of aᵀx.
	Weight, Unit float64
	// Softness lets it give way by so many units, under a load that is worth the Solver's Scale.
	Softness float64
	// Multiplier is that of the latest solution.
	Multiplier float64

	// solved is the Constant that the solution is for.
	slack, give, solved float64
	// residual is aᵀx + c + slack − give·λ, and the changes are those of the Newton step.
	residual, slackChange, multiplierChange float64
	// compliance is how far its value follows its multiplier in a Newton step. It is that
	// of the factor, which serves again after the slack and the multiplier have moved on.
	compliance float64
	column     *column
}

// Solver solves problems with one Hessian.
type Solver struct {
	// Scale is a typical change of the objective. A solution may miss the optimum by
	// Tolerance times its own gain, or by Floor.
	Scale, Floor float64
	// X is the latest solution.
	X []float64

	system
	all, dense []*Constraint
	terms      []*column
}

// New takes the patterns of an earlier solver, which must not be used any more.
func New(h *Hessian, patterns *Patterns) *Solver {
	s := &Solver{system: system{hessian: h, patterns: patterns}}
	for _, t := range h.Terms {
		s.terms = append(s.terms, &column{vector: t.Vector})
	}
	return s
}

// fewRows is the number of sparse constraints that cost less as dense ones, since
// the sparse matrix then keeps its factor.
const fewRows = 48

func (s *Solver) setConstraints(constraints []*Constraint) {
	sparse := slices.DeleteFunc(slices.Clone(constraints), func(c *Constraint) bool { return c.Index == nil })
	if len(sparse) <= fewRows {
		sparse = nil
	}
	s.all, s.dense, s.columns = constraints, nil, slices.Clone(s.terms)
	for _, c := range constraints {
		if c.Index != nil && sparse != nil {
			c.column = nil
			continue
		}
		if c.column == nil {
			c.column = &column{vector: make([]float64, len(s.hessian.Diagonal))}
			c.AddTo(c.column.vector, 1)
		}
		s.dense, s.columns = append(s.dense, c), append(s.columns, c.column)
	}
	s.setSparse(sparse)
}

// Solve sets X and the multipliers. Constraints that conflict are met as nearly as they can be.
// A constraint may serve again with another Constant, but not with another row or solver.
func (s *Solver) Solve(gradient []float64, constraints []*Constraint) (solved bool) {
	const mostIterations, toBoundary = 30, 0.99
	s.setConstraints(constraints)
	s.X = make([]float64, len(gradient))
	residual, weights := slices.Clone(gradient), 0.0
	for _, c := range constraints {
		c.give, c.slack, c.Multiplier = c.Softness*c.Unit*c.Unit/s.Scale, 0, 0
		if !c.Equality {
			c.slack = max(math.Abs(c.Constant), c.Unit/2)
			c.Multiplier, weights = c.Weight*s.Scale/c.slack, weights+c.Weight
		}
		c.solved = c.Constant
		c.residual = c.Constant + c.slack - c.give*c.Multiplier
		c.AddTo(residual, c.Multiplier)
	}
	for iteration, left := 0, 1.0; ; iteration++ {
		gap, goal := s.gapAfter(0), weights*max(s.Floor, math.Abs(floats.Dot(gradient, s.X)))
		if left < 0.02 && gap <= 1.5*goal || weights == 0 && left == 0 {
			break
		}
		if iteration == mostIterations || s.refactorize() != nil {
			return false
		}
		step := s.newton(residual, func(c *Constraint) float64 { return c.residual - c.slack })
		if weights > 0 {
			mu := max(goal, gap*math.Pow(s.gapAfter(min(1, s.longestStep()))/gap, 3)) / weights
			share := min(1, s.longestStep())
			step = s.newton(residual, func(c *Constraint) float64 {
				if c.Equality {
					return c.residual
				}
				return c.residual - c.slack + (mu*c.Weight-share*c.slackChange*c.multiplierChange)/c.Multiplier
			})
		}
		share := min(1, toBoundary*s.longestStep())
		floats.AddScaled(s.X, share, step)
		floats.Scale(1-share, residual)
		left *= 1 - share
		for _, c := range constraints {
			c.slack, c.Multiplier, c.residual = c.slack+share*c.slackChange, c.Multiplier+share*c.multiplierChange, (1-share)*c.residual
		}
	}
	// What is left of the residuals matters to equalities, and costs only a substitution.
	s.shift(func(c *Constraint) float64 { return c.residual })
	return optim.Finite(floats.Sum(s.X))
}

func (s *Solver) refactorize() error {
	for _, c := range s.all {
		c.compliance = c.give
		if !c.Equality {
			c.compliance += c.slack / c.Multiplier
		}
	}
	var diagonal []float64
	for _, t := range s.hessian.Terms {
		diagonal = append(diagonal, t.Sign)
	}
	for _, c := range s.dense {
		diagonal = append(diagonal, c.compliance)
	}
	return s.factorize(diagonal)
}

// newton returns the change of x, and sets those of the constraints, for the residual
// of stationarity and for the right sides q of aᵀδx − compliance·δλ = −q.
func (s *Solver) newton(residual []float64, right func(*Constraint) float64) []float64 {
	step, q := floats.ScaleTo(make([]float64, len(residual)), -1, residual), make([]float64, len(s.terms))
	for _, c := range s.dense {
		q = append(q, right(c))
	}
	for _, c := range s.sparse {
		c.multiplierChange = right(c) / c.compliance
		c.AddTo(step, -c.multiplierChange)
	}
	s.solve(step, q)
	for k, c := range s.dense {
		c.multiplierChange = q[len(s.terms)+k]
	}
	for _, c := range s.sparse {
		c.multiplierChange += c.Dot(step) / c.compliance
	}
	for _, c := range s.all {
		if !c.Equality {
			c.slackChange = c.give*c.multiplierChange - c.residual - c.Dot(step)
		}
	}
	return step
}

// longestStep is the share of the Newton step at which a slack or a multiplier reaches 0.
func (s *Solver) longestStep() float64 {
	share := math.Inf(1)
	for _, c := range s.all {
		if !c.Equality && c.slackChange < 0 {
			share = min(share, -c.slack/c.slackChange)
		}
		if !c.Equality && c.multiplierChange < 0 {
			share = min(share, -c.Multiplier/c.multiplierChange)
		}
	}
	return share
}

func (s *Solver) gapAfter(share float64) (gap float64) {
	for _, c := range s.all {
		if !c.Equality {
			gap += (c.slack + share*c.slackChange) * (c.Multiplier + share*c.multiplierChange)
		}
	}
	return gap
}

// Correct follows small changes of the Constants, with the factor of the latest
// solution: active constraints get back the values that they had there.
func (s *Solver) Correct() {
	s.shift(func(c *Constraint) float64 { return c.Constant - c.solved })
	for _, c := range s.all {
		c.solved = c.Constant
	}
}

func (s *Solver) shift(change func(*Constraint) float64) {
	floats.Add(s.X, s.newton(make([]float64, len(s.X)), change))
}

// Gap returns by how much the latest solution may miss the optimum, for staying inside its constraints.
func (s *Solver) Gap() float64 { return s.gapAfter(0) }
