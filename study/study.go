// Package study joins a mesh, a filter and responses into one optimization.
//
// One iteration is one pass: the responses give gradients on the nodes, the
// filter pulls them back to its controls, the optimizer chooses a direction, and
// the filter makes that a smooth step. No accepted step folds the mesh or makes
// it cross itself.
package study

import (
	"errors"
	"fmt"
	"maps"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/gdam"
	"github.com/shapeopt/shapeopt/mesh"
)

// Study is a checked Setup, ready to run once. It is not safe for concurrent use.
type Study struct {
	setup    Setup
	warnings []string
	problem  *problem
	clock    clock

	// settled holds once the bounds have their levels and initial is the
	// starting objective.
	settled bool
	initial float64
	state   *gdam.State // resumes from the current shape
	change  []r3.Vec
}

// New checks the setup and prepares it. Faults in the setup are SetupErrors.
func New(setup Setup) (*Study, error) {
	s := &Study{setup: setup, clock: clock{}}
	defer s.clock.since("setup", time.Now())
	if err := setup.checkSurface(); err != nil {
		return nil, &SetupError{"mesh", err}
	}
	if err := setup.Design.validate(); err != nil {
		return nil, &SetupError{"design", err}
	}
	g := mesh.NewGeometry(setup.Surface)
	s.setup.fillDefaults(g)
	s.warnings = s.setup.warnings(g)
	var err error
	if s.problem, err = newProblem(&s.setup, g, s.clock); err != nil {
		return nil, err
	}
	if controls := s.problem.filter.Controls(); controls < len(g.Nodes) {
		s.warnings = append(s.warnings, fmt.Sprintf(
			"the filter radius spans too many nodes to store, so the %d controls act in %d patches; the shape stays as smooth",
			len(g.Nodes), controls))
	}
	return s, nil
}

// Setup returns the setup with its defaults filled in.
func (s *Study) Setup() Setup { return s.setup }

// Warnings returns what the user should know before the run.
func (s *Study) Warnings() []string { return s.warnings }

func newProblem(setup *Setup, g *mesh.Geometry, clock clock) (*problem, error) {
	p := &problem{sign: 1, objectiveGradient: make([]r3.Vec, len(g.Nodes))}
	if setup.Objective.Maximize {
		p.sign = -1
	}
	var err error
	if p.objective, err = bind(setup.Objective.Response, g); err != nil {
		return nil, &SetupError{"objective", err}
	}
	if p.objective.Pointwise {
		return nil, &SetupError{"objective", errors.New("this response has a value at every node, so it can only be a constraint")}
	}
	if p.shape, err = newShape(setup, g, clock); err != nil {
		return nil, err
	}
	for k, c := range setup.Constraints {
		t, err := bind(c.Response, g)
		var limits []*limit
		if err == nil {
			limits, err = newLimits(k, c, t, p.movable)
		}
		if err != nil {
			return nil, &SetupError{fmt.Sprintf("constraints.%d", k), err}
		}
		p.terms, p.limits = append(p.terms, t), append(p.limits, limits...)
	}
	return p, nil
}

// clock adds up the seconds spent in each phase.
type clock map[string]float64

func (c clock) since(phase string, start time.Time) { c[phase] += time.Since(start).Seconds() }

func (c clock) seconds() map[string]float64 { return maps.Clone(c) }
