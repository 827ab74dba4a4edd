// Package geodesic measures distances along the edges of a graph in space.
package geodesic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Search is Dijkstra's algorithm. A run costs in proportion to what it reaches.
type Search struct {
	points     []r3.Vec
	neighbours func(int32) []int32
	distance   []float64
	reached    []int32
	heap       []entry
}

type entry struct {
	distance float64
	point    int32
}

// NewSearch prepares searches of a graph.
func NewSearch(points []r3.Vec, neighbours func(int32) []int32) *Search {
	return &Search{points: points, neighbours: neighbours, distance: slices.Repeat([]float64{math.Inf(1)}, len(points))}
}

// Run returns the points that are less than reach from a seed, nearest first.
// The slice is valid until the next run.
func (s *Search) Run(seeds []int32, reach float64) []int32 {
	for _, i := range s.reached {
		s.distance[i] = math.Inf(1)
	}
	s.reached = s.reached[:0]
	for _, i := range seeds {
		s.offer(i, 0)
	}
	for len(s.heap) > 0 {
		next := s.pop()
		if next.distance > s.distance[next.point] {
			continue
		}
		s.reached = append(s.reached, next.point)
		for _, j := range s.neighbours(next.point) {
			if s.distance[j] <= next.distance {
				continue
			}
			if d := next.distance + vec.Distance(s.points[next.point], s.points[j]); d < reach {
				s.offer(j, d)
			}
		}
	}
	return s.reached
}

// Distance returns how far a point was in the latest run; +Inf if out of reach.
func (s *Search) Distance(i int32) float64 { return s.distance[i] }

func (s *Search) offer(i int32, distance float64) {
	if distance >= s.distance[i] {
		return
	}
	s.distance[i] = distance
	k := len(s.heap)
	s.heap = append(s.heap, entry{})
	for ; k > 0 && s.heap[(k-1)/2].distance > distance; k = (k - 1) / 2 {
		s.heap[k] = s.heap[(k-1)/2]
	}
	s.heap[k] = entry{distance, i}
}

func (s *Search) pop() entry {
	n := len(s.heap) - 1
	top, last, k := s.heap[0], s.heap[n], 0
	for child := 1; child < n; child = 2*k + 1 {
		if child+1 < n && s.heap[child+1].distance < s.heap[child].distance {
			child++
		}
		if s.heap[child].distance >= last.distance {
			break
		}
		s.heap[k], k = s.heap[child], child
	}
	s.heap[k] = last
	s.heap = s.heap[:n]
	return top
}
