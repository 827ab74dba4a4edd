package study

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/responses"
)

// problem is a study on one mesh. Its variables are the node coordinates, and it
// steps through the filter.
type problem struct {
	*shape
	objective *term
	sign      float64 // −1 to maximize
	terms     []*term // one per constraint
	limits    []*limit

	optimizer         Optimizer
	objectiveGradient []r3.Vec
}

func newProblem(setup *Setup, g *mesh.Geometry, clock clock) (*problem, error) {
	p := &problem{sign: 1, optimizer: setup.Optimizer, objectiveGradient: make([]r3.Vec, len(g.Nodes))}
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
			limits, err = newLimits(k, c, t, g, p.movable)
		}
		if err != nil {
			return nil, &SetupError{fmt.Sprintf("constraints.%d", k), err}
		}
		p.terms, p.limits = append(p.terms, t), append(p.limits, limits...)
	}
	return p, nil
}

func (p *problem) allTerms() []*term { return append([]*term{p.objective}, p.terms...) }

func (p *problem) Blocks() []nlp.Block {
	blocks := make([]nlp.Block, len(p.limits))
	for b, l := range p.limits {
		blocks[b] = l.Block
	}
	return blocks
}

func (p *problem) Screen(x []float64, v *nlp.Values) error { return p.fill(x, v, false) }

func (p *problem) Evaluate(x []float64, v *nlp.Values) error {
	err := p.fill(x, v, true)
	v.Objective = p.sign * p.objective.latest[0]
	return err
}

func (p *problem) fill(x []float64, v *nlp.Values, costly bool) error {
	if err := p.evaluateTerms(vec.Triples(x), costly); err != nil {
		return err
	}
	for b, l := range p.limits {
		if costly || !l.Costly {
			l.fill(p.trial, v.Constraints[b], v.Importance[b])
		} else if l.term.slope != nil && !l.Equality {
			v.Constraints[b][0] = l.forecast(p.current.Nodes, p.trial.Nodes)
		}
	}
	return nil
}

// evaluateTerms evaluates the cheap terms at the nodes, and then the costly ones
// if asked to. No term is evaluated twice for one trial.
func (p *problem) evaluateTerms(nodes []r3.Vec, costly bool) error {
	if err := p.try(nodes); err != nil {
		return fmt.Errorf("%w: %w", nlp.ErrRefused, err)
	}
	for _, turn := range []bool{false, costly} {
		for _, t := range p.allTerms() {
			if t.Costly != turn || t.trial == p.trials {
				continue
			}
			if err := p.evaluateTerm(t); err != nil {
				return err
			}
			t.trial = p.trials
		}
	}
	return nil
}

func (p *problem) evaluateTerm(t *term) error {
	defer p.clock.since(t.phase(), time.Now())
	if err := t.Evaluate(p.trial, t.latest); err != nil {
		return err
	}
	if stepper, ok := t.Response.(responses.Stepper); ok && p.trial != p.current {
		if err := stepper.CheckStep(p.current, p.trial); err != nil {
			return fmt.Errorf("%w: %w", nlp.ErrRefused, err)
		}
	}
	return nil
}

// Commit makes the trial, which has been evaluated, the current shape.
func (p *problem) Commit() error {
	for _, t := range p.allTerms() {
		copy(t.current, t.latest)
		clear(t.slope)
	}
	return p.commit()
}

// Gradients returns the exact ones, at the current shape.
func (p *problem) Gradients(_ []float64, sums []nlp.Sum) error {
	return p.gradients(sums, func([]r3.Vec) {})
}

// gradients lets bend change the pointwise part of a Repulsive sum.
func (p *problem) gradients(sums []nlp.Sum, bend func(pushes []r3.Vec)) error {
	if p.trial != p.current { // responses differentiate what they evaluated last
		p.abandon()
		if err := p.evaluateTerms(p.current.Nodes, true); err != nil {
			return err
		}
	}
	p.announce(sums)
	clear(p.objectiveGradient)
	if err := p.addGradient(p.objective, p.objectiveGradient); err != nil {
		return err
	}
	for _, sum := range sums {
		floats.ScaleTo(sum.Gradient, p.sign*sum.Objective, vec.Flat(p.objectiveGradient))
		if err := p.addTerms(sum, true); err != nil {
			return err
		}
		if sum.Repulsive && sum.Objective == 0 {
			bend(vec.Triples(sum.Gradient))
		}
		if err := p.addTerms(sum, false); err != nil {
			return err
		}
	}
	return nil
}

// addTerms adds the gradients of the pointwise terms, or of the others.
func (p *problem) addTerms(sum nlp.Sum, pointwise bool) error {
	for _, t := range p.terms {
		if t.Pointwise == pointwise && p.gatherWeights(t, sum.Weights) {
			if err := p.addGradient(t, vec.Triples(sum.Gradient)); err != nil {
				return err
			}
		}
	}
	return nil
}

// announce tells each Planner the first weights that it will be asked for.
func (p *problem) announce(sums []nlp.Sum) {
	p.objective.weights[0] = 1
	for _, t := range p.allTerms() {
		planner, ok := t.Response.(responses.Planner)
		if ok && (t == p.objective || slices.ContainsFunc(sums, func(s nlp.Sum) bool { return p.gatherWeights(t, s.Weights) })) {
			planner.Expect(t.weights)
		}
	}
}

func (p *problem) addGradient(t *term, gradient []r3.Vec) error {
	defer p.clock.since(t.phase(), time.Now())
	if !t.Costly || t.Pointwise || t.weights[0] == 0 {
		return t.AddGradient(p.current, t.weights, gradient)
	}
	t.slope = slices.Grow(t.slope[:0], len(gradient))[:len(gradient)]
	clear(t.slope)
	err := t.AddGradient(p.current, t.weights, t.slope)
	floats.Add(vec.Flat(gradient), vec.Flat(t.slope))
	floats.Scale(1/t.weights[0], vec.Flat(t.slope))
	return err
}

// gatherWeights turns weights on blocks into weights on a term's values, and
// reports whether there were any.
func (p *problem) gatherWeights(t *term, weights [][]float64) (found bool) {
	for b, l := range p.limits {
		if l.term != t || weights[b] == nil {
			continue
		}
		if !found {
			clear(t.weights)
			found = true
		}
		for k, i := range l.entries {
			t.weights[i] += l.sign * weights[b][k]
		}
	}
	return found
}
