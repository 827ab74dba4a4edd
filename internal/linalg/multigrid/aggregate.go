package multigrid

import (
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
)

// weak is the share of a vertex's strongest coupling below which another is weak, as that between a stiff and a soft material.
// More makes the aggregates small and the coarse levels dense.
const weak = 0.12

// couplings returns the matrix of ‖Aᵢⱼ‖ between vertices of group blocks each, where A is scaled to a unit diagonal.
// It leaves out the vertices that are idle.
func couplings(a sparse.Rows, group int, idle []bool) sparse.Rows {
	scales := make([]float64, a.Len()*a.Block)
	for i := range int32(a.Len()) {
		k, _ := slices.BinarySearch(a.Of(i), i)
		for c := range a.Block {
			scales[int(i)*a.Block+c] = 1 / a.At(a.Start[i] + k)[c*(a.Block+1)]
		}
	}
	vertices := a.Len() / group
	norms := build(1, vertices, vertices, 0, func(vertex int32, sum, _ *accumulator) {
		for i := int(vertex) * group; i < int(vertex+1)*group; i++ {
			for k, j := range a.Of(int32(i)) {
				square, block := 0.0, a.At(a.Start[i]+k)
				for r, left := range scales[i*a.Block:][:a.Block] {
					for c, right := range scales[int(j)*a.Block:][:a.Block] {
						square += block[r*a.Block+c] * block[r*a.Block+c] * left * right
					}
				}
				if other := j / int32(group); other != vertex && square > 0 && !idle[vertex] && !idle[other] {
					sum.at(other)[0] += square
				}
			}
		}
	})
	for k, square := range norms.Values {
		norms.Values[k] = math.Sqrt(square)
	}
	return norms
}

// strong leaves out the couplings that are weak at either end.
func strong(norms sparse.Rows) sparse.Rows {
	strongest := make([]float64, norms.Len())
	for i := range strongest {
		for _, norm := range norms.Values[norms.Start[i]:norms.Start[i+1]] {
			strongest[i] = max(strongest[i], norm)
		}
	}
	graph := sparse.Rows{Start: make([]int, norms.Len()+1)}
	for i := range int32(norms.Len()) {
		for k, j := range norms.Of(i) {
			if norms.Values[norms.Start[i]+k] >= weak*max(strongest[i], strongest[j]) {
				graph.Columns = append(graph.Columns, j)
			}
		}
		graph.Start[i+1] = len(graph.Columns)
	}
	return graph
}

// aggregate returns the vertices of each aggregate. A vertex whose strong neighbours are all free founds one with them,
// and the others join that of their strongest neighbour. One without neighbours is left to the smoother.
func aggregate(strong, graph sparse.Rows) (members [][]int32) {
	owner := slices.Repeat([]int32{-1}, graph.Len())
	for i := range int32(graph.Len()) {
		around := strong.Of(i)
		if owner[i] < 0 && len(around) > 0 && !slices.ContainsFunc(around, func(j int32) bool { return owner[j] >= 0 }) {
			founders := append([]int32{i}, around...)
			for _, j := range founders {
				owner[j] = int32(len(members))
			}
			members = append(members, founders)
		}
	}
	for joined := true; joined; {
		joined = false
		before := slices.Clone(owner)
		for i := range int32(graph.Len()) {
			if before[i] >= 0 {
				continue
			}
			owner[i] = strongestOwner(graph, i, before)
			if owner[i] >= 0 {
				members[owner[i]], joined = append(members[owner[i]], i), true
			}
		}
	}
	return members
}

// strongestOwner returns that of the strongest neighbour which has one, or −1. In a graph without values, any will do.
func strongestOwner(graph sparse.Rows, i int32, owner []int32) int32 {
	best, strongest := int32(-1), 0.0
	for k, j := range graph.Of(i) {
		if owner[j] >= 0 && graph.Values == nil {
			return owner[j]
		} else if owner[j] >= 0 && graph.Values[graph.Start[i]+k] > strongest {
			best, strongest = owner[j], graph.Values[graph.Start[i]+k]
		}
	}
	return best
}
