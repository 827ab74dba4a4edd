package study

import (
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/vertexmorph"
)

// shape is the surface as it moves. Every move is a proposal, which must leave
// the mesh sound.
type shape struct {
	start *mesh.Surface
	// current is the accepted shape and latest the last sound proposal, which
	// is current itself or spare.
	current, latest, spare *mesh.Geometry
	// proposal changes whenever latest does.
	proposal int
	interior *interior

	filter *vertexmorph.Filter
	metric metric
	leeway *leeway
	// symmetry is nil without symmetries. Drift leads back to them.
	symmetry *vertexmorph.Symmetrizer
	drift    []r3.Vec
	anchors  []int32 // from which the symmetry was last updated
	sliding  *sliding
	ripples  *ripples
	guard    *guard
	maxStep  float64
	clock    clock

	// freedom, in [0, 1], is how freely a node moves after trouble nearby, and
	// held is what the latest proposal would make of it.
	freedom, held []float64
	mobility      []float64
	// pinched, in [0, 1], is how much of its sliding part a gradient keeps at each node.
	pinched []float64
	// strained are the nodes of the triangles that are on their way to spoil.
	strained     []int32
	steps, nodes []r3.Vec
}

func newShape(setup *Setup, g *mesh.Geometry, clock clock) (*shape, error) {
	n := len(g.Nodes)
	s := &shape{
		start: setup.Surface, current: g, latest: g, spare: g.Clone(), maxStep: setup.Optimizer.Step, clock: clock,
		metric: newMetric(n), freedom: slices.Repeat([]float64{1}, n), mobility: make([]float64, n),
		steps: make([]r3.Vec, n), nodes: make([]r3.Vec, n), pinched: make([]float64, n),
	}
	s.interior = newInterior(setup.Interior)
	var crossed, unfiltered error
	parallel.Do(
		func() { s.guard, crossed = newGuard(g) },
		func() {
			s.sliding = newSliding(g)
			s.ripples = newRipples(g, s.sliding)
		},
	)
	if crossed != nil {
		return nil, &SetupError{"mesh", crossed}
	}
	s.filter, unfiltered = vertexmorph.New(g, setup.Filter)
	if unfiltered != nil {
		return nil, &SetupError{"filter", unfiltered}
	}
	var err error
	if s.leeway, err = newLeeway(&setup.Design, g); err != nil {
		return nil, &SetupError{"design", err}
	}
	if symmetries := setup.Design.Symmetries; len(symmetries) > 0 {
		if s.symmetry, err = vertexmorph.NewSymmetrizer(g, symmetries...); err != nil {
			return nil, &SetupError{"design", err}
		}
		s.drift = make([]r3.Vec, n)
	}
	s.refresh()
	return s, nil
}

func (s *shape) forNodes(body func(lo, hi int)) { parallel.For(len(s.nodes), 2*parallel.Light, body) }

func (s *shape) movable(i int32) bool { return s.leeway.share[i] > 0 }

// damp returns what node i may do of the motion v.
func (s *shape) damp(i int, v r3.Vec) r3.Vec { return r3.Scale(s.mobility[i], s.leeway.unlocked(i, v)) }

// propose makes the nodes the latest shape, unless they spoil the mesh.
func (s *shape) propose(nodes []r3.Vec) error {
	if slices.Equal(nodes, s.latest.Nodes) {
		return nil
	}
	defer s.clock.since("mesh", time.Now())
	s.latest, s.held = s.current, nil
	s.proposal++
	s.spare.MoveTo(nodes)
	if faults, _ := s.guard.faults(s.current, s.spare); len(faults) > 0 {
		return fmt.Errorf("the mesh would fold or cross itself near %s", vec.Format(s.current.Center(int(faults[0]))))
	}
	if _, err := s.interior.faults(s.spare); err != nil {
		return err
	}
	s.latest = s.spare
	return nil
}

// accept makes the latest shape the current one.
func (s *shape) accept() {
	if s.latest == s.current {
		return
	}
	s.current, s.spare = s.latest, s.current
	const recovery = 0.1
	for i, f := range s.freedom {
		s.freedom[i] = min(1, f+recovery)
		if s.held != nil {
			s.freedom[i] *= s.held[i]
		}
	}
	s.held = nil
	s.refresh()
}

// jump makes a shape current that was accepted before.
func (s *shape) jump(nodes []r3.Vec, freedom []float64, anchors []int32) {
	if s.symmetry != nil {
		s.symmetry.SetAnchors(anchors)
	}
	s.current.MoveTo(nodes)
	s.latest, s.freedom, s.held = s.current, freedom, nil
	s.proposal++
	s.refresh()
}

func (s *shape) isHeld(i int) bool { return s.freedom[i] < 0.5 }

// heldArea returns the share of the surface that is held, and the place that is held most.
func (s *shape) heldArea() (share float64, place r3.Vec) {
	for i, area := range s.current.NodeAreas {
		if s.isHeld(i) {
			share += area
		}
	}
	return share / floats.Sum(s.current.NodeAreas), s.current.Nodes[floats.MinIdx(s.freedom)]
}

// refresh updates what depends on the current shape.
func (s *shape) refresh() {
	s.sliding.classify(s.current)
	s.strained = s.cornersOf(below(s.current, s.guard.ease))
	floats.MulTo(s.mobility, s.freedom, s.leeway.share)
	if s.symmetry != nil {
		s.anchors = s.symmetry.Anchors()
		s.symmetry.Update(s.current)
		s.symmetry.Correction(vec.Flat(s.drift))
	}
}
