package convex

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// Pattern is the layout of a sparse matrix and of its factor. It may serve one
// Hessian after another, which then need no new ordering.
type Pattern struct {
	matrix *sparse.Matrix
	factor *sparse.Cholesky
	// groups are the sets of variables that it was made for, and places their entries, pair by pair.
	groups [][]int32
	places []int32
}

// Fit makes the pattern that of so many variables, which are coupled within each group.
func (p *Pattern) Fit(size int, groups [][]int32) {
	if p.matrix != nil && p.matrix.Size() == size && slices.EqualFunc(p.groups, groups, slices.Equal) {
		return
	}
	p.groups, p.matrix = groups, sparse.NewMatrix(size, 1, len(groups), func(k int) []int32 { return groups[k] })
	parallel.Do(
		func() { p.factor = sparse.Analyze(p.matrix).NewCholesky() },
		func() {
			p.places = p.places[:0]
			for _, group := range groups {
				p.places, _ = p.appendPlaces(p.places, group)
			}
		},
	)
	p.factor.TinyPivot = 1e-15
}

func (p *Pattern) appendPlaces(places, group []int32) (_ []int32, fits bool) {
	for _, i := range group {
		for _, j := range group {
			place := p.matrix.Place(i, j)
			if place < 0 {
				return places, false
			}
			places = append(places, int32(place))
		}
	}
	return places, true
}

// addOuter adds weight·v·vᵀ at the first places, and returns the others.
func addOuter(values []float64, places []int32, weight float64, v []float64) []int32 {
	for _, a := range v {
		for j, b := range v {
			values[places[j]] += weight * a * b
		}
		places = places[len(v):]
	}
	return places
}

// system solves the Newton equations
//
//	(S + Σ aᵢaᵢᵀ/eᵢ) x + U y = r,  Uᵀx − E y = −q,
//
// where S is the sparse part of the Hessian, the aᵢ are the sparse constraints, and
// the columns of U are the dense ones and the Hessian's terms.
type system struct {
	hessian *Hessian
	pattern *Pattern
	// base holds S, and plain says that the factor is of S alone.
	base  []float64
	plain bool

	sparse  []*Constraint
	places  []int32
	columns []*column
	core    mat.LU
}

// column is one of U, with what the present factor makes of it.
type column struct {
	vector, solved []float64
	// products holds those of solved with the vectors of other columns.
	products map[*column]float64
}

// setSparse gives the system its sparse constraints, and widens its pattern if they need it.
func (s *system) setSparse(constraints []*Constraint) {
	s.sparse, s.places = constraints, s.places[:0]
	for _, c := range constraints {
		var fits bool
		s.places, fits = s.pattern.appendPlaces(s.places, c.Index)
		if fits {
			continue
		}
		groups := slices.Clip(s.pattern.groups)
		for _, c := range constraints {
			groups = append(groups, c.Index)
		}
		s.pattern, s.base, s.plain = &Pattern{}, nil, false
		s.pattern.Fit(len(s.hessian.Diagonal), groups)
		s.setSparse(constraints)
		return
	}
}

func (s *system) assemble() {
	matrix := s.pattern.matrix
	if s.base == nil {
		s.base = make([]float64, len(matrix.Values()))
		for i, d := range s.hessian.Diagonal {
			s.base[matrix.Place(int32(i), int32(i))] = d
		}
		places := s.pattern.places
		for _, square := range s.hessian.Squares {
			places = addOuter(s.base, places, square.Weight, square.Value)
		}
	}
	copy(matrix.Values(), s.base)
	places := s.places
	for _, c := range s.sparse {
		places = addOuter(matrix.Values(), places, 1/c.compliance(), c.Value)
	}
}

// factorize takes the diagonal of E.
func (s *system) factorize(diagonal []float64) error {
	if !s.plain || len(s.sparse) > 0 {
		s.assemble()
		if err := s.pattern.factor.Factorize(s.pattern.matrix); err != nil {
			return err
		}
		for _, c := range s.columns {
			c.solved = nil
		}
	}
	s.plain = len(s.sparse) == 0
	if len(s.columns) == 0 {
		return nil
	}
	s.solveColumns()
	core := mat.NewDense(len(s.columns), len(s.columns), nil)
	parallel.For(len(s.columns), 4, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			a := s.columns[i]
			for j, b := range s.columns[:i+1] {
				if _, known := a.products[b]; !known {
					a.products[b] = floats.Dot(a.solved, b.vector)
				}
				core.Set(i, j, a.products[b])
				core.Set(j, i, a.products[b])
			}
			core.Set(i, i, core.At(i, i)+diagonal[i])
		}
	})
	s.core.Factorize(core)
	return nil
}

func (s *system) solveColumns() {
	const batch = 8 // right-hand sides in one pass through the factor
	fresh := slices.DeleteFunc(slices.Clone(s.columns), func(c *column) bool { return c.solved != nil })
	parallel.For(len(fresh), batch, func(lo, hi int) {
		n, count := len(s.hessian.Diagonal), hi-lo
		all := make([]float64, n*count)
		for k, c := range fresh[lo:hi] {
			for i, v := range c.vector {
				all[i*count+k] = v
			}
		}
		s.pattern.factor.Solve(all, count)
		for k, c := range fresh[lo:hi] {
			c.solved, c.products = make([]float64, n), map[*column]float64{}
			for i := range c.solved {
				c.solved[i] = all[i*count+k]
			}
		}
	})
}

// solve replaces r by x, and q by y.
func (s *system) solve(r, q []float64) {
	s.pattern.factor.Solve(r, 1)
	if len(s.columns) == 0 {
		return
	}
	for k, c := range s.columns {
		q[k] += floats.Dot(c.vector, r)
	}
	y := mat.NewVecDense(len(q), q)
	_ = s.core.SolveVecTo(y, false, y) // a poor condition is usual near the solution, and harmless
	for k, c := range s.columns {
		floats.AddScaled(r, -q[k], c.solved)
	}
}
