package vec

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/parallel"
)

// Cell is a node of a k-d partition: the points at positions [Lo, Hi) of the
// order. The first child follows its parent; Right is the second, 0 in a leaf.
type Cell struct{ Lo, Hi, Right int32 }

// Partition halves the points along their longest extent, again and again,
// into leaves of exactly leaf points (the last may have fewer). It returns the
// point indices in leaf order, and the cells with the root first.
func Partition(points []r3.Vec, leaf int) (order []int32, cells []Cell) {
	if len(points) == 0 {
		return nil, nil
	}
	items := make([]item, len(points))
	for i, p := range points {
		items[i] = item{[3]float64{p.X, p.Y, p.Z}, int32(i)}
	}
	cells = make([]Cell, 2*((len(points)+leaf-1)/leaf)-1)
	var split func(cell, lo, hi int)
	split = func(cell, lo, hi int) {
		cells[cell] = Cell{Lo: int32(lo), Hi: int32(hi)}
		if hi-lo <= leaf {
			return
		}
		leftLeaves := (hi - lo + leaf - 1) / leaf / 2
		mid, right := lo+leftLeaves*leaf, cell+2*leftLeaves
		cells[cell].Right = int32(right)
		selectNth(items[lo:hi], mid-lo, longestAxis(items[lo:hi]))
		if hi-lo > 4*parallel.Light {
			parallel.Do(func() { split(cell+1, lo, mid) }, func() { split(right, mid, hi) })
			return
		}
		split(cell+1, lo, mid)
		split(right, mid, hi)
	}
	split(0, 0, len(points))
	order = make([]int32, len(points))
	for i := range items {
		order[i] = items[i].index
	}
	return order, cells
}

type item struct {
	at    [3]float64
	index int32
}

func longestAxis(items []item) int {
	lo, hi := items[0].at, items[0].at
	for i := range items {
		for k, x := range &items[i].at {
			if x < lo[k] {
				lo[k] = x
			} else if x > hi[k] {
				hi[k] = x
			}
		}
	}
	axis := 0
	for k := range 3 {
		if hi[k]-lo[k] > hi[axis]-lo[axis] {
			axis = k
		}
	}
	return axis
}

// selectNth moves the n smallest items along axis to the front (Hoare's FIND).
func selectNth(items []item, n, axis int) {
	for lo, hi := 0, len(items)-1; lo < hi; {
		a, b, c := items[lo].at[axis], items[(lo+hi)/2].at[axis], items[hi].at[axis]
		pivot := max(min(a, b), min(max(a, b), c))
		i, j := lo, hi
		for i <= j {
			for items[i].at[axis] < pivot {
				i++
			}
			for items[j].at[axis] > pivot {
				j--
			}
			if i <= j {
				items[i], items[j] = items[j], items[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case n <= j:
			hi = j
		case n >= i:
			lo = i
		default:
			return
		}
	}
}
