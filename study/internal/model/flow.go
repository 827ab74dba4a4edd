package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim/convex"
)

// A flow responds to the slope and the curvature of its walls, and far from linearly to a wavy move. Its gradient
// has large terms at sharp edges and at shocks, which cancel for a smooth one. The model of a flow therefore
// keeps its steps wide until they gain no more, and leaves their length to its secants.
const (
	// It keeps so many secants, however small their cosines, and each may leave this share of the curvature.
	flowSecants, leastFlowCurvature = 20, 0.05
	// A step that gains this share of its slope is too short, so the Radius doubles, up to this multiple of it.
	linearGain, flowRadiusPerStep = 0.8, 10
	// flowShare is the costlyShare of a flow, whose values scatter with its convergence.
	flowShare = 0.1
	// A wall bends more freely where the Width is over this share of its radius of curvature. A nose
	// would otherwise resist every move, as the least one changes its curvature much.
	widestRadii = 0.25
)

// findCurving gives each control node the largest curvature at its hinges, on the first surface.
func (l *level) findCurving() {
	l.curving = make([]float64, len(l.layout.Nodes))
	for _, h := range l.hinges {
		for end := int32(0); end < 2 && !l.layout.Creases[h.Triangle][h.Corner]; end++ {
			i := l.layout.Triangles[h.Triangle][(h.Corner+end)%3]
			l.curving[i] = max(l.curving[i], math.Abs(h.Angle(l.origin))/h.Width(l.origin))
		}
	}
}

// bendingWeight returns that of a square of the bending: Width⁴, and for a flow over 1 + (κ·Width/widestRadii)².
func (m *Model) bendingWeight(square convex.Square) float64 {
	if !m.flow {
		return math.Pow(m.Width, 4)
	}
	curving := 0.0
	for _, k := range square.Index {
		curving += m.level.curving[k] / float64(len(square.Index))
	}
	radii := curving * m.Width / widestRadii
	return math.Pow(m.Width, 4) / (1 + radii*radii)
}

// shortenToGain takes a trial back to where the objective's estimate is least, if that has
// next to no gain left. Secants lengthen a step beyond what the estimate knows of.
func (s *search) shortenToGain() error {
	const spent = 0.95
	objective, slope := s.blocks[0], -floats.Dot(s.gradient, s.controls)
	if !s.flow || objective.constrains() || !s.feasible() || slope <= 0 || objective.bend <= spent*slope {
		return nil
	}
	floats.ScaleTo(s.solver.X, slope/(2*objective.bend), s.controls)
	return s.evaluate(s.morph.Move(s.solver.X))
}
