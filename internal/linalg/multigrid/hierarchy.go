// Package multigrid solves large systems of elasticity, in blocks of 3, and of diffusion, in blocks of 1,
// by conjugate gradients with algebraic multigrid.
//
// Elements of second order are first coarsened to their corners. Further levels come from smoothed aggregation
// with the rigid motions, until one is cheap to factorize. The smoother is Gauss–Seidel by blocks.
//
// All results are the same to the bit for any number of threads, and depend on no earlier call.
package multigrid

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
)

const (
	// The coarsest level may take so many operations to factorize, and its factor may have so many entries, for each
	// entry of the matrix. That is as much as a few iterations, and as a third of each.
	coarsestFlops, coarsestEntries = 500, 0.5
	// A level with fewer unknowns is always cheap enough.
	fewUnknowns = 1000
	// A cycle visits a level twice if it has less than this share of the entries of the one above.
	twiceBelow = 0.2
)

// Mesh says what the blocks of a matrix stand for.
type Mesh struct {
	// Points holds a position for each block.
	Points []r3.Vec
	// Roles may be nil if all are translations.
	Roles   []Role
	Middles []Middle
}

// Solver holds the levels of a symmetric positive definite matrix. It is not safe for concurrent use.
type Solver struct {
	mesh   Mesh
	levels []*level
	// coarsest is the factor of the matrix below the last level. Its analysis is kept for as long as the pattern stays.
	coarsest *sparse.Cholesky
	analysis *sparse.Analysis
	analyzed sparse.Rows
	fixed    []bool
	// memory holds the vectors of an iteration.
	memory []float64
}

// New orders the unknowns for the pattern of a, and makes room for a copy of it. Update must follow.
func New(a *sparse.Matrix, mesh Mesh) *Solver {
	if mesh.Roles == nil {
		mesh.Roles = make([]Role, len(mesh.Points))
	}
	return &Solver{mesh: mesh, levels: []*level{newLevel(a.Rows(), mesh.Points)}}
}

// Update takes the values of the matrix, and the points that these belong to. The unknowns that
// are fixed, which may be nil, have rows of the identity. The error is a *sparse.PivotError.
func (s *Solver) Update(matrix *sparse.Matrix, points []r3.Vec, fixed []bool) error {
	a := matrix.Rows()
	if fixed == nil {
		fixed = make([]bool, matrix.Size())
	}
	s.fixed, s.levels = fixed, slices.Delete(s.levels, 1, len(s.levels))
	g, entries := &grid{block: a.Block, group: 1, points: points, roles: s.mesh.Roles, fixed: fixed}, float64(len(a.Values))
	for depth := 0; ; depth++ {
		l := s.levels[depth]
		if row := l.take(a); row >= 0 {
			return s.singular(depth, row)
		}
		var p sparse.Rows
		if depth == 0 && len(s.mesh.Middles) > 0 {
			p, g = g.toCorners(a, s.mesh.Middles)
		} else {
			p, g = g.toAggregates(a, l)
		}
		r, finer := transpose(p, len(g.points)), len(a.Values)
		a = galerkin(r, a, p)
		next, isLast := schedule{order: identity(a.Len()), rank: identity(a.Len())}, s.isCheap(a, entries)
		l.twice = !isLast && float64(len(a.Values)) < twiceBelow*float64(finer)
		if !isLast {
			s.levels = append(s.levels, newLevel(a, g.points))
			next = s.levels[depth+1].schedule
		}
		l.prolong, l.restrict = permuted(p, l.order, next.rank), permuted(r, next.order, l.rank)
		if isLast {
			return s.factorize(a)
		}
	}
}

// isCheap reports whether a should be the coarsest level of a matrix with so many entries. If so, it has analyzed it.
func (s *Solver) isCheap(a sparse.Rows, entries float64) bool {
	fits := func(f Factor) bool {
		return a.Len()*a.Block < fewUnknowns || f.Flops <= coarsestFlops*entries && f.Entries <= coarsestEntries*entries
	}
	if a.Len() == 0 {
		return true
	}
	if !fits(Factor{Entries: float64(len(a.Values)) / 2}) || !fits(EstimateFactor(a)) {
		return false
	}
	if !slices.Equal(a.Start, s.analyzed.Start) || !slices.Equal(a.Columns, s.analyzed.Columns) {
		s.analysis, s.coarsest, s.analyzed = sparse.Analyze(a.Matrix()), nil, sparse.Rows{Start: a.Start, Columns: a.Columns}
	}
	return fits(Analyzed(s.analysis))
}

func (s *Solver) factorize(a sparse.Rows) error {
	if a.Len() == 0 { // the smoother does it all
		return nil
	}
	if s.coarsest == nil {
		s.coarsest = s.analysis.NewCholesky()
	}
	if pivot, singular := errors.AsType[*sparse.PivotError](s.coarsest.Factorize(a.Matrix())); singular {
		return s.singular(len(s.levels), pivot.Row)
	}
	return nil
}

// singular names the unknown of the matrix that moves most with one of a level.
func (s *Solver) singular(depth, row int) error {
	b := s.levels[0].lower.Block
	if depth < len(s.levels) {
		row = int(s.levels[depth].rank[row/b])*b + row%b
	}
	for _, l := range slices.Backward(s.levels[:depth]) {
		r, node, c, largest := l.restrict, row/b, row%b, -1.0
		for k := r.Start[node]; k < r.Start[node+1]; k++ {
			for j, value := range r.At(k)[c*b:][:b] {
				if math.Abs(value) > largest {
					row, largest = int(r.Columns[k])*b+j, math.Abs(value)
				}
			}
		}
	}
	return &sparse.PivotError{Row: s.levels[0].given(row)}
}

// given returns the caller's number of a row.
func (l *level) given(row int) int {
	b := l.lower.Block
	return int(l.order[row/b])*b + row%b
}

// Restore writes the values of the last Update back into a matrix of the same pattern.
func (s *Solver) Restore(matrix *sparse.Matrix) { s.levels[0].give(matrix.Rows()) }
