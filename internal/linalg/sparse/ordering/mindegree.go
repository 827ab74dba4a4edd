package ordering

import (
	"math"
	"math/bits"
)

// minimumDegree orders a few nodes of g by always eliminating one with the fewest
// neighbours. Neighbours outside the set count too: they lie on separators, and
// stay until later. The elimination graph is kept as a bit set for each node.
func minimumDegree(g Graph, nodes, order []int32) {
	sets := neighbourSets(g, nodes)
	degree := make([]int, len(nodes))
	for v, set := range sets {
		for _, word := range set {
			degree[v] += bits.OnesCount64(word)
		}
	}
	for k := range order {
		pivot := 0
		for v, d := range degree {
			if d < degree[pivot] {
				pivot = v
			}
		}
		order[k], degree[pivot] = nodes[pivot], math.MaxInt
		clique := sets[pivot]
		clique[pivot/64] &^= 1 << (pivot % 64)
		for w, word := range clique[:(len(nodes)+63)/64] {
			for ; word != 0; word &= word - 1 {
				v := 64*w + bits.TrailingZeros64(word)
				if v >= len(nodes) {
					break
				}
				set, count := sets[v], 0
				set[pivot/64] &^= 1 << (pivot % 64)
				for i, joined := range clique {
					set[i] |= joined
					count += bits.OnesCount64(set[i])
				}
				degree[v] = count
			}
		}
	}
}

// neighbourSets returns the set of each node and its neighbours. Bit i stands for
// nodes[i], and later bits for the nodes around them.
func neighbourSets(g Graph, nodes []int32) [][]uint64 {
	bit := make(map[int32]int32, 2*len(nodes))
	for i, v := range nodes {
		bit[v] = int32(i)
	}
	var found []int32
	for _, v := range nodes {
		for _, u := range g.Of(v) {
			b, known := bit[u]
			if !known {
				b = int32(len(bit))
				bit[u] = b
			}
			found = append(found, b)
		}
	}
	words := (len(bit) + 63) / 64
	sets, all := make([][]uint64, len(nodes)), make([]uint64, len(nodes)*words)
	for i, v := range nodes {
		sets[i] = all[i*words:][:words]
		sets[i][i/64] |= 1 << (i % 64)
		for _, b := range found[:len(g.Of(v))] {
			sets[i][b/64] |= 1 << (b % 64)
		}
		found = found[len(g.Of(v)):]
	}
	return sets
}
