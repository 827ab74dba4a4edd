package ordering

import (
	"math/rand/v2"
	"slices"
)

// shuffleWindow is how many consecutive nodes are matched in random order. A
// window keeps the visits in the cache.
const shuffleWindow = 256

// weighted is a graph whose nodes and edges each stand for several of a finer one.
type weighted struct {
	Graph
	nodeWeight, edgeWeight []int32
	total                  int32 // of the node weights
}

func unweighted(g Graph) *weighted {
	ones := slices.Repeat([]int32{1}, max(g.Len(), len(g.Neighbours)))
	return &weighted{g, ones[:g.Len()], ones[:len(g.Neighbours)], int32(g.Len())}
}

// match pairs nodes along heavy edges, and returns each node's mate, or itself.
func (g *weighted) match(random *rand.Rand) []int32 {
	n := g.Len()
	heaviest := max(2, 3*int(g.total)/(2*coarsestSize))
	mate, visits := slices.Repeat([]int32{-1}, n), make([]int32, min(n, shuffleWindow))
	for first := 0; first < n; first += shuffleWindow {
		visits = visits[:min(shuffleWindow, n-first)]
		for i := range visits {
			j := random.IntN(i + 1)
			visits[i], visits[j] = visits[j], int32(first+i)
		}
		for _, v := range visits {
			if mate[v] >= 0 {
				continue
			}
			best, bestWeight, room := v, int32(0), int32(heaviest)-g.nodeWeight[v]
			weights := g.edgeWeight[g.Start[v]:]
			for k, u := range g.Of(v) {
				if weights[k] > bestWeight && mate[u] < 0 && g.nodeWeight[u] <= room {
					best, bestWeight = u, weights[k]
				}
			}
			mate[v], mate[best] = best, v
		}
	}
	return mate
}

// coarsen merges matched nodes, and returns the coarse graph and each node's place in it.
func (g *weighted) coarsen(random *rand.Rand) (*weighted, []int32) {
	mate, place, n := g.match(random), make([]int32, g.Len()), int32(0)
	for v, u := range mate {
		if int(u) >= v {
			place[v], place[u] = n, n
			n++
		}
	}
	start, nodeWeight := make([]int, n+1), make([]int32, n)
	neighbours, edgeWeight := make([]int32, len(g.Neighbours)), make([]int32, len(g.Neighbours))
	edgeTo, edges := slices.Repeat([]int{-1}, int(n)), 0 // the latest edge to each coarse node
	for v, u := range mate {
		if int(u) < v {
			continue
		}
		c, first := place[v], edges
		for member := int32(v); ; member = u {
			nodeWeight[c] += g.nodeWeight[member]
			weights := g.edgeWeight[g.Start[member]:]
			for k, fine := range g.Of(member) {
				other := place[fine]
				if other == c {
					continue
				}
				e := edgeTo[other]
				if e < first {
					e = edges
					edges++
				}
				edgeTo[other], neighbours[e] = e, other
				edgeWeight[e] += weights[k]
			}
			if member == u {
				break
			}
		}
		start[c+1] = edges
	}
	return &weighted{Graph{start, neighbours[:edges]}, nodeWeight, edgeWeight[:edges], g.total}, place
}
