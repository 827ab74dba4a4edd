// Package quality keeps a moving surface sound and evenly meshed.
package quality

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/study/internal/param"
)

// Upkeep judges and repairs the moves away from the current shape of one mesh.
type Upkeep struct {
	*features
	// Freedom, in [0, 1], is how freely a node moves after trouble nearby, and
	// held is what the latest trial would make of it.
	Freedom, held []float64

	initial *mesh.Surface
	current *mesh.Geometry
	domain  domain.Domain
	solid   bool
	damping *param.Damping
	guard   *guard
	ripples *ripples
	maxStep float64
	// strained are the nodes of the triangles that are on their way to spoil, and spoilt those triangles of the latest trial.
	strained, spoilt []int32
	steps, nodes     []r3.Vec
}

// New takes the mesh as it starts, and refuses one that crosses itself. Commit comes next.
func New(start *mesh.Surface, g *mesh.Geometry, d domain.Domain, damping *param.Damping, maxStep float64) (s *Upkeep, err error) {
	n := len(g.Nodes)
	s = &Upkeep{
		initial: start, domain: d, solid: d.Inner(g.Nodes) != nil, damping: damping, maxStep: maxStep,
		Freedom: slices.Repeat([]float64{1}, n), steps: make([]r3.Vec, n), nodes: make([]r3.Vec, n),
	}
	parallel.Do(
		func() { s.guard, err = newGuard(g, func(i int32) bool { return damping.Share[i] == 0 }) },
		func() {
			s.features = newFeatures(g)
			s.ripples = newRipples(g, s.features)
		},
	)
	return s, err
}

// Check returns why a trial that did not come from Move is unsound, or nil.
func (s *Upkeep) Check(trial *mesh.Geometry) (err error) {
	s.held = nil
	s.spoilt, _, err = s.faults(trial)
	return err
}

// Spoilt returns the triangles that the latest Check found fault with.
func (s *Upkeep) Spoilt() []int32 { return s.spoilt }

// faults returns the triangles that the trial spoils, and whether smoothing may mend them.
func (s *Upkeep) faults(trial *mesh.Geometry) (triangles []int32, local bool, err error) {
	triangles, local = s.guard.faults(s.current, trial)
	if len(triangles) > 0 {
		return triangles, local, fmt.Errorf("the mesh would fold or cross itself near %s", vec.Format(s.current.Center(int(triangles[0]))))
	}
	triangles, err = s.domain.Check(trial)
	return triangles, false, err
}

// Recover takes the holds of the latest trial into the Freedom, and eases the earlier ones.
func (s *Upkeep) Recover() {
	const recovery = 0.1
	for i, f := range s.Freedom {
		s.Freedom[i] = min(1, f+recovery)
	}
	if s.held != nil {
		floats.Mul(s.Freedom, s.held)
	}
}

// Commit makes g the current shape.
func (s *Upkeep) Commit(g *mesh.Geometry) {
	s.current, s.held = g, nil
	s.classify(g)
	s.strained = s.cornersOf(below(g, s.guard.ease))
	s.damping.Slow(s.Freedom)
}

// Held returns the number of the nodes that are held, their share of the surface, and the place that is held most.
func (s *Upkeep) Held() (count int, share float64, place r3.Vec) {
	for i, area := range s.current.NodeAreas {
		if s.Freedom[i] < 0.5 {
			count, share = count+1, share+area
		}
	}
	return count, share / floats.Sum(s.current.NodeAreas), s.current.Nodes[floats.MinIdx(s.Freedom)]
}
