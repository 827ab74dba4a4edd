package study

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/vec"
	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/responses"
)

// problem is a study as the optimizer sees it: an nlp.Problem whose variables
// are the node coordinates, and an nlp.Space that steps through the filter.
type problem struct {
	*shape
	objective *term
	sign      float64 // −1 to maximize
	terms     []*term // one per constraint
	limits    []*limit

	objectiveGradient []r3.Vec
	// evaluated holds while the terms' latest values are those of the latest shape.
	evaluated bool
}

func (p *problem) Blocks() []nlp.Block {
	blocks := make([]nlp.Block, len(p.limits))
	for b, l := range p.limits {
		blocks[b] = l.Block
	}
	return blocks
}

func (p *problem) Evaluate(x []float64, v *nlp.Values) error {
	if err := p.evaluateTerms(vec.Triples(x)); err != nil {
		return err
	}
	v.Objective = p.sign * p.objective.latest[0]
	for b, l := range p.limits {
		l.fill(p.latest, v.Constraints[b], v.Importance[b])
	}
	return nil
}

func (p *problem) evaluateTerms(nodes []r3.Vec) error {
	if p.evaluated && slices.Equal(nodes, p.valuesAt) {
		return nil
	}
	p.evaluated = false
	if err := p.propose(nodes); err != nil {
		return fmt.Errorf("%w: %w", nlp.ErrRefused, err)
	}
	defer p.clock.since("responses", time.Now())
	for _, t := range append([]*term{p.objective}, p.terms...) {
		if err := t.Evaluate(p.latest, t.latest); err != nil {
			return err
		}
		if stepper, ok := t.Response.(responses.Stepper); ok && p.latest != p.current {
			if err := stepper.CheckStep(p.current, p.latest); err != nil {
				return fmt.Errorf("%w: %w", nlp.ErrRefused, err)
			}
		}
	}
	p.evaluated, p.valuesAt = true, append(p.valuesAt[:0], nodes...)
	return nil
}

func (p *problem) Gradients(_ []float64, sums []nlp.Sum) error {
	p.accept()
	defer p.clock.since("responses", time.Now())
	for _, t := range append([]*term{p.objective}, p.terms...) {
		copy(t.current, t.latest)
	}
	clear(p.objectiveGradient)
	if err := p.objective.AddGradient(p.current, []float64{1}, p.objectiveGradient); err != nil {
		return err
	}
	for _, sum := range sums {
		floats.ScaleTo(sum.Gradient, p.sign*sum.Objective, vec.Flat(p.objectiveGradient))
		for _, t := range p.terms {
			if !p.gatherWeights(t, sum.Weights) {
				continue
			}
			if err := t.AddGradient(p.current, t.weights, vec.Triples(sum.Gradient)); err != nil {
				return err
			}
		}
	}
	return nil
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

// Pull implements nlp.Space with L = D·A·M^(−1/2): D is the mobility of the
// nodes, A the filter, and M = diag(Aᵀa) the area that each control moves. In
// that metric a step does not depend on how dense the mesh is.
//
// It first drops the parts of a gradient that slide nodes along the surface.
// They change the mesh and not the shape, and following them folds the mesh.
func (p *problem) Pull(gradients ...[]float64) {
	defer p.clock.since("filter", time.Now())
	for _, g := range gradients {
		p.forNodes(func(lo, hi int) {
			for i, v := lo, vec.Triples(g); i < hi; i++ {
				v[i] = p.damp(i, r3.Sub(v[i], p.sliding.along(p.current, int32(i), v[i])))
			}
		})
	}
	copy(p.metric, p.current.NodeAreas)
	p.filter.Backward(append(slices.Clip(gradients), p.metric)...)
	p.forNodes(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if p.metric[i] > 0 {
				p.metric[i] = 1 / math.Sqrt(p.metric[i])
			}
		}
	})
	for _, g := range gradients {
		p.scale(g, p.metric)
	}
}

func (p *problem) Push(c []float64) {
	defer p.clock.since("filter", time.Now())
	p.scale(c, p.metric)
	p.filter.Forward(c)
	p.forNodes(func(lo, hi int) {
		for i, v := lo, vec.Triples(c); i < hi; i++ {
			v[i] = p.damp(i, v[i])
		}
	})
}

func (p *problem) scale(field, factors []float64) {
	p.forNodes(func(lo, hi int) {
		for i, v := lo, vec.Triples(field); i < hi; i++ {
			v[i] = r3.Scale(factors[i], v[i])
		}
	})
}

// Length is the largest distance that a node moves.
func (p *problem) Length(step []float64) float64 { return vec.Longest(vec.Triples(step)) }

func (p *problem) Move(trial, step []float64) {
	p.evaluated = false
	copy(vec.Triples(trial), p.move(vec.Triples(step)))
}
