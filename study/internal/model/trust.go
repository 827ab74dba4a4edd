package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/optim"
)

// Outcome is what became of a step that was evaluated.
type Outcome struct {
	// Restoring says that it was to remove a violation, and FirstTry that no other from this shape was evaluated before it.
	Accepted, Restoring, FirstTry bool
}

// The Radius and the Width follow these factors.
const (
	// After a refusal, steps are shorter and wider. The curvature that it has taught does most.
	refusedRadius, refusedWidth = 0.8, 1.2
	// A step that gains under a share of its slope has gone too far.
	poorGain, poorRadius = 0.25, 0.7
	// The Radius stays within a multiple of the last step, and the Stiffness falls by no more than the other.
	radiusPerStep, leastRelaxation = 3, 0.3
	// Steps narrow, by no more than the first, while the responses bend by less than a share of the
	// slope, and until their roughness counts for a share of it.
	narrowing, mildShare, roughShare = 0.6, 0.12, 0.05
)

// Learn takes the values of the functions after the latest step. It fits the curvatures
// to them, and sets the Radius and the Width of the next.
func (m *Model) Learn(step *Step, values [][]float64, outcome Outcome) {
	nonlinear := 0.0
	for k, b := range m.blocks[:len(values)] {
		if b.costly {
			nonlinear += math.Abs(b.Multiplier * m.fitCurvature(b, slices.Max(values[k]), step))
		}
	}
	gain, radius := -slices.Max(values[0]), m.Radius
	// A costly equality is seldom met at the first try. Its new curvature corrects the same step, which need not be shorter.
	const mostMisses = 8
	if !outcome.Accepted && !outcome.Restoring && gain > 0 && m.misses < mostMisses && slices.ContainsFunc(m.blocks, func(b *block) bool { return b.equality && b.costly }) {
		m.misses++
		return
	}
	outcome.FirstTry = outcome.FirstTry || m.misses == 1 || m.misses == 2
	if !outcome.Accepted {
		m.Radius = refusedRadius * min(m.Radius, step.Length)
		if !m.isSheet() {
			m.Width = min(m.Widest, refusedWidth*m.Width)
		}
		return
	}
	m.Move, m.Lagrangian = floats.SubTo(make([]float64, 3*len(step.Nodes)), vec.Flat(step.Nodes), vec.Flat(m.morph.Surface.Nodes)), m.lagrangian()
	switch {
	case gain < poorGain*step.Slope && !outcome.Restoring:
		m.Radius, m.Stiffness = poorRadius*min(m.Radius, step.Length), 2*m.Stiffness
	case step.Shortened:
		m.Radius = min(m.Radius, max(m.Radius/2, step.Length))
	case outcome.FirstTry:
		if step.Length > 0.7*m.Radius {
			m.Radius = min(m.Longest/boxToLength, 2*m.Radius)
		}
		m.Stiffness *= max(leastRelaxation, min(2, 2*step.Mean/m.Radius))
	}
	if m.flow && outcome.FirstTry && gain > linearGain*step.Slope {
		m.Radius = min(m.Longest/boxToLength, 2*radius, flowRadiusPerStep*step.Length)
	} else {
		m.Radius = min(m.Radius, radiusPerStep*step.Length)
	}
	// Finer features get their turn when the responses have proved mild, and the wide ones have little left to give.
	if m.isSheet() && outcome.FirstTry && !step.Shortened {
		m.Width *= sheetNarrowing
	} else if slope := math.Abs(step.Slope); outcome.FirstTry && !m.isSheet() && !m.flow && nonlinear < mildShare*slope {
		m.Width *= max(narrowing, min(1, math.Sqrt(roughShare*slope/(step.Bending+math.SmallestNonzeroFloat64))))
	}
	m.Width = max(m.finest, m.Width)
	for k := range m.Blocks {
		m.Blocks[k].ageBumps()
		if c, ok := m.blocks[k].source.(clustered); ok {
			m.Blocks[k].Mixed = c.mixed()
		}
	}
}

// Retreat follows a step that could not be evaluated, or nil for one that was not found.
func (m *Model) Retreat(step *Step) {
	if step != nil && step.Length > 0 {
		m.Radius = min(m.Radius, step.Length)
	}
	m.Radius /= 2
}

// Finest reports whether the finest features have had their turn.
func (m *Model) Finest() bool { return m.Narrowed || m.Width <= m.finest }

// Narrow gives the finest features their turn, or for a flow or a sheet the next finer ones, and reports whether there were any.
func (m *Model) Narrow() bool {
	if m.Finest() {
		return false
	}
	if m.flow || m.isSheet() {
		m.Width = max(m.finest, narrowing*m.Width)
		return true
	}
	m.Width, m.Radius, m.Narrowed = m.finest, max(m.Radius, m.First/4), true
	return true
}

// fitCurvature makes the model of a costly block cover the largest value that the solver
// found. It returns how far that value is from the linear prediction.
func (m *Model) fitCurvature(b *block, value float64, step *Step) (bend float64) {
	miss := value - slices.Max(b.latest)
	found := b.Curvature + miss/b.square
	safety := curvatureSafety
	if b.objective {
		safety = 1
	}
	switch most := curvatureRise * b.Curvature; {
	case !optim.Finite(found):
	case b.equality:
		b.Curvature = found
	case b.Fitted && safety*found > most && most > 0:
		// So great a surprise belongs to this direction, and would stop all others if it were spread.
		m.addBump(b, step, (safety*found-most)*b.square)
		b.Curvature = most
	default:
		b.Curvature = max(safety*found, curvatureFall*b.Curvature)
	}
	b.Fitted = true
	return b.bend + miss
}

// Bump is curvature along one move s: it adds Height·(⟨s, u⟩/⟨s, s⟩)² to a model, in the
// inner product of the areas.
type Bump struct {
	Move   []float64
	Height float64
}

func (m *Model) addBump(b *block, step *Step, height float64) {
	bump := Bump{floats.SubTo(make([]float64, 3*len(step.Nodes)), vec.Flat(step.Nodes), vec.Flat(m.morph.Surface.Nodes)), height}
	b.Bumps, b.bumps = append(slices.Clip(b.Bumps), bump), append(b.bumps, m.bumpVector(bump))
}

// bumpVector returns the v for which the bump is (v·u)².
func (m *Model) bumpVector(bump Bump) []float64 {
	s := m.restrict(bump.Move)
	v := floats.MulTo(make([]float64, len(s)), s, m.areas)
	floats.Scale(math.Sqrt(bump.Height)/(floats.Dot(s, v)+math.SmallestNonzeroFloat64), v)
	return append(v, 0, 0, 0)
}

// ageBumps lowers them as the shape moves on, and keeps the newest.
func (l *Learnt) ageBumps() {
	const most = 4
	l.Bumps = slices.Clone(l.Bumps[max(0, len(l.Bumps)-most):])
	for k := range l.Bumps {
		l.Bumps[k].Height *= curvatureFall
	}
}
