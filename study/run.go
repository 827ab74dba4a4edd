package study

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/gdam"
	"github.com/shapeopt/shapeopt/internal/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/nlp"
)

// Design is one iterate. Its slices are valid until the run goes on.
type Design struct {
	// Iteration counts steps; the start is 0.
	Iteration   int
	Evaluations int
	Surface     *mesh.Surface
	// Objective has the response's own sign, and InitialObjective is its value
	// at the start.
	Objective, InitialObjective float64
	// Worst is the largest of the constraints' Worst, or 0 if there are none.
	Worst       float64
	Constraints []ConstraintState
	// Centrality is −1 on the central path: see nlp.Iteration.
	Centrality float64
	// Step is the farthest that a node moved in the last step.
	Step float64
	// HeldNodes counts the nodes that are slowed to keep the mesh sound.
	HeldNodes int
	// ShapeChange is each node's way from the start.
	ShapeChange []r3.Vec
	// ObjectiveGradient is the unfiltered gradient of Objective.
	ObjectiveGradient []r3.Vec
}

// ConstraintState is how one constraint stands at a design.
type ConstraintState struct {
	Name string
	// Count is the number of values that are limited.
	Count int
	// Worst is by how much the limit is broken, in the response's unit: at most
	// 0 where the constraint holds.
	Worst float64
	// Values holds the response's single value, or its value at every node.
	Values []float64
}

// Result is the end of a run.
type Result struct {
	// Design is the best feasible design, or else the least infeasible. It is
	// nil if the start could not be evaluated.
	Design *Design
	Status nlp.Status
	Reason string
	// Seconds holds the time spent by phase.
	Seconds map[string]float64
}

// Run optimizes from the start, or from where Restore put the study. Observe, if
// not nil, sees every iterate; an error from it ends the run as failed.
func (s *Study) Run(ctx context.Context, observe func(*Design) error) Result {
	if err := s.settle(); err != nil {
		return Result{Status: nlp.Failed, Reason: "at the start: " + err.Error(), Seconds: s.clock.seconds()}
	}
	o := s.setup.Optimizer
	end, _ := gdam.Minimize(ctx, s.problem, slices.Clone(vec.Flat(s.problem.current.Nodes)), gdam.Options{
		Zeta: o.Zeta, Step: o.Step, Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, Resume: s.state,
		Observe: func(it nlp.Iteration, state gdam.State) error {
			if s.state = &state; observe == nil {
				return nil
			}
			return observe(s.design(it))
		},
	})
	result := Result{Status: end.Status, Reason: end.Reason, Seconds: s.clock.seconds()}
	if end.X != nil {
		result.Design = s.design(end.Iteration)
	}
	return result
}

// settle evaluates the start, from which relative bounds take their level.
func (s *Study) settle() error {
	if s.settled {
		return nil
	}
	p := s.problem
	if err := p.evaluateTerms(p.start.Nodes); err != nil {
		return err
	}
	for _, l := range p.limits {
		l.settle()
	}
	if s.initial = p.objective.latest[0]; math.IsNaN(s.initial) {
		return errors.New("the objective is not a number")
	}
	s.settled = true
	return nil
}

func (s *Study) design(it nlp.Iteration) *Design {
	p := s.problem
	surface := *p.start
	surface.Nodes = vec.Triples(it.X)
	s.change = slices.Grow(s.change[:0], len(surface.Nodes))[:len(surface.Nodes)]
	d := &Design{
		Iteration: it.Index, Evaluations: it.Evaluations, Surface: &surface,
		Objective: p.sign * it.Values.Objective, InitialObjective: s.initial,
		Worst: it.Worst, Centrality: it.Centrality, Step: it.Step,
		ShapeChange: s.change, ObjectiveGradient: p.objectiveGradient,
	}
	for i, node := range surface.Nodes {
		d.ShapeChange[i] = r3.Sub(node, p.start.Nodes[i])
		if p.freedom[i] < 0.5 {
			d.HeldNodes++
		}
	}
	for k, c := range s.setup.Constraints {
		d.Constraints = append(d.Constraints, ConstraintState{Name: c.Name, Worst: math.Inf(-1), Values: p.terms[k].current})
	}
	for b, l := range p.limits {
		state := &d.Constraints[l.constraint]
		state.Count, state.Worst = l.Size, max(state.Worst, l.Worst(it.Values.Constraints[b]))
	}
	return d
}
