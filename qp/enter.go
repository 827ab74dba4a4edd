package qp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/nlp"
)

const (
	// onRows is the violation of a start, and mostEntrySteps bounds the way there.
	onRows         = 1e-10
	mostEntrySteps = 100
	// Below the violation nearRows, a step without gain shows that the projection fails.
	nearRows = 1e-4
	// pressed is the share of its first gap at which a variable counts as on its bound.
	pressed = 1e-6
)

// enter finds a point that keeps the rows and lies strictly within the bounds, by
// Dikin's affine scaling. Its status is Converged if it does.
func (s *space) enter(ctx context.Context, limit int) nlp.Result {
	for steps, before := 0, math.Inf(1); ; steps++ {
		violation := s.Violation(s.x)
		if violation < nearRows && violation > 0.9*before {
			s.narrow()
		}
		before = violation
		why := fmt.Sprintf("no strictly feasible start was found in %d steps (violation %.2g)", steps, violation)
		switch {
		case steps > 0 && violation <= onRows, steps == mostEntrySteps && violation <= feasible:
			return s.result(steps, nlp.Converged, "")
		case steps == limit:
			return s.result(steps, nlp.IterationLimit, why)
		case steps == mostEntrySteps, ctx.Err() != nil, s.rescale(math.Inf(1)) != nil:
			return s.result(steps, nlp.Stalled, why)
		}
		if steps > 0 {
			s.center()
		}
		s.approachRows()
		s.pin()
	}
}

// center widens the gaps that are narrower than at the start, as far as the rows
// let it. Only those then keep shrinking that the rows leave no choice.
func (s *space) center() {
	c := make([]float64, len(s.x))
	for _, b := range s.sides {
		c[b.variable] += b.sign * s.scales[b.variable] * max(0, 1/b.gap(s.x)-1/s.margin(b.variable))
	}
	s.rows.Project([][]float64{c}, nil)
	s.advance(c)
}

// pin fixes the variables that the rows have pressed against a bound. No feasible
// point lies off that bound, so the barrier cannot hold there.
func (s *space) pin() {
	for _, b := range s.sides {
		if j := b.variable; b.gap(s.x) < pressed*s.margin(j) {
			s.x[j], s.pinned[j] = b.limit, true
		}
	}
	s.sides = slices.DeleteFunc(s.sides, func(b side) bool { return s.pinned[b.variable] })
}
