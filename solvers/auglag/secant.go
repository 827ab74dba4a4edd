package auglag

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
)

const mostPairs, leastBend = 8, 1e-10

// learn keeps the last step and the change of the gradient along it as a secant
// pair, if A curves upward there. If not, longer steps are in order.
func (s *solver) learn() {
	step := s.Vectors[lastStep]
	if len(step) == 0 {
		return
	}
	change := floats.SubTo(make([]float64, len(step)), s.gradient, s.Vectors[lastGradient])
	s.Vectors[lastStep], s.Vectors[lastGradient] = nil, nil
	if !optim.Convex(step, change, leastBend) {
		s.Stride, s.Vectors = 2*optim.Norm(step)/max(optim.Norm(s.free), optim.Norm(step)/s.Stride/2), s.Vectors[:firstPair]
		return
	}
	s.Vectors = append(s.Vectors[:firstPair], optim.Secants(s.Vectors[firstPair:]).With(step, change, mostPairs)...)
}

// direction is the L-BFGS step in the variables that no bound holds.
func (s *solver) direction() []float64 {
	var free optim.Secants
	for pair := range slices.Chunk(s.Vectors[firstPair:], 2) {
		if step, change := s.unpressed(pair[0]), s.unpressed(pair[1]); optim.Convex(step, change, leastBend) {
			free = append(free, step, change)
			s.Stride = free.InverseScale()
		}
	}
	d := floats.ScaleTo(make([]float64, len(s.free)), -1, s.free)
	free.Solve(d, s.Stride)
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
