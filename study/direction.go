package study

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// testDirection returns a smooth, allowed move of length 1 along which to test some gradients. It adds up
//
//   - the filtered step along each gradient, which keeps the slopes away from zero,
//   - an outward move of what those leave at rest, which shows a part that a gradient lacks, and
//   - a random move, which shows errors of other kinds,
//
// with the signs that leave the weakest slope the largest share of what it could be.
func (s *shape) testDirection(gradients [][]float64) []float64 {
	const (
		randomShare = 0.5 // more would add curvature, and little slope
		signTrials  = 256 // enough to try nearly all signs of a few gradients
	)
	random := rand.New(rand.NewPCG(1, 1))
	var moves [][]float64
	rest, unpinched := slices.Clone(s.current.NodeAreaVectors), make([]float64, len(s.current.Nodes))
	for _, gradient := range gradients {
		move := slices.Clone(gradient)
		s.dropTangential(vec.Triples(move), unpinched)
		moves = append(moves, s.filtered(move))
	}
	for i := range rest {
		least := 1.0
		for _, move := range moves {
			least = min(least, vec.Norm(vec.Triples(move)[i]))
		}
		rest[i] = r3.Scale((1-least)*(1-least), rest[i])
	}
	noise := s.randomMove(random)
	floats.Scale(randomShare, noise)
	moves = append(moves, s.filtered(vec.Flat(rest)), noise)

	slopes := make([][]float64, len(gradients))
	for k, gradient := range gradients {
		for _, move := range moves {
			slopes[k] = append(slopes[k], floats.Dot(gradient, move))
		}
	}
	signs, best, bestShare := make([]float64, len(moves)), make([]float64, len(moves)), -1.0
	for range signTrials {
		for j := range signs {
			signs[j] = float64(2*random.IntN(2) - 1)
		}
		share := 1.0
		for _, row := range slopes {
			if most := floats.Norm(row, 1); most > 0 {
				share = min(share, math.Abs(floats.Dot(row, signs))/most)
			}
		}
		if share > bestShare {
			bestShare = share
			copy(best, signs)
		}
	}
	direction := make([]float64, len(noise))
	for j, move := range moves {
		floats.AddScaled(direction, best[j], move)
	}
	return s.unit(direction)
}

// filtered replaces g by L·Lᵀg, at length 1.
func (s *shape) filtered(g []float64) []float64 {
	s.Pull(g)
	s.Push(g)
	return s.unit(g)
}

// randomMove returns L·c for random controls c, at length 1.
func (s *shape) randomMove(random *rand.Rand) []float64 {
	move := make([]float64, 3*len(s.current.Nodes))
	for k := range move {
		move[k] = random.NormFloat64()
	}
	s.Push(move)
	return s.unit(move)
}

// unit scales a move to length 1, unless it is zero.
func (s *shape) unit(move []float64) []float64 {
	if length := s.Length(move); length > 0 {
		floats.Scale(1/length, move)
	}
	return move
}
