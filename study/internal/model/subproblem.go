package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/optim/convex"
)

// subproblem is the quadratic program of a search. Its variables are the controls,
// and last the peak of a pointwise objective, in units of peakSlope.
type subproblem struct {
	solver *convex.Solver
	// gradient is the objective's, and bias draws toward a fair and symmetric shape.
	gradient, bias []float64
	peakSlope      float64
	// damping divides the gradient, and share is how much of each violation at the base the step is to remove.
	damping, share float64
	// mending, from 0 to 1, is how much the step is to mend what earlier ones have done to the surface.
	mending float64
	// box bounds the motion of each face, if the memory says so.
	box, accuracy float64
	// farOff says that the box could be too small for the way back to the constraints.
	farOff bool
	// curvature is what the costly blocks have added to the Hessian. Linear leaves it out.
	curvature, resistance float64
	linear                bool
	bendingSquares        []convex.Square
}

func (s *search) setGradient() {
	objective, n := s.blocks[0], s.morph.Size()
	s.gradient = make([]float64, n+3)
	if !objective.constrains() {
		objective.rows[0].AddTo(s.gradient, 1)
		return
	}
	for _, r := range objective.rows {
		s.peakSlope = max(s.peakSlope, floats.Norm(r.Value, 1))
	}
	s.peakSlope = min(s.peakSlope, objective.scale/s.radius)
	s.gradient[n] = s.peakSlope
}

// force is the objective's slope for a move of all nodes at once.
func (s *search) force() float64 {
	if force := floats.Norm(s.gradient, 1); force > 0 {
		return force
	}
	return s.blocks[0].scale / s.radius
}

// noteMultipliers reports whether they call for another Hessian.
func (s *search) noteMultipliers() bool {
	rest, curvature := s.Stiffness*floats.Sum(s.areas), 0.0
	for _, b := range s.blocks {
		b.noteMultipliers(s.damping)
		if b.costly && !s.linear {
			curvature += 2 * b.curvature()
		}
	}
	ratio := (rest + curvature) / (rest + s.curvature)
	return ratio > 2 || ratio < 0.5
}

// constant is that of the constraint of row k, for what the trials have shown.
func (s *search) constant(b *block, k int) float64 {
	r := b.rows[k]
	if base := b.base[r.entry]; b.safeguard && b.isGlobal() {
		// Mesh quality bends too much to be corrected for, so it may use only half of its slack, and gives back little.
		return min(base/2, r.Unit/20)
	}
	offset := b.latest[r.entry] + b.margin + r.margin - r.Dot(s.controls)
	if b.objective {
		offset -= s.peak()
	}
	if b.costly || b.isGlobal() {
		return offset - s.target(b, r.entry)
	}
	// An exact local row only ever gets stricter, and only the newest of an entry.
	if b.place[r.entry] == int32(k) && s.excess(b, r.entry) > 0 {
		r.offset = max(r.offset, min(offset, max(0, b.base[r.entry])+mostOffset*r.Unit))
	}
	return r.offset - s.target(b, r.entry)
}

func (s *search) updateConstants() {
	for _, b := range s.blocks {
		for k := 0; k < len(b.rows) && b.constrains() && !b.safeguard; k++ {
			b.rows[k].Constant = s.constant(b, k)
		}
	}
}

// solve returns the move of the solution, if there is one.
func (s *search) solve() (move []r3.Vec, solved bool) {
	var constraints []*convex.Constraint
	for _, b := range s.blocks {
		weight, softness := b.share()/float64(len(b.rows)), hard
		for k := 0; k < len(b.rows) && b.constrains(); k++ {
			r := b.rows[k]
			if b.objective {
				r.Row = withPeak(r.Row, s.morph.Size(), -s.peakSlope)
			}
			if b.safeguard { // it stiffens twentyfold on its way to the largest excess that is allowed
				softness = safeguardSoftness * math.Exp(-min(3, 15*max(0, b.base[r.entry])/b.scale))
			}
			r.Equality, r.Weight, r.Softness, r.Unit = b.equality, weight, softness, min(floats.Norm(r.Value, 1)*s.radius, b.scale)
			r.Constant = s.constant(b, k)
			if r.Unit > 0 {
				constraints = append(constraints, &r.Constraint)
			}
		}
	}
	if s.Boxed && !s.farOff {
		constraints = append(constraints, s.boxConstraints()...)
	}
	s.solver.Scale, s.solver.Floor = s.force()*s.radius/s.damping, s.accuracy/s.damping
	solved = s.solver.Solve(floats.AddScaledTo(make([]float64, len(s.bias)), s.bias, 1/s.damping, s.gradient), constraints)
	if !solved {
		return nil, false
	}
	return s.morph.Move(s.solver.X), true
}

// hard is the softness of a constraint that gives way only to another.
const hard = 1e-9

// boxConstraints bounds each control that changes the shape.
func (s *search) boxConstraints() (bounds []*convex.Constraint) {
	signs := []float64{0, 0, 1, 0, 0, -1, 0, 0}
	for k := range s.areas {
		for side := 0; side < 2 && s.morph.Changes(k); side++ {
			row := convex.Row{Index: []int32{int32(k / 3)}, Value: signs[2+3*side-k%3:][:3]}
			bounds = append(bounds, &convex.Constraint{Row: row, Constant: -s.box * s.leverage(k), Weight: boxShare / float64(len(s.morph.Nodes)), Unit: s.box, Softness: hard})
		}
	}
	return bounds
}

// withPeak gives a row its entry for the variable n, which is the first of the last three.
func withPeak(r convex.Row, n int, value float64) convex.Row {
	switch {
	case r.Index == nil:
		r.Value = append(r.Value[:n], value)
	case slices.Contains(r.Index, int32(n/3)):
		r.Value[len(r.Value)-3] = value
	default:
		r.Index, r.Value = append(r.Index, int32(n/3)), append(r.Value, value, 0, 0)
	}
	return r
}
