package study

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Pull implements nlp.Space with L = D·S·A·R⁻ᵀ: D is the mobility of the nodes,
// S makes a field symmetric, A is the filter, and R·Rᵀ is the metric.
//
// It first drops the parts of a gradient that slide nodes along the surface.
// They change the mesh and not the shape, and following them folds the mesh.
// Pinched nodes keep them.
func (s *shape) Pull(gradients ...[]float64) {
	defer s.clock.since("filter", time.Now())
	s.forNodes(func(lo, hi int) {
		for _, g := range gradients {
			for i, v := lo, vec.Triples(g); i < hi; i++ {
				v[i] = s.damp(i, vec.AddScaled(v[i], s.pinched[i]-1, s.sliding.along(s.current, int32(i), v[i])))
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

// straighten makes walls push as hard on a slanted surface as on one that faces
// them. Only the normal part of a push counts, so slanted patches would
// otherwise run ahead, and grow into ridges. With c the cosine of the slant, that
// part becomes c/√(c² + δ(1 − c²)) of the push, in place of c.
func (s *shape) straighten(pushes []r3.Vec) {
	const delta = 0.15
	s.findPinched(pushes)
	s.forNodes(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if whole := r3.Norm2(pushes[i]); whole > 0 {
				sideways := (1 - s.pinched[i]) * r3.Norm2(s.sliding.along(s.current, int32(i), pushes[i]))
				pushes[i] = r3.Scale(math.Sqrt(whole/(whole-(1-delta)*sideways)), pushes[i])
			}
		}
	})
}

// findPinched marks the nodes on which the limits press far harder than on the
// average. They belong to a detail that the filter moves as a whole, such as a thin
// lip. The pushes on its sides cancel only if no part of them is dropped; the rest
// would drive the detail along, and never away from its limit.
func (s *shape) findPinched(pushes []r3.Vec) {
	const hard = 100 // times the mean pressure
	force := 0.0
	for _, push := range pushes {
		force += vec.Norm(push)
	}
	least := hard * force / floats.Sum(s.current.NodeAreas)
	for i, push := range pushes {
		if size, limit := vec.Norm(push), least*s.current.NodeAreas[i]; size > limit {
			s.pinched[i] = min(1, size/limit-1)
		}
	}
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

// shaken returns the nodes after a smooth, random move, which is the same in every
// call. It takes a symmetric shape off the kinks of its distances.
func (s *shape) shaken(length float64) []float64 {
	random, step := rand.New(rand.NewPCG(2, 2)), make([]float64, 3*len(s.nodes))
	for k := range step {
		step[k] = random.NormFloat64()
	}
	s.filter.Forward(step)
	floats.Scale(length/s.Length(step), step)
	trial := make([]float64, len(step))
	for i, v := range vec.Triples(step) {
		vec.Triples(step)[i] = s.damp(i, v)
	}
	s.Move(trial, step)
	return trial
}
