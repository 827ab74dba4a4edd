package gdam

import (
	"slices"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

// box is a problem whose bounds are one more block of inequalities, the last.
type box struct {
	nlp.Problem
	sides []side
}

// side is the constraint slope·(x[variable] − bound) ≤ 0.
type side struct {
	variable     int
	slope, bound float64
}

func (s side) at(x []float64) float64 { return s.slope * (x[s.variable] - s.bound) }

func (s *solver) addBounds() {
	b := &box{Problem: s.Problem}
	for i, scale := range s.scales {
		for _, c := range []side{{i, -1 / scale, s.Lower[i]}, {i, 1 / scale, s.Upper[i]}} {
			if scale > 0 && optim.Finite(c.bound) {
				b.sides = append(b.sides, c)
			}
		}
	}
	if len(b.sides) > 0 {
		s.box = b
		s.Extend(b)
	}
}

func (b *box) contains(x []float64) bool {
	return !slices.ContainsFunc(b.sides, func(s side) bool { return s.at(x) >= 0 })
}

func (b *box) Blocks() []nlp.Block {
	return append(slices.Clip(b.Problem.Blocks()), nlp.Block{Name: "bounds", Size: len(b.sides)})
}

func (b *box) Evaluate(x []float64, v *nlp.Values) error {
	last := len(v.Constraints) - 1
	for k, s := range b.sides {
		v.Constraints[last][k] = s.at(x)
	}
	own := nlp.Values{Constraints: v.Constraints[:last], Importance: v.Importance[:last]}
	err := b.Problem.Evaluate(x, &own)
	v.Objective = own.Objective
	return err
}

func (b *box) Gradients(x []float64, sums []nlp.Sum) error {
	own := slices.Clone(sums)
	for k, sum := range sums {
		own[k].Weights = sum.Weights[:len(sum.Weights)-1]
	}
	if err := b.Problem.Gradients(x, own); err != nil {
		return err
	}
	for _, sum := range sums {
		for k, w := range sum.Weights[len(sum.Weights)-1] {
			sum.Gradient[b.sides[k].variable] += w * b.sides[k].slope
		}
	}
	return nil
}
