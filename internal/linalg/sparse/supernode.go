package sparse

import (
	"cmp"
	"slices"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse/ordering"
)

// A child joins its parent if that stores at most zerosPerRow zeros for each row
// below the child, plus zerosPerMerge: about what handling it apart would cost.
const (
	zerosPerRow   = 2
	zerosPerMerge = 32
)

// supernodes are groups of consecutive nodes whose columns of the factor are
// stored with the same rows. They are numbered in postorder.
type supernodes struct {
	order  []int32 // the nodes in the order of elimination
	start  []int   // supernode s is order[start[s]:start[s+1]]
	parent []int32
}

// findSupernodes groups the columns of an elimination tree with the given counts.
func findSupernodes(order, parent, count []int32, block int) supernodes {
	joined := amalgamate(parent, count, block)
	index := make([]int32, len(parent)) // of the supernode that ends at a column
	var tops []int32
	for j := range joined {
		if joined[j] < 0 {
			index[j], tops = int32(len(tops)), append(tops, int32(j))
		}
	}
	above := filled(len(tops), int32(len(tops)))
	for s, top := range tops {
		if p := parent[top]; int(p) < len(parent) {
			above[s] = index[find(joined, p)]
		}
	}
	number, _ := postorder(above)
	number = append(number, int32(len(tops)))
	members := group(len(tops), func(add func(supernode, node int32)) {
		for j, node := range order {
			add(number[index[find(joined, int32(j))]], node)
		}
	})
	result := supernodes{members.values, members.start, make([]int32, len(tops))}
	for s, p := range above {
		result.parent[number[s]] = number[p]
	}
	return result
}

// amalgamate links each column to a later one of its supernode, and the last to −1.
func amalgamate(parent, count []int32, block int) []int32 {
	n := len(parent)
	joined, width, hasChain := filled(n, -1), filled(n, 1), make([]bool, n)
	for j, p := range parent {
		if int(p) < n && !hasChain[p] && count[j] == count[p]+1 { // no zeros at all
			joined[j], hasChain[p] = p, true
			width[p] += width[j]
		}
	}
	children := group(n, func(add func(top, child int32)) {
		for j, p := range parent {
			if joined[j] < 0 && int(p) < n {
				add(find(joined, p), int32(j))
			}
		}
	})
	for top := range int32(n) {
		zeros := func(child int32) int {
			return int(width[child]) * int(width[top]+count[top]-count[child]) * block * block
		}
		slices.SortStableFunc(children.of(top), func(a, b int32) int { return cmp.Compare(zeros(a), zeros(b)) })
		for _, child := range children.of(top) {
			if zeros(child) <= zerosPerRow*int(count[child])*block+zerosPerMerge {
				joined[child] = top
				width[top] += width[child]
			}
		}
	}
	return joined
}

// rowsBelow returns, for each supernode, the ascending ranks of the later nodes
// that have entries in its columns.
func (s supernodes) rowsBelow(g ordering.Graph, rank []int32) [][]int32 {
	below, children := make([][]int32, len(s.parent)), childrenOf(s.parent)
	seenBy := filled(len(rank), -1)
	var rows []int32
	for k := range int32(len(below)) {
		rows = rows[:0]
		add := func(row int32) {
			if int(row) >= s.start[k+1] && seenBy[row] != k {
				rows, seenBy[row] = append(rows, row), k
			}
		}
		for _, child := range children.of(k) {
			for _, row := range below[child] {
				add(row)
			}
		}
		for _, node := range s.order[s.start[k]:s.start[k+1]] {
			for _, other := range g.Of(node) {
				add(rank[other])
			}
		}
		slices.Sort(rows)
		below[k] = slices.Clone(rows)
	}
	return below
}
