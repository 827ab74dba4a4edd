package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// An outside solver gives one gradient of a pointwise function for each shape: that of
// a weighted sum. The model makes of it the slope of every value, if each depends on
// its own node alone, and else one Cut.

// Cut is the gradient of a smooth maximum, and the entries that it stands for. Those
// of earlier shapes still tell how the places that were critical then respond.
type Cut struct {
	Entries  []int32
	Gradient []float64
}

// Every probeSpacing-th entry that is not critical gets next to no weight. If its node's
// share of the gradient is as small, the values do not depend on other nodes.
const probeSpacing, probeWeight, leastWeight = 8, 1e-8, 1e-4

// aggregateWeights are those of the Kreisselmeier–Steinhauser function, and add up to 1.
func aggregateWeights(values []float64, unit float64) []float64 {
	const sharpness = 30
	top, weights := slices.Max(values), make([]float64, len(values))
	for k, value := range values {
		weights[k] = max(leastWeight, math.Exp(sharpness*(value-top)/unit))
		if k%probeSpacing == 0 && value < top {
			weights[k] = probeWeight
		}
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// ownSlopes returns each entry's share of a gradient over its weight, or nil if these cannot be its slope.
func (f *Function) ownSlopes(weights []float64, gradient []r3.Vec) []r3.Vec {
	const widest = 1e3 // the largest slope over the mean one
	slopes, mean := make([]r3.Vec, len(weights)), 0.0
	for k, i := range f.Entries {
		slopes[k], mean = r3.Scale(1/weights[k], gradient[i]), mean+vec.Norm(gradient[i])
	}
	if len(weights) <= probeSpacing || vec.Longest(slopes) > widest*mean {
		return nil
	}
	return slopes
}

// withCut returns the earlier cuts and the one of these weights.
func withCut(cuts []Cut, weights []float64, gradient []r3.Vec) []Cut {
	const mostCuts = 6
	const member = 0.3 // of the largest weight
	cut, least := Cut{Gradient: vec.Flat(gradient)}, member*slices.Max(weights)
	for k, weight := range weights {
		if weight >= least {
			cut.Entries = append(cut.Entries, int32(k))
		}
	}
	return append(slices.Clone(cuts[max(0, len(cuts)+1-mostCuts):]), cut)
}

// ofCuts takes the largest value among a cut's entries for its own.
func ofCuts(cuts []Cut, values []float64) (l linear) {
	for _, cut := range cuts {
		top := math.Inf(-1)
		for _, k := range cut.Entries {
			top = max(top, values[k])
		}
		l.base, l.slopes = append(l.base, top), append(l.slopes, vec.Triples(cut.Gradient))
	}
	return l
}
