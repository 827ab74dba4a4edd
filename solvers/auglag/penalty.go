package auglag

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

// mostGrowth bounds the penalty. A violation that it cannot remove is there to stay.
const mostGrowth = 1e10

// setScales makes ρ such that a violation worth one first step pushes back as
// hard as the objective pulls. The constraints of a small, cheap block are
// measured one by one, and those of any other by their mean.
func (s *solver) setScales() error {
	const mostRows = 50
	sums, counts := []nlp.Sum{{Objective: 1}}, []int{0}
	for b, block := range s.Blocks {
		if block.Size > mostRows || block.Costly || s.Moving {
			mean := slices.Clone(s.Current.Importance[b])
			floats.Scale(1/optim.Norm(mean), mean)
			if s.Moving {
				floats.Scale(1/floats.Sum(mean), mean)
			}
			sums, counts = append(sums, nlp.Sum{Weights: s.Only(b, mean)}), append(counts, block.Size)
			continue
		}
		sums, counts = append(sums, s.EachRow(b, 1)...), append(counts, slices.Repeat([]int{1}, block.Size)...)
	}
	gradients, err := s.Gradients(sums...)
	if err != nil {
		return err
	}
	for _, g := range gradients {
		floats.Mul(g, s.Scales)
	}
	reach, pull := s.Reach(gradients[0]), cmp.Or(optim.Norm(gradients[0]), 1)
	values := slices.Concat(s.Current.Constraints...)
	var rho []float64
	for k := 1; k < len(sums); k++ {
		// Where a gradient all but vanishes, the value tells the size.
		size := floats.Norm(values[len(rho):][:counts[k]], math.Inf(1))
		slope := cmp.Or(max(optim.Norm(gradients[k]), 0.01*size/reach), 1)
		rho = append(rho, slices.Repeat([]float64{1 / (slope * slope)}, counts[k])...)
	}
	s.Vectors = [][]float64{make([]float64, len(rho)), rho, nil, nil}
	s.Pull, s.Penalty, s.Growth, s.Stride = pull, pull/reach, 1, reach/pull
	s.Steps, s.Mismatch, s.Over, s.Outgrown = 0, math.Inf(1), false, false
	return nil
}

// each visits every constraint at p with its λ and ρ, and with its force
// λ + ρg, which an inequality cannot have below 0.
func (s *solver) each(p optim.Point, visit func(b, i int, lambda *float64, rho, force float64)) {
	k := 0
	for b, values := range p.Constraints {
		for i, g := range values {
			lambda, rho := &s.Vectors[multipliers][k], s.Penalty*s.Vectors[stiffness][k]
			force := *lambda + rho*g
			if !s.Blocks[b].Equality {
				force = max(0, force)
			}
			visit(b, i, lambda, rho, force)
			k++
		}
	}
}

// merit is A. It weighs by the importance at the current iterate, as the gradient does.
func (s *solver) merit(p optim.Point) float64 {
	sum := 0.0
	s.each(p, func(b, i int, lambda *float64, rho, force float64) {
		shift := -*lambda / rho
		if force != 0 {
			shift = p.Constraints[b][i]
		}
		sum += s.Current.Importance[b][i] * shift * (force + *lambda) / 2
	})
	return p.Objective + sum
}

// forces returns ∂A/∂g.
func (s *solver) forces() [][]float64 {
	weights := nlp.NewValues(s.Blocks).Constraints
	s.each(s.Current, func(b, i int, _ *float64, _, force float64) { weights[b][i] = s.Current.Importance[b][i] * force })
	return weights
}

// nextRound moves the multipliers to the forces. It raises the penalty if the
// mismatch, of violations and of multipliers on loose limits, has not halved.
func (s *solver) nextRound() {
	mismatch := 0.0
	s.each(s.Current, func(b, i int, lambda *float64, rho, force float64) {
		mismatch += s.Current.Importance[b][i] * (force - *lambda) * (force - *lambda) / (rho * s.Penalty)
		*lambda = force
	})
	violation, _ := s.Violation(s.Current)
	mismatch = math.Sqrt(mismatch)
	if mismatch > 0.5*s.Mismatch && violation > s.Options.Tolerance {
		s.stiffen()
	}
	s.Vectors[lastStep] = nil // its gradients would belong to different functions
	s.Steps, s.Mismatch, s.Over = 0, mismatch, false
}

func (s *solver) stiffen() {
	const factor = 3
	if s.Growth < mostGrowth {
		s.Penalty, s.Growth, s.Stride = factor*s.Penalty, factor*s.Growth, s.Stride/factor
		s.Vectors, s.Vectors[lastStep] = s.Vectors[:firstPair], nil
	}
}

// strays reports whether the last step led farther from limits that were far
// already. The objective may fall faster there than the penalty rises.
func (s *solver) strays() bool {
	if s.Moving {
		return false
	}
	distance := func(p optim.Point) (farthest float64) {
		s.each(p, func(b, i int, _ *float64, rho, _ float64) {
			g := p.Constraints[b][i]
			if s.Blocks[b].Equality {
				g = math.Abs(g)
			}
			farthest = max(farthest, g*math.Sqrt(rho/s.Penalty))
		})
		return farthest
	}
	return distance(s.Current) > max(distance(s.Trial), s.Reach(nil))
}
