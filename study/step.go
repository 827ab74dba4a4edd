package study

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/vec"
)

// Pull implements nls.Space with L = D·S·A·M^(−1/2): D is the mobility of the
// nodes, S makes a field symmetric, A is the filter,
// and M = diag(Aᵀa) the area that each control moves. In
// that metric a step does not depend on how dense the mesh is.
//
// It first drops the parts of a gradient that slide nodes along the surface.
// They change the mesh and not the shape, and following them folds the mesh.
func (s *shape) Pull(gradients ...[]float64) {
	defer s.clock.since("filter", time.Now())
	for _, g := range gradients {
		s.forNodes(func(lo, hi int) {
			for i, v := lo, vec.Triples(g); i < hi; i++ {
				v[i] = s.damp(i, r3.Sub(v[i], s.sliding.along(s.current, int32(i), v[i])))
			}
		})
	}
	if s.symmetry != nil {
		s.symmetry.Backward(gradients...)
	}
	copy(s.metric, s.current.NodeAreas)
	s.filter.Backward(append(slices.Clip(gradients), s.metric)...)
	s.forNodes(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if s.metric[i] > 0 {
				s.metric[i] = 1 / math.Sqrt(s.metric[i])
			}
		}
	})
	for _, g := range gradients {
		s.scale(g, s.metric)
	}
}

func (s *shape) Push(c []float64) {
	defer s.clock.since("filter", time.Now())
	s.scale(c, s.metric)
	s.filter.Forward(c)
	if s.symmetry != nil {
		s.symmetry.Forward(c)
	}
	s.forNodes(func(lo, hi int) {
		for i, v := lo, vec.Triples(c); i < hi; i++ {
			v[i] = s.damp(i, v[i])
		}
	})
}

func (s *shape) scale(field, factors []float64) {
	s.forNodes(func(lo, hi int) {
		for i, v := lo, vec.Triples(field); i < hi; i++ {
			v[i] = r3.Scale(factors[i], v[i])
		}
	})
}

// Length is the largest distance that a node moves.
func (s *shape) Length(step []float64) float64 { return vec.Longest(vec.Triples(step)) }

func (s *shape) Move(trial, step []float64) {
	copy(vec.Triples(trial), s.move(vec.Triples(step)))
}
