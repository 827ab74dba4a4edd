// Package param is the parametrization of a shape: the map from controls to a smooth, allowed move.
package param

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/vertexmorph"
)

// Space is the map L = T·D·S·A·R⁻ᵀ at one shape: T ties nodes, D is the damping, S makes a field
// symmetric, A is the filter, and R·Rᵀ is the metric.
type Space struct {
	*Damping
	Filter *vertexmorph.Filter
	// Symmetry is nil without symmetries. Drift leads back to them, and Anchors are
	// those from which it was last updated.
	Symmetry *vertexmorph.Symmetrizer
	Drift    []r3.Vec
	Anchors  []int32

	g      *mesh.Geometry
	smooth func(node int32) bool
	// metric is made on first use, in the same pass through the filter as the gradients.
	metric   metric
	measured bool
}

// MoveTo makes g the shape, given the nodes that lie on no sharp edge.
func (s *Space) MoveTo(g *mesh.Geometry, smooth func(node int32) bool) {
	s.g, s.smooth, s.measured = g, smooth, false
	if len(s.metric.below) == 0 {
		s.metric = metric{make([]r3.Vec, len(g.Nodes)), make([]r3.Vec, len(g.Nodes))}
	}
	if s.Symmetry != nil {
		s.Anchors, s.Drift = s.Symmetry.Anchors(), make([]r3.Vec, len(g.Nodes))
		s.Symmetry.Update(g)
		s.Symmetry.Correction(vec.Flat(s.Drift))
	}
}

// each replaces the vector of every node in some fields.
func (s *Space) each(replace func(i int, v r3.Vec) r3.Vec, fields ...[]float64) {
	parallel.For(len(s.g.Nodes), 2*parallel.Light, func(lo, hi int) {
		for _, field := range fields {
			for i, v := lo, vec.Triples(field); i < hi; i++ {
				v[i] = replace(i, v[i])
			}
		}
	})
}

// Pull replaces each gradient g by Lᵀg.
func (s *Space) Pull(gradients ...[]float64) {
	for _, gradient := range gradients {
		s.Ties.Apply(vec.Triples(gradient))
	}
	s.each(s.Damp, gradients...)
	if s.Symmetry != nil {
		s.Symmetry.Backward(gradients...)
	}
	if s.measured {
		s.Filter.Backward(gradients...)
	} else {
		parallel.For(len(s.g.Nodes), 2*parallel.Light, s.measure)
		s.Filter.Backward(append(slices.Clip(gradients), vec.Flat(s.metric.diagonal), vec.Flat(s.metric.below))...)
		parallel.For(len(s.g.Nodes), 2*parallel.Light, s.metric.factor)
		s.measured = true
	}
	s.each(s.metric.pull, gradients...)
}

// Push replaces c by L·c.
func (s *Space) Push(c []float64) {
	if !s.measured {
		s.Pull()
	}
	s.each(s.metric.push, c)
	s.Filter.Forward(c)
	if s.Symmetry != nil {
		s.Symmetry.Forward(c)
	}
	s.each(s.Damp, c)
	s.Ties.Apply(vec.Triples(c))
}

// measure stores the nodes' parts of the metric. On a sharp edge each side counts with its own normal.
func (s *Space) measure(lo, hi int) {
	for i, g := lo, s.g; i < hi; i++ {
		s.metric.diagonal[i], s.metric.below[i] = r3.Vec{}, r3.Vec{}
		if s.smooth(int32(i)) {
			s.metric.add(i, g.NodeAreas[i], g.Normals[i])
			continue
		}
		for _, t := range g.Fan(int32(i)) {
			s.metric.add(i, g.FaceAreas[t]/3, g.FaceNormals[t])
		}
	}
}
