package study

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	relaxSweeps = 2
	relaxShare  = 0.7 // of the way to its place that a node slides in one sweep
)

// relax sets s.steps to the step plus a slide along the surface that evens out
// the mesh. No node moves farther than length. The slide fades faster than the
// step does, so a short enough step changes the responses as their gradients say.
func (s *shape) relax(step []r3.Vec, length float64) {
	g := s.current
	copy(s.steps, step)
	reach := length * min(0.5, math.Sqrt(length/s.maxStep)) / relaxSweeps
	for i, drift := range s.drift {
		s.steps[i] = r3.Add(s.steps[i], s.damp(i, shorten(drift, reach/2)))
	}
	for range relaxSweeps {
		s.forNodes(func(lo, hi int) {
			for i := lo; i < hi; i++ {
				s.nodes[i] = r3.Add(g.Nodes[i], s.steps[i])
			}
		})
		s.forNodes(func(lo, hi int) {
			for i := int32(lo); i < int32(hi); i++ {
				slide := s.sliding.along(g, i, s.sliding.offset(g, s.nodes, i))
				slide = shorten(r3.Scale(relaxShare, slide), reach)
				s.steps[i] = shorten(r3.Add(s.steps[i], s.damp(int(i), slide)), length)
			}
		})
	}
}

func shorten(v r3.Vec, length float64) r3.Vec {
	if square := r3.Norm2(v); square > length*length {
		return r3.Scale(length/math.Sqrt(square), v)
	}
	return v
}
