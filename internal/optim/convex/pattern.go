package convex

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
)

// Patterns keeps the ordering of a sparse matrix for one solver after another. It
// only ever widens, so the rounding of a solution depends on those since the last Reset.
type Patterns struct {
	// first is the pattern of the first Hessian alone, which may outlast a Reset.
	first, present *pattern
}

// Reset makes later solutions independent of the earlier ones.
func (p *Patterns) Reset() { p.present = nil }

// pattern is the layout of a matrix whose triples are coupled within each group, and of its factor.
type pattern struct {
	groups [][]int32
	// block is the number of variables of each triple that the matrix has.
	block  int
	matrix *sparse.Matrix
	factor *sparse.Cholesky
}

// fit returns a pattern with room for some more rows than those of h.
func (p *Patterns) fit(h *Hessian, more []*Constraint) *pattern {
	var groups [][]int32
	if p.present != nil {
		groups = slices.Clip(p.present.groups)
	}
	add := func(group []int32) {
		if len(group) > 1 && (p.present == nil || p.present.appendPlaces(nil, group) == nil) && (groups == nil || !slices.Equal(group, groups[len(groups)-1])) {
			groups = append(groups, slices.Clone(group))
		}
	}
	for _, square := range h.Squares {
		add(square.Index)
	}
	for _, c := range more {
		add(c.Index)
	}
	block := 3
	if h.Single {
		block = 1
	}
	if first := p.first; first != nil && first.block == block && first.matrix.Size() == len(h.Diagonal)/3*block && slices.EqualFunc(groups, first.groups, slices.Equal) {
		p.present = first
		return first
	}
	fresh := &pattern{groups: groups, block: block, matrix: sparse.NewMatrix(len(h.Diagonal)/3, block, len(groups), func(k int) []int32 { return groups[k] })}
	fresh.factor = sparse.Analyze(fresh.matrix).NewCholesky()
	fresh.factor.TinyPivot = 1e-15
	if p.present == nil {
		p.first = fresh
	}
	p.present = fresh
	return fresh
}

// appendPlaces appends those of a group's blocks, pair by pair, or returns nil if there is no room for one.
func (p *pattern) appendPlaces(places, group []int32) []int32 {
	for _, i := range group {
		for _, j := range group {
			place := p.matrix.Place(i, j)
			if place < 0 {
				return nil
			}
			places = append(places, int32(place))
		}
	}
	return places
}

// addOuter adds weight·v·vᵀ at the first places, and returns the others.
func (p *pattern) addOuter(values []float64, places []int32, weight float64, v []float64) []int32 {
	for a := 0; a < len(v) && p.block == 1; a += 3 {
		for b := 0; b < len(v); b += 3 {
			values[places[0]], places = values[places[0]]+weight*v[a]*v[b], places[1:]
		}
	}
	for a := 0; a < len(v) && p.block == 3; a += 3 {
		x, y, z := weight*v[a], weight*v[a+1], weight*v[a+2]
		for b := 0; b < len(v); b += 3 {
			block, w := (*[9]float64)(values[places[0]:]), (*[3]float64)(v[b:])
			for k, c := range w {
				block[k], block[3+k], block[6+k] = block[k]+x*c, block[3+k]+y*c, block[6+k]+z*c
			}
			places = places[1:]
		}
	}
	return places
}

// solve replaces count right-hand sides, stored by row, by the solutions. Variables that the matrix lacks have only their diagonal.
func (p *pattern) solve(all []float64, count int, diagonal []float64) {
	if p.block == 3 {
		p.factor.Solve(all, count)
		return
	}
	firsts := make([]float64, 0, len(all)/3)
	for triple := range slices.Chunk(all, 3*count) {
		firsts = append(firsts, triple[:count]...)
	}
	p.factor.Solve(firsts, count)
	for i, d := range diagonal {
		if row := all[i*count:][:count]; i%3 == 0 {
			copy(row, firsts[i/3*count:])
		} else {
			floats.Scale(1/d, row)
		}
	}
}
