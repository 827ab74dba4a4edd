package study

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// The repairs of one step are bounded: if trouble keeps spreading, the step is too long.
const (
	mostMendings = 6
	mostRepairs  = 12
)

// move returns the nodes after a step, as the latest shape. A patch that would
// spoil is first smoothed. If that does not help, or if it would touch another,
// it is held back, so that the rest of the surface can go on.
func (s *shape) move(step []r3.Vec) []r3.Vec {
	defer s.clock.since("mesh", time.Now())
	length := vec.Longest(step)
	s.relax(step, length)
	s.smooth(s.strained, 2, s.reach(length)/2, length)
	s.tendMiddles(length)
	s.held = nil
	s.proposal++
	for round := 0; ; round++ {
		s.takeSteps()
		faults, local := s.guard.faults(s.current, s.spare)
		if len(faults) == 0 {
			faults, _ = s.interior.faults(s.spare)
		}
		switch {
		case len(faults) == 0:
			s.latest = s.spare
			return s.nodes
		case round == mostRepairs:
			s.latest = s.current
			return s.nodes // propose refuses them, and the step is halved
		case local && round < mostMendings && s.held == nil:
			s.smooth(s.withNeighbours(s.cornersOf(faults)), 5, 2*length, length)
		default:
			s.hold(faults, length)
		}
	}
}

// takeSteps sets the spare geometry. A node that does not move keeps its bits.
func (s *shape) takeSteps() {
	s.forNodes(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			share := 1.0
			if s.held != nil {
				share = s.held[i]
			}
			s.nodes[i] = s.current.Nodes[i]
			if share > 0 && s.steps[i] != (r3.Vec{}) {
				s.nodes[i] = vec.AddScaled(s.nodes[i], share, s.steps[i])
			}
		}
	})
	s.spare.MoveTo(s.nodes)
}

func (s *shape) cornersOf(triangles []int32) (nodes []int32) {
	for _, t := range triangles {
		nodes = append(nodes, s.current.Triangles[t][:]...)
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

func (s *shape) withNeighbours(nodes []int32) (all []int32) {
	for _, i := range nodes {
		all = append(append(all, i), s.current.Neighbours(i)...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// smooth bends the steps of a patch toward the middle of each node's neighbours,
// by at most reach in each sweep. Held nodes take part, so that they can recover.
func (s *shape) smooth(patch []int32, sweeps int, reach, length float64) {
	g, moves := s.current, make([]r3.Vec, len(patch))
	after := func(i int32) r3.Vec { return r3.Add(g.Nodes[i], s.steps[i]) }
	for range sweeps {
		for k, i := range patch {
			var sum r3.Vec
			for _, j := range g.Neighbours(i) {
				sum = r3.Add(sum, r3.Sub(after(j), after(i)))
			}
			moves[k] = shorten(r3.Scale(0.6/float64(len(g.Neighbours(i))), sum), reach)
		}
		for k, i := range patch {
			s.steps[i] = shorten(vec.AddScaled(s.steps[i], s.leeway.share[i], s.leeway.unlocked(int(i), moves[k])), length)
		}
	}
}

// hold stops the nodes of the faulty triangles, and slows those around them.
func (s *shape) hold(faults []int32, stepLength float64) {
	if s.held == nil {
		s.held = slices.Repeat([]float64{1}, len(s.nodes))
	}
	edge := 0.0
	for _, t := range faults {
		a, b, c := s.current.Corners(int(t))
		edge += max(vec.Distance(a, b), vec.Distance(b, c), vec.Distance(c, a)) / float64(len(faults))
	}
	fadeNear(s.current, s.cornersOf(faults), 2*max(stepLength, edge), s.held)
}
