package study

import (
	"errors"
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/responses"
)

// term is a response with room for its values.
type term struct {
	responses.Response
	responses.Traits
	// latest holds the values at the latest evaluation, current at the current iterate.
	latest, current, weights []float64
}

func bind(r responses.Response, g *mesh.Geometry) (*term, error) {
	if r == nil {
		return nil, errors.New("there is no response")
	}
	traits, err := r.Bind(g)
	if err != nil {
		return nil, err
	}
	n := 1
	if traits.Pointwise {
		n = len(g.Nodes)
	}
	return &term{r, traits, make([]float64, n), make([]float64, n), make([]float64, n)}, nil
}

// limit is one bound of a constraint: the block sign·(value − level) ≤ 0, or = 0.
type limit struct {
	nlp.Block
	constraint int // its index in the setup
	term       *term
	bound      Bound
	// level is the bound in the response's unit, once the start has been evaluated.
	sign, level float64
	// entries are the values of the term that are limited.
	entries []int32
}

// newLimits returns the blocks of a constraint. Movable tells the nodes that are not fixed.
func newLimits(index int, c Constraint, t *term, movable func(int32) bool) ([]*limit, error) {
	switch {
	case c.Equal != nil && (c.Min != nil || c.Max != nil):
		return nil, errors.New("equal cannot be combined with min or max")
	case c.Equal != nil && t.Pointwise:
		return nil, errors.New("equal does not apply to a value at every node; give min and max")
	case c.Nodes != nil && !t.Pointwise:
		return nil, errors.New("this response has one value for the whole surface, so it takes no region")
	case slices.ContainsFunc(c.Nodes, func(i int32) bool { return i < 0 || int(i) >= len(t.latest) }):
		return nil, errors.New("a node of the region is not in the surface")
	}
	entries := slices.Clone(c.Nodes)
	for i := 0; c.Nodes == nil && i < len(t.latest); i++ {
		entries = append(entries, int32(i))
	}
	if t.Pointwise && t.Local {
		entries = slices.DeleteFunc(entries, func(i int32) bool { return !movable(i) })
	}
	if len(entries) == 0 {
		return nil, errors.New("none of its nodes can move, so it would limit nothing")
	}
	if c.Min == nil && c.Max == nil && c.Equal == nil {
		c.Max = &Bound{}
	}
	var limits []*limit
	for k, bound := range []*Bound{c.Min, c.Max, c.Equal} {
		if bound != nil {
			limits = append(limits, &limit{
				Block:      nlp.Block{Name: c.Name, Size: len(entries), Equality: k == 2},
				constraint: index, term: t, bound: *bound, sign: []float64{-1, 1, 1}[k], entries: entries,
			})
		}
	}
	return limits, nil
}

// settle fixes the level and the scale from the values at the start.
func (l *limit) settle() {
	worst := math.Inf(-1)
	for _, i := range l.entries {
		worst = max(worst, l.sign*l.term.latest[i])
	}
	start := l.sign * worst
	if l.level = l.bound.Value; l.bound.Relative {
		l.level *= start
	}
	if l.Scale = l.term.Scale; l.Scale == 0 {
		if l.Scale = math.Abs(l.level); l.Scale == 0 {
			l.Scale = math.Abs(start)
		}
	}
}

// fill stores the block's values. A pointwise block weighs each node by its
// share of the area: the objective's gradient scales with area, so an unweighted
// barrier would push small triangles in and let large ones run away. As the
// shares add up to 1, the block also counts as much as a single limit.
func (l *limit) fill(g *mesh.Geometry, values, importance []float64) {
	for k, i := range l.entries {
		values[k] = l.sign * (l.term.latest[i] - l.level)
	}
	if !l.term.Pointwise {
		return
	}
	area := math.SmallestNonzeroFloat64
	for _, i := range l.entries {
		area += g.NodeAreas[i]
	}
	for k, i := range l.entries {
		importance[k] = g.NodeAreas[i] / area
	}
}
