package quality

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/study/internal/param"
)

// The repairs of one step are bounded: if trouble keeps spreading, the step is too long.
const (
	mostSmoothings = 6
	mostRepairs    = 12
)

// Move sets the trial to the current shape after a step, with drift as a further aim.
// A patch that would spoil is first smoothed. If that does not help, or if it would
// touch another, it is held back, so that the rest of the surface can go on. The
// error says why the trial is still unsound.
func (s *Upkeep) Move(trial *mesh.Geometry, step, drift []r3.Vec) error {
	length := vec.Longest(step)
	s.relax(step, drift, length)
	s.smooth(s.strained, 2, s.reach(length)/2, length)
	s.domain.Midsides(s.after, func(i int32, way r3.Vec) {
		move := s.damping.Unlocked(int(i), vec.Shorten(r3.Scale(0.5, way), s.reach(length)))
		s.steps[i] = vec.Shorten(vec.AddScaled(s.steps[i], s.damping.Share[i], move), length)
	})
	s.held = nil
	for round := 0; ; round++ {
		s.takeSteps(trial)
		switch faults, local, err := s.faults(trial); {
		case err == nil || round == mostRepairs:
			return err
		case local && round < mostSmoothings && s.held == nil:
			s.smooth(s.withNeighbours(s.cornersOf(faults)), 5, 2*length, length)
		default:
			s.hold(faults, length)
		}
	}
}

func (s *Upkeep) after(i int32) r3.Vec { return r3.Add(s.current.Nodes[i], s.steps[i]) }

// takeSteps moves the trial. A node that does not move keeps its bits.
func (s *Upkeep) takeSteps(trial *mesh.Geometry) {
	s.damping.Ties.Apply(s.steps)
	for k := 0; k < len(s.damping.Ties) && s.held != nil; k++ {
		least := 1.0
		for _, tie := range s.damping.Ties[k] {
			least = min(least, s.held[tie.Point])
		}
		for _, tie := range s.damping.Ties[k] {
			s.held[tie.Point] = least
		}
	}
	parallel.For(len(s.nodes), 2*parallel.Light, func(lo, hi int) {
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
	trial.MoveTo(s.nodes)
}

func (s *Upkeep) cornersOf(triangles []int32) (nodes []int32) {
	for _, t := range triangles {
		nodes = append(nodes, s.current.Triangles[t][:]...)
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

func (s *Upkeep) withNeighbours(nodes []int32) (all []int32) {
	for _, i := range nodes {
		all = append(append(all, i), s.current.Neighbours(i)...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// smooth bends the steps of a patch toward the middle of each node's neighbours,
// by at most reach in each sweep. Held nodes take part, so that they can recover.
func (s *Upkeep) smooth(patch []int32, sweeps int, reach, length float64) {
	g, moves := s.current, make([]r3.Vec, len(patch))
	for range sweeps {
		for k, i := range patch {
			var sum r3.Vec
			for _, j := range g.Neighbours(i) {
				sum = r3.Add(sum, r3.Sub(s.after(j), s.after(i)))
			}
			moves[k] = vec.Shorten(r3.Scale(0.6/float64(len(g.Neighbours(i))), sum), reach)
		}
		for k, i := range patch {
			s.steps[i] = vec.Shorten(vec.AddScaled(s.steps[i], s.damping.Share[i], s.damping.Unlocked(int(i), moves[k])), length)
		}
	}
}

// hold stops the nodes of the faulty triangles, and slows those around them.
func (s *Upkeep) hold(faults []int32, stepLength float64) {
	if s.held == nil {
		s.held = slices.Repeat([]float64{1}, len(s.nodes))
	}
	edge := 0.0
	for _, t := range faults {
		a, b, c := s.current.Corners(int(t))
		edge += max(vec.Distance(a, b), vec.Distance(b, c), vec.Distance(c, a)) / float64(len(faults))
	}
	param.FadeNear(s.current, s.cornersOf(faults), 2*max(stepLength, edge), s.held)
}
