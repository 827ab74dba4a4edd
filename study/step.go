package study

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/vec"
)

// Pull implements nlp.Space with L = D·S·A·R⁻ᵀ: D is the mobility of the nodes,
// S makes a field symmetric, A is the filter, and R·Rᵀ is the metric.
//
// It first drops the parts of a gradient that slide nodes along the surface.
// They change the mesh and not the shape, and following them folds the mesh.
func (s *shape) Pull(gradients ...[]float64) {
	defer s.clock.since("filter", time.Now())
	s.forNodes(func(lo, hi int) {
		for _, g := range gradients {
			for i, v := lo, vec.Triples(g); i < hi; i++ {
				v[i] = s.damp(i, r3.Sub(v[i], s.sliding.along(s.current, int32(i), v[i])))
			}
		}
		for i := lo; i < hi; i++ {
			s.measure(i)
		}
	})
	if s.symmetry != nil {
		s.symmetry.Backward(gradients...)
	}
	s.filter.Backward(append(slices.Clip(gradients), vec.Flat(s.metric.diagonal), vec.Flat(s.metric.below))...)
	s.forNodes(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			s.metric.factor(i)
		}
		for _, g := range gradients {
			for i, v := lo, vec.Triples(g); i < hi; i++ {
				v[i] = s.metric.pull(i, v[i])
			}
		}
	})
}

// measure stores node i's part of the metric. On a sharp edge each side counts with its own normal.
func (s *shape) measure(i int) {
	g := s.current
	s.metric.diagonal[i], s.metric.below[i] = r3.Vec{}, r3.Vec{}
	if s.sliding.ways[i].count == 0 {
		s.metric.add(i, g.NodeAreas[i], g.Normals[i])
		return
	}
	for _, t := range g.Fan(int32(i)) {
		s.metric.add(i, g.FaceAreas[t]/3, g.FaceNormals[t])
	}
}

func (s *shape) Push(c []float64) {
	defer s.clock.since("filter", time.Now())
	v := vec.Triples(c)
	s.forNodes(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			v[i] = s.metric.push(i, v[i])
		}
	})
	s.filter.Forward(c)
	if s.symmetry != nil {
		s.symmetry.Forward(c)
	}
	s.forNodes(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			v[i] = s.damp(i, v[i])
		}
	})
}

// Length is the largest distance that a node moves.
func (s *shape) Length(step []float64) float64 { return vec.Longest(vec.Triples(step)) }

func (s *shape) Move(trial, step []float64) { copy(vec.Triples(trial), s.move(vec.Triples(step))) }
