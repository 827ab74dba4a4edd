package sparse

import (
	"slices"

	"github.com/shapeopt/shapeopt/internal/dense"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// Solve replaces B by A⁻¹ B. B has count columns and is stored by row, so that
// x[row·count + j] belongs to right-hand side j. Up to four cost about as much as
// one, and each gets the bits that it would get alone. Solves may run side by side.
func (c *Cholesky) Solve(x []float64, count int) {
	if !c.valid || len(x) != c.plan.size()*count {
		panic("sparse: Solve needs a factor, and count values for each of its rows")
	}
	vector := c.vectors.take()
	defer c.vectors.give(vector)
	for first := 0; first < count; {
		lanes := dense.Lanes(count - first)
		used := min(lanes, count-first)
		*vector = slices.Grow((*vector)[:0], c.plan.slots*lanes)[:c.plan.slots*lanes]
		y := *vector
		clear(y[c.plan.size()*lanes:])
		c.eachRow(func(row, rank int) {
			to := y[rank*lanes:][:lanes]
			clear(to[copy(to, x[row*count+first:][:used]):])
		})
		c.substitute(y, lanes)
		c.eachRow(func(row, rank int) { copy(x[row*count+first:][:used], y[rank*lanes:]) })
		first += used
	}
}

// eachRow visits each row of the matrix with its row in the factor.
func (c *Cholesky) eachRow(visit func(row, rank int)) {
	b := c.plan.block
	parallel.For(len(c.plan.rank), 4*parallel.Light, func(lo, hi int) {
		for node := lo; node < hi; node++ {
			for r := range b {
				visit(node*b+r, int(c.plan.rank[node])*b+r)
			}
		}
	})
}

// substitute sets y = L⁻ᵀ L⁻¹ y.
func (c *Cholesky) substitute(y []float64, lanes int) {
	for _, parts := range c.plan.levels {
		parallel.For(len(parts), 1, func(i, _ int) { c.forward(parts[i], y, lanes) })
	}
	for _, parts := range slices.Backward(c.plan.levels) {
		parallel.For(len(parts), 1, func(i, _ int) {
			for k := parts[i].hi - 1; k >= parts[i].lo; k-- {
				p := &c.plan.panels[k]
				c.dense(p).Backward(p.rows, y, lanes)
			}
		})
	}
}

func (c *Cholesky) forward(part *part, y []float64, lanes int) {
	for _, child := range part.children {
		for i, slot := range child.handTo {
			for lane, change := range y[(child.firstSlot+i)*lanes:][:lanes] {
				y[int(slot)*lanes+lane] += change
			}
		}
	}
	for k := part.lo; k < part.hi; k++ {
		p := &c.plan.panels[k]
		c.dense(p).Forward(p.slots, y, lanes)
	}
}
