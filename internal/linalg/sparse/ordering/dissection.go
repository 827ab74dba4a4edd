// Package ordering finds an order of elimination that keeps a Cholesky factor sparse.
//
// It follows Karypis and Kumar, "A fast and high quality multilevel scheme for
// partitioning irregular graphs" (1998): a small set of nodes that splits the
// graph goes last, and both sides are ordered in the same way.
package ordering

import (
	"math/rand/v2"
	"slices"

	"github.com/shapeopt/shapeopt/internal/parallel"
)

const (
	// leafSize is the most nodes that are ordered by minimum degree.
	leafSize = 64
	// forkSize is the fewest nodes whose two sides go to separate threads.
	forkSize = 2000
)

// Graph is an undirected graph. Each edge is listed at both ends, once. A node may
// be its own neighbour.
type Graph struct {
	Start      []int // node v has Neighbours[Start[v]:Start[v+1]]
	Neighbours []int32
}

// Len returns the number of nodes.
func (g Graph) Len() int { return len(g.Start) - 1 }

// Of returns the neighbours of v.
func (g Graph) Of(v int32) []int32 { return g.Neighbours[g.Start[v]:g.Start[v+1]] }

// NestedDissection returns the nodes of g in the order in which to eliminate them.
// The order depends on g alone.
func NestedDissection(g Graph) []int32 {
	order := make([]int32, g.Len())
	for v := range order {
		order[v] = int32(v)
	}
	sides, end := make([]side, len(order)), len(order)
	for v := range sides {
		if g.isHub(int32(v)) {
			sides[v] = separator
		}
	}
	inner, nodes := g.subgraph(order, sides, left)
	for v, s := range sides {
		if s == separator {
			end--
			order[end] = int32(v)
		}
	}
	dissect(g, inner, nodes, order[:end])
	return order
}

// isHub reports whether v has more than 10√n neighbours. Such a dense row would
// hide the separators of the rest, so it goes last.
func (g Graph) isHub(v int32) bool { return len(g.Of(v))*len(g.Of(v)) > 100*g.Len() }

// dissect orders g, the subgraph of whole on the given nodes.
func dissect(whole, g Graph, nodes, order []int32) {
	if len(nodes) <= leafSize {
		minimumDegree(whole, nodes, order)
		return
	}
	sides := separate(g, rand.New(rand.NewPCG(uint64(nodes[0]), uint64(len(nodes)))))
	end := len(order)
	for v, s := range sides {
		if s == separator {
			end--
			order[end] = nodes[v]
		}
	}
	a, aNodes := g.subgraph(nodes, sides, left)
	b, bNodes := g.subgraph(nodes, sides, right)
	first := func() { dissect(whole, a, aNodes, order[:len(aNodes)]) }
	second := func() { dissect(whole, b, bNodes, order[len(aNodes):end]) }
	switch {
	case max(len(aNodes), len(bNodes)) == len(nodes):
		copy(order, nodes)
	case len(nodes) >= forkSize:
		parallel.Do(first, second)
	default:
		first()
		second()
	}
}

// subgraph returns the graph on one side, without loops, and the names of its nodes.
func (g Graph) subgraph(names []int32, sides []side, keep side) (Graph, []int32) {
	index, nodes, edges := slices.Repeat([]int32{-1}, len(names)), 0, 0
	for v, s := range sides {
		if s == keep {
			index[v] = int32(nodes)
			nodes++
			edges += g.Start[v+1] - g.Start[v]
		}
	}
	sub, kept := Graph{make([]int, 1, nodes+1), make([]int32, 0, edges)}, make([]int32, 0, nodes)
	for v, i := range index {
		if i < 0 {
			continue
		}
		for _, u := range g.Of(int32(v)) {
			if j := index[u]; j >= 0 && j != i {
				sub.Neighbours = append(sub.Neighbours, j)
			}
		}
		sub.Start, kept = append(sub.Start, len(sub.Neighbours)), append(kept, names[v])
	}
	return sub, kept
}
