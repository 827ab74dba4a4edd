package sparse

import (
	"slices"

	"github.com/shapeopt/shapeopt/internal/linalg/dense"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// copyChunk is how many nodes a thread permutes at a time.
const copyChunk = 4 * parallel.Light

// Solve replaces B by A⁻¹ B. B has count columns and is stored by row, so that
// x[row·count + j] belongs to right-hand side j. Up to four cost about as much as
// one, and each gets the bits that it would get alone. Solves may run side by side.
func (c *Cholesky) Solve(x []float64, count int) {
	if !c.valid || len(x) != c.plan.size()*count {
		panic("sparse: Solve needs a factor, and count values for each of its rows")
	}
	vector := c.vectors.take()
	defer c.vectors.give(vector)
	for first := 0; first < count && len(x) > 0; {
		lanes := dense.Lanes(count - first)
		used := min(lanes, count-first)
		*vector = slices.Grow((*vector)[:0], c.plan.slots*lanes)[:c.plan.slots*lanes]
		y := *vector
		clear(y[c.plan.size()*lanes:])
		c.gather(y, lanes, x[first:], count, used)
		c.substitute(y, lanes)
		c.scatter(y, lanes, x[first:], count, used)
		first += used
	}
}

// gather sets y = P x in the first used of its lanes, and clears the others.
func (c *Cholesky) gather(y []float64, lanes int, x []float64, count, used int) {
	b := c.plan.block
	parallel.For(len(c.plan.order), copyChunk, func(lo, hi int) {
		to := y[lo*b*lanes : hi*b*lanes]
		clear(to)
		for _, node := range c.plan.order[lo:hi] {
			for row := int(node) * b; row < int(node+1)*b; row++ {
				for j := range used {
					to[j] = x[row*count+j]
				}
				to = to[lanes:]
			}
		}
	})
}

// scatter undoes gather.
func (c *Cholesky) scatter(y []float64, lanes int, x []float64, count, used int) {
	b := c.plan.block
	parallel.For(len(c.plan.rank), copyChunk, func(lo, hi int) {
		to := lo * b * count
		for _, rank := range c.plan.rank[lo:hi] {
			for row := int(rank) * b; row < int(rank+1)*b; row++ {
				for j := range used {
					x[to+j] = y[row*lanes+j]
				}
				to += count
			}
		}
	})
}

// substitute sets y = L⁻ᵀ S L⁻¹ y, where S holds the signs, if there are any.
func (c *Cholesky) substitute(y []float64, lanes int) {
	for _, parts := range c.plan.levels {
		parallel.For(len(parts), 1, func(i, _ int) { c.forward(parts[i], y, lanes) })
	}
	for row, sign := range c.signs {
		for k := row * lanes; k < (row+1)*lanes; k++ {
			y[k] *= sign
		}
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
