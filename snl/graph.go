package snl

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// graph is a network made ready for solving. Its nodes are the sensors to be
// placed, in an order that keeps neighbours close, and then the anchors. Its unit
// is the mean distance, and its origin an anchor that has one.
type graph struct {
	dimension int
	// nodes holds the network's index of each sensor.
	nodes   []int
	anchors []r3.Vec
	edges   []edge
	origin  r3.Vec
	unit    float64
}

// edge joins the sensor low to a later sensor or an anchor.
type edge struct {
	low, high int32
	length    float64
}

// newGraph takes distances that name each pair once and join no two anchors,
// and the sensors to keep, whose neighbours are kept too.
func newGraph(n *Network, distances []Distance, neighbours [][]int32, sensors []int) *graph {
	g := &graph{dimension: n.Dimension, nodes: bandOrder(sensors, neighbours, len(n.Anchors))}
	index := slices.Repeat([]int32{-1}, len(n.Names))
	for i, node := range g.nodes {
		index[node] = int32(i)
	}
	for k := range n.Anchors {
		index[k] = int32(len(sensors) + k)
	}
	for _, d := range distances {
		if from, to := index[d.From], index[d.To]; from >= 0 && to >= 0 {
			g.edges = append(g.edges, edge{min(from, to), max(from, to), d.Length})
		}
	}
	slices.SortFunc(g.edges, func(a, b edge) int { return cmp.Or(cmp.Compare(a.low, b.low), cmp.Compare(a.high, b.high)) })
	for _, e := range g.edges {
		g.unit += e.length / float64(len(g.edges))
	}
	g.unit = cmp.Or(g.unit, 1)
	for k := range g.edges {
		g.edges[k].length /= g.unit
	}
	g.origin = n.Anchors[int(slices.MaxFunc(g.edges, func(a, b edge) int { return cmp.Compare(a.high, b.high) }).high)-len(sensors)]
	for _, a := range n.Anchors {
		g.anchors = append(g.anchors, r3.Scale(1/g.unit, r3.Sub(a, g.origin)))
	}
	return g
}

// points returns room for the positions of all nodes, with those of the anchors filled in.
func (g *graph) points() []r3.Vec { return append(make([]r3.Vec, len(g.nodes)), g.anchors...) }

func (g *graph) isSensor(node int32) bool { return int(node) < len(g.nodes) }

// span returns the vector along an edge.
func (e edge) span(points []r3.Vec) r3.Vec { return r3.Sub(points[e.low], points[e.high]) }

// misfit is the root mean square of the errors of the lengths.
func (g *graph) misfit(points []r3.Vec) float64 {
	sum := 0.0
	for _, e := range g.edges {
		miss := math.Sqrt(r3.Norm2(e.span(points))) - e.length
		sum += miss * miss
	}
	return math.Sqrt(sum / float64(len(g.edges)))
}

// reach appends, breadth first, the start and the sensors that it leads to and
// that are not yet seen. Paths do not go through the first nodes, which are anchors.
func reach(order []int, start int, neighbours [][]int32, anchors int, seen []bool) []int {
	next := len(order)
	seen[start] = true
	for order = append(order, start); next < len(order); next++ {
		for _, other := range neighbours[order[next]] {
			if int(other) >= anchors && !seen[other] {
				seen[other], order = true, append(order, int(other))
			}
		}
	}
	return order
}

// bandOrder lists the sensors breadth first from a far one. Sorting them by the
// mean rank of their neighbours then straightens the fronts, which shortens them.
func bandOrder(sensors []int, neighbours [][]int32, anchors int) (order []int) {
	const rounds = 30
	probed, seen := make([]bool, len(neighbours)), make([]bool, len(neighbours))
	for _, s := range sensors {
		if !seen[s] {
			probe := reach(nil, s, neighbours, anchors, probed)
			order = reach(order, probe[len(probe)-1], neighbours, anchors, seen)
		}
	}
	rank, mean := make([]int, len(neighbours)), make([]float64, len(neighbours))
	for range rounds {
		for i, s := range order {
			rank[s] = i
		}
		for _, s := range order {
			sum, count := rank[s], 1
			for _, other := range neighbours[s] {
				if int(other) >= anchors {
					sum, count = sum+rank[other], count+1
				}
			}
			mean[s] = float64(sum) / float64(count)
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(mean[a], mean[b]) })
	}
	return order
}
