package auglag

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
)

const mostPairs = 8

// learn keeps the last step and the change of the gradient along it as a secant
// pair, if A curves upward there. If not, longer steps are in order.
func (s *solver) learn() {
	step := s.Vectors[lastStep]
	if len(step) == 0 {
		return
	}
	change := floats.SubTo(make([]float64, len(step)), s.gradient, s.Vectors[lastGradient])
	s.Vectors[lastStep], s.Vectors[lastGradient] = nil, nil
	if floats.Dot(step, change) <= 1e-10*optim.Norm(step)*optim.Norm(change) {
		s.Stride, s.Vectors = 2*optim.Norm(step)/max(optim.Norm(s.free), optim.Norm(step)/s.Stride/2), s.Vectors[:firstPair]
		return
	}
	s.Vectors = append(s.Vectors, step, change)
	if len(s.Vectors) > firstPair+2*mostPairs {
		s.Vectors = slices.Delete(s.Vectors, firstPair, firstPair+2)
	}
}

// direction is the L-BFGS step, by the two-loop recursion, in the variables
// that no bound holds.
func (s *solver) direction() []float64 {
	type pair struct {
		step, change []float64
		bend, factor float64
	}
	var pairs []*pair // the newest first
	for k := len(s.Vectors) - 2; k >= firstPair; k -= 2 {
		p := &pair{step: s.unpressed(s.Vectors[k]), change: s.unpressed(s.Vectors[k+1])}
		p.bend = floats.Dot(p.step, p.change)
		if p.bend > 1e-10*optim.Norm(p.step)*optim.Norm(p.change) {
			pairs = append(pairs, p)
		}
	}
	d := floats.ScaleTo(make([]float64, len(s.free)), -1, s.free)
	for _, p := range pairs {
		p.factor = floats.Dot(p.step, d) / p.bend
		floats.AddScaled(d, -p.factor, p.change)
	}
	if len(pairs) > 0 {
		s.Stride = pairs[0].bend / floats.Dot(pairs[0].change, pairs[0].change)
	}
	floats.Scale(s.Stride, d)
	for _, p := range slices.Backward(pairs) {
		floats.AddScaled(d, p.factor-floats.Dot(p.change, d)/p.bend, p.step)
	}
	return d
}

func (s *solver) unpressed(v []float64) []float64 {
	if !s.Bounded {
		return v
	}
	v = slices.Clone(v)
	for j := range v {
		if s.pressed(j) {
			v[j] = 0
		}
	}
	return v
}
