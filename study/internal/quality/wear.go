package quality

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// NeedsRemesh reports whether the triangles have lost their shape or their size.
func (s *Upkeep) NeedsRemesh() bool {
	const poor, stretched, few = 0.5, 2.5, 0.005
	g, spoilt, resized := s.current, 0, 0
	for t := range g.Triangles {
		if q := ofTriangle(&g.Surface, t, g.FaceAreas[t]); q < poor && q < 0.6*ofTriangle(s.initial, t, vec.Norm(s.initial.AreaVector(t))) {
			spoilt++
		}
	}
	for _, growth := range s.growth {
		if growth > stretched || growth < 1/(2*stretched) {
			resized++
		}
	}
	return float64(spoilt) > few*float64(len(g.Triangles)) || float64(resized) > 4*few*float64(len(g.Nodes))
}

// Blunted returns the nodes with the creases smoothed that have formed on this
// mesh, which a new one would keep as sharp edges.
func (s *Upkeep) Blunted() []r3.Vec {
	const rounds = 8
	clear(s.steps)
	trial := s.current.Clone()
	s.held = nil
	for range rounds {
		s.takeSteps(trial)
		var creased []int32
		for t, across := range trial.Across {
			for k, other := range across {
				if e := (sharpEdge{int32(t), int32(k)}); other > e.triangle && e.isSharp(trial) {
					creased = append(creased, trial.Triangles[t][k], trial.Triangles[t][(k+1)%3])
				}
			}
		}
		creased = slices.DeleteFunc(creased, func(i int32) bool { return s.edges[i].count > 0 })
		s.smooth(slices.Compact(slices.Sorted(slices.Values(creased))), 1, s.maxStep, s.maxStep)
	}
	for range mostRepairs {
		s.takeSteps(trial)
		faults, _ := s.guard.faults(s.current, trial)
		if len(faults) == 0 {
			return slices.Clone(s.nodes)
		}
		s.hold(faults, 0)
	}
	return s.current.Nodes
}
