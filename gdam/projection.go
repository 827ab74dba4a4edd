package gdam

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/internal/optim/projection"
	"github.com/shapeopt/shapeopt/nlp"
)

// linearRows keeps the sparse linear equalities, in the scaled variables.
type linearRows struct{ *projection.Projection }

func (s *solver) projected(b int) bool {
	return s.Blocks[b].Equality && s.Blocks[b].Linear && s.HasRows(b) && s.dense == nil
}

// newProjection returns nil if there is nothing to project.
func (s *solver) newProjection() (*linearRows, error) {
	var rows nlp.Matrix
	for b := range s.Blocks {
		if !s.projected(b) {
			continue
		}
		if err := s.AppendJacobian(&rows, b); err != nil {
			return nil, err
		}
	}
	if len(rows.Ends) == 0 {
		return nil, nil
	}
	p, err := projection.New(rows, len(s.scales))
	if err == nil {
		err = p.Scale(s.scales)
	}
	if err != nil {
		return nil, fmt.Errorf("the linear equalities: %w", err)
	}
	return &linearRows{p}, nil
}

// project replaces c by P·c, or by zero if only rounding is left of it.
func (r *linearRows) project(c []float64) {
	before := optim.Norm(c)
	r.Project([][]float64{c}, nil)
	if optim.Norm(c) < 1e-13*before {
		clear(c)
	}
}

// wayToLinear returns the shortest step onto the projected equalities, or nil if they hold.
func (s *solver) wayToLinear() []float64 {
	var target []float64
	holds := true
	for b, block := range s.Blocks {
		if s.projected(b) {
			holds = holds && block.Worst(s.Current.Constraints[b]) <= 0
			target = append(target, s.Current.Constraints[b]...)
		}
	}
	if holds {
		return nil
	}
	floats.Scale(-1, target)
	c := s.linear.Reach(target)
	s.Space.Push(c)
	return c
}
