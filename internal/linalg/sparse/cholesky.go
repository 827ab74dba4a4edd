package sparse

import (
	"fmt"
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/internal/linalg/dense"
	"github.com/shapeopt/shapeopt/internal/linalg/pages"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

const (
	// tinyPivot is the default TinyPivot. Below it, rounding has taken most of the
	// pivot's digits.
	tinyPivot = 1e-11
	// bandRows is how many rows of a large panel a thread takes at a time.
	bandRows = 24 * dense.Strip
)

// PivotError reports a matrix that is not positive definite, or nearly singular.
type PivotError struct {
	// Row is the unknown at which elimination stopped. If the matrix is
	// semidefinite, it takes part in a null vector.
	Row int
}

func (e *PivotError) Error() string {
	return fmt.Sprintf("the matrix is singular or not positive definite at row %d", e.Row)
}

// Cholesky is the factor of a symmetric positive definite matrix.
type Cholesky struct {
	// TinyPivot is the share of its diagonal entry that a pivot must exceed. A
	// caller who refines the solutions may lower it.
	TinyPivot float64

	plan   *Analysis
	values []float64
	signs  []float64 // of the pivots in the order of elimination; nil unless in an LDL
	valid  bool

	scratch spares[scratch]
	work    spares[dense.Work]
	vectors spares[[]float64]
}

// scratch is what the factorization of one panel needs.
type scratch struct {
	place []int32   // the panel's row for each row of the matrix that it has
	floor []float64 // what each pivot must exceed
	work  *dense.Work
}

// NewCholesky allocates a factor, for Factorize to fill.
func (a *Analysis) NewCholesky() *Cholesky {
	c := &Cholesky{TinyPivot: tinyPivot, plan: a, values: make([]float64, a.stored)}
	pages.PreferHuge(c.values)
	return c
}

func (c *Cholesky) dense(p *panel) dense.Panel {
	d := dense.Panel{Values: c.values[p.offset:][:p.width*len(p.rows)], Width: p.width}
	if c.signs != nil {
		d.Signs = c.signs[p.rows[0]:][:p.width]
	}
	return d
}

// Factorize computes the factor of m, which must have the pattern that was
// analyzed. It reuses its memory from call to call. The error is a *PivotError,
// and after one there is no factor to solve with.
func (c *Cholesky) Factorize(m *Matrix) error {
	if m.block != c.plan.block || m.Size() != c.plan.size() {
		panic("sparse: the matrix is not the one analyzed")
	}
	c.valid = false
	for _, parts := range c.plan.levels {
		for _, err := range parallel.Map(len(parts), 1, func(i, _ int) error { return c.factorizePart(m, parts[i]) }) {
			if err != nil {
				return err
			}
		}
	}
	c.valid = true
	return nil
}

func (c *Cholesky) factorizePart(m *Matrix, p *part) error {
	s := c.scratch.take()
	defer c.scratch.give(s)
	if s.place == nil {
		*s = scratch{make([]int32, m.Size()), make([]float64, panelWidth), new(dense.Work)}
	}
	for k := p.lo; k < p.hi; k++ {
		if bad := c.factorizePanel(m, int32(k), p.shared, s); bad >= 0 {
			column := int(c.plan.panels[k].rows[bad])
			return &PivotError{Row: int(c.plan.order[column/m.block])*m.block + column%m.block}
		}
	}
	return nil
}

// factorizePanel computes panel k from the matrix and the earlier panels, and
// returns its column with a bad pivot, or −1.
func (c *Cholesky) factorizePanel(m *Matrix, k int32, threaded bool, s *scratch) int {
	p := &c.plan.panels[k]
	target, top := c.dense(p), dense.Padded(p.width)
	for i, row := range p.rows[:p.height] {
		s.place[row] = int32(i)
	}
	if threaded {
		c.inBands(0, len(p.rows), func(lo, hi int, w *dense.Work) { c.update(k, lo, hi, s.place, w) })
	} else {
		c.update(k, 0, len(p.rows), s.place, s.work)
	}
	c.addMatrix(m, p, s)
	if bad := target.Factorize(s.floor, s.work); bad >= 0 {
		return bad
	}
	if threaded {
		c.inBands(top, len(p.rows), target.Divide)
	} else {
		target.Divide(top, len(p.rows), s.work)
	}
	return -1
}

// inBands shares the rows [first, end) out among threads.
func (c *Cholesky) inBands(first, end int, body func(lo, hi int, w *dense.Work)) {
	parallel.For(end-first, bandRows, func(lo, hi int) {
		w := c.work.take()
		defer c.work.give(w)
		body(first+lo, first+hi, w)
	})
}

// addMatrix adds its entries of the matrix to a panel, and sets the floor of its pivots.
func (c *Cholesky) addMatrix(m *Matrix, p *panel, s *scratch) {
	target, b := c.dense(p), m.block
	for j, column := range p.rows[:p.width] {
		node, r := c.plan.order[int(column)/b], int(column)%b
		values := m.values[(m.graph.Start[node]*b+r)*b:]
		for k, other := range m.graph.Of(node) {
			first := int(c.plan.rank[other]) * b
			if other == node {
				s.floor[j] = c.TinyPivot * math.Abs(values[k*b*b+r])
			}
			for row := max(first, int(column)); row < first+b; row++ {
				target.Values[target.Index(int(s.place[row]), j)] += values[k*b*b+row-first]
			}
		}
	}
}

// update sets the rows [lo, hi) of panel k to minus the products of earlier panels.
func (c *Cholesky) update(k int32, lo, hi int, place []int32, w *dense.Work) {
	p := &c.plan.panels[k]
	target := c.dense(p)
	clear(target.Values[lo*p.width : hi*p.width])
	for _, u := range c.plan.updates.of(k) {
		source := &c.plan.panels[u.source]
		begin, end := int(u.begin), source.height
		if lo > 0 {
			begin, _ = slices.BinarySearch(source.rows, p.rows[lo])
		}
		if hi < p.height {
			end, _ = slices.BinarySearch(source.rows, p.rows[hi])
		}
		if begin < end {
			product := dense.Update{Source: c.dense(source), Rows: source.rows, Begin: int(u.begin), End: int(u.end)}
			target.Subtract(product, begin, end, place, w)
		}
	}
}
