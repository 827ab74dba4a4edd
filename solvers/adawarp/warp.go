package adawarp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// startMargin is the share of its range by which the start keeps off a bound.
	startMargin = 1e-3
	// mostSpread is the paper's 1/κ: the largest ratio between entries of σ.
	mostSpread = 1e3
	// largestLogit keeps a variable 10⁻¹⁶ of its range from a bound, so that it can return.
	largestLogit = 37
)

func sigmoid(t float64) float64 { return 1 / (1 + math.Exp(-t)) }

func logit(y float64) float64 { return math.Log(y / (1 - y)) }

// warp sets x = lower + (upper − lower)·S(logit). It measures from the nearer
// bound, so that rounding cannot cross it.
func (s *solver) warp(x, logit []float64) {
	for j, t := range logit {
		inset := (s.Upper[j] - s.Lower[j]) * sigmoid(-math.Abs(t))
		x[j] = s.Lower[j] + inset
		if t > 0 {
			x[j] = s.Upper[j] - inset
		}
	}
}

func (s *solver) unwarp(x []float64) []float64 {
	logits := make([]float64, len(x))
	for j := range x {
		if width := s.Upper[j] - s.Lower[j]; width > 0 {
			logits[j] = logit(min(max((x[j]-s.Lower[j])/width, startMargin), 1-startMargin))
		}
	}
	return logits
}

// steepen is the paper's UPRULE: σ ← σ/√η for the distance η to the nearer bound,
// up to mostSpread times the smallest entry. A common factor such as the paper's γ
// does not change the steps of L-BFGS, so the smallest entry is brought back to 1.
func steepen(sigma, logit []float64) {
	for j, t := range logit {
		sigma[j] /= math.Sqrt(sigmoid(-math.Abs(t)))
	}
	floats.Scale(1/slices.Min(sigma), sigma)
	for j := range sigma {
		sigma[j] = min(sigma[j], mostSpread)
	}
}
