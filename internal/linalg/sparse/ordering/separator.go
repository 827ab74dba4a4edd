package ordering

import (
	"math/rand/v2"
	"slices"
)

const (
	// coarsestSize is the number of nodes at which coarsening stops.
	coarsestSize = 60
	// seedTries is how many separators are grown on the coarsest graph.
	seedTries = 4
	// A graph of at least manyNodes is separated coarseTries times, from the level
	// at which it has shrunk by the factor retryShrink.
	manyNodes   = 4000
	coarseTries = 4
	retryShrink = 30
)

// side says where a node lies. No edge joins left and right.
type side uint8

const (
	left side = iota
	right
	separator
)

// split divides the nodes of a graph.
type split struct {
	sides  []side
	weight [3]int32 // of each side
	border []int32  // the nodes of the separator
}

// cost is lower for a better split: the separator's weight over the product of the sides'.
func (s *split) cost() float64 {
	return (float64(s.weight[separator]) + 0.5) / ((float64(s.weight[left]) + 0.5) * (float64(s.weight[right]) + 0.5))
}

// separate splits g by a small separator into two sides of similar size.
func separate(g Graph, random *rand.Rand) []side {
	r, fine := newRefiner(g.Len()), unweighted(g)
	direct := func(g *weighted) *split {
		return r.multilevel(g, coarsestSize, random, func(g *weighted) *split {
			return bestOf(seedTries, func() *split { return r.refine(g, grow(g, random)) })
		})
	}
	if g.Len() < manyNodes {
		return direct(fine).sides
	}
	return r.multilevel(fine, max(g.Len()/retryShrink, 2*coarsestSize), random, func(g *weighted) *split {
		return bestOf(coarseTries, func() *split { return direct(g) })
	}).sides
}

func bestOf(tries int, try func() *split) *split {
	best := try()
	for range tries - 1 {
		if s := try(); s.cost() < best.cost() {
			best = s
		}
	}
	return best
}

// multilevel coarsens g to the given size, splits it there, and refines the split
// on each level on the way back.
func (r *refiner) multilevel(g *weighted, size int, random *rand.Rand, splitCoarse func(*weighted) *split) *split {
	if g.Len() <= size {
		return splitCoarse(g)
	}
	coarse, place := g.coarsen(random)
	if coarse.Len() > g.Len()/10*9 { // few nodes found a mate
		size = coarse.Len()
	}
	coarseSides := r.multilevel(coarse, size, random, splitCoarse).sides
	sides := make([]side, g.Len())
	for v, c := range place {
		sides[v] = coarseSides[c]
	}
	return r.refine(g, sides)
}

// grow takes half of g for the left side, breadth first from a random node. The
// nodes that are then waiting form the separator.
func grow(g *weighted, random *rand.Rand) []side {
	sides, queue := slices.Repeat([]side{right}, g.Len()), make([]int32, 0, g.Len())
	seed, lead := random.IntN(g.Len()), g.total // of the right side over the left
	reach := func(v int32) {
		if sides[v] == right {
			sides[v], queue = separator, append(queue, v)
			lead -= g.nodeWeight[v]
		}
	}
	for lead > 0 {
		for ; len(queue) == 0; seed = (seed + 1) % g.Len() {
			reach(int32(seed))
		}
		v := queue[0]
		sides[v], queue = left, queue[1:]
		lead -= g.nodeWeight[v]
		for _, u := range g.Of(v) {
			reach(u)
		}
	}
	return sides
}
