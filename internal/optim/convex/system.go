package convex

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/shapeopt/shapeopt/internal/parallel"
)

// system solves the Newton equations
//
//	(S + Σ aᵢaᵢᵀ/eᵢ) x + U y = r,  Uᵀx − E y = −q,
//
// where S is the sparse part of the Hessian, the aᵢ are the sparse constraints, and
// the columns of U are the dense ones and the Hessian's terms.
type system struct {
	hessian  *Hessian
	patterns *Patterns
	pattern  *pattern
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
	s.sparse = constraints
	if s.patterns.present == nil {
		s.patterns.fit(s.hessian, nil)
	}
	for !s.place() {
		s.patterns.fit(s.hessian, constraints)
	}
}

// place finds the blocks of all rows in the present pattern, and reports whether it has them.
func (s *system) place() bool {
	if s.pattern != s.patterns.present {
		s.pattern, s.base, s.plain = s.patterns.present, nil, false
	}
	s.places = append(s.places[:0], 0)[:0]
	for _, c := range s.sparse {
		s.places = s.pattern.appendPlaces(s.places, c.Index)
		if s.places == nil {
			return false
		}
	}
	if s.base != nil {
		return true
	}
	base, places := make([]float64, len(s.pattern.matrix.Values())), []int32{}
	for i, d := range s.hessian.Diagonal {
		if i%3 < s.pattern.block {
			base[s.pattern.matrix.Place(int32(i/3), int32(i/3))+4*(i%3)] = d
		}
	}
	for k, square := range s.hessian.Squares {
		if k == 0 || !slices.Equal(square.Index, s.hessian.Squares[k-1].Index) {
			places = s.pattern.appendPlaces(places[:0], square.Index)
			if places == nil {
				return false
			}
		}
		s.pattern.addOuter(base, places, square.Weight, square.Value)
	}
	s.base = base
	return true
}

func (s *system) assemble() {
	values, places := s.pattern.matrix.Values(), s.places
	copy(values, s.base)
	for _, c := range s.sparse {
		places = s.pattern.addOuter(values, places, 1/c.compliance, c.Value)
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
		s.pattern.solve(all, count, s.hessian.Diagonal)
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
	s.pattern.solve(r, 1, s.hessian.Diagonal)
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
