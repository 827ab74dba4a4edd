package optim

import "math"

// What counts as small when a run is to end is, in a Space, relative to the run
// so far. Any other problem may start far away, where the gain and the gradients
// dwarf all that matters near the optimum, so there nothing counts as larger
// than 1 + |f|. Gradients here are those of the variables divided by the Scales.

// NoteGradient takes in ∇f at the current iterate.
func (r *Run) NoteGradient(gradient []float64) {
	if r.Moving {
		r.steepest = max(r.steepest, Norm(gradient))
		return
	}
	sum := 0.0
	for j, slope := range gradient {
		sum += math.Abs(slope) * r.size(j)
	}
	r.steepest = max(r.steepest, sum)
}

// Worth returns the change of the objective to which the tolerance refers. It is
// the gain, with a floor for a run that starts next to its optimum.
func (r *Run) Worth(gain float64) float64 {
	f := math.Abs(r.Current.Objective)
	if r.Moving {
		return max(gain, min(f/100, r.steepest*r.Options.Step))
	}
	return min(max(gain, f/1000), 1+f)
}

// Imbalance returns the relative size of a residual, such as the gradient of the
// Lagrangian. Outside a Space it is what moving each variable downhill by its own
// size would gain, as far as the bounds allow.
func (r *Run) Imbalance(residual, gradient []float64) (sum float64) {
	if r.Moving {
		if length := Norm(residual); length > 0 {
			return length / r.steepest
		}
		return 0
	}
	large := r.Worth(r.steepest)
	for j, slope := range residual {
		room := r.Current.X[j] - r.Lower[j]
		if slope < 0 {
			room = r.Upper[j] - r.Current.X[j]
		}
		if size := r.size(j); slope != 0 && size > 0 && room > 0 {
			sum += math.Abs(slope) * min(size, room/r.Scales[j]) / max(large, math.Abs(gradient[j])*size)
		}
	}
	return sum
}

// size is that of variable j in units of its scale, or 0 if it is fixed.
func (r *Run) size(j int) float64 {
	scale := r.Scales[j]
	if scale == 0 {
		return 0
	}
	return max(math.Abs(r.Current.X[j]), min(1, scale)) / scale
}

// Loose is the Imbalance that may be left at an optimum once progress has ended.
// Steps in a Space follow the gradients only roughly.
func (r *Run) Loose() float64 {
	if r.Moving {
		return math.Cbrt(r.Options.Tolerance)
	}
	return math.Sqrt(r.Options.Tolerance)
}
