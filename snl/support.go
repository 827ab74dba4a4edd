package snl

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// support finds the sensors that hang on too few nodes. In d dimensions, all that
// lies behind d nodes can be mirrored in the line or plane through them. So by
// Menger's theorem, a sensor needs d + 1 paths to anchors that share no node.
type support struct {
	neighbours [][]int32
	need       int
	// held are the anchors, and the sensors that are known to have their paths. A
	// path may end at any of them.
	held []bool
	// reached lists the doors of the latest search. By a door's index, seen marks these, and parent holds the door before.
	reached, parent []door
	seen            []bool
}

// supported returns the sensors that have their paths among each other, and
// takes the rest out of the neighbours.
func supported(sensors []int, neighbours [][]int32, anchors, dimension int) []int {
	for {
		s := support{neighbours, dimension + 1, make([]bool, len(neighbours)), nil, make([]door, 2*len(neighbours)), make([]bool, 2*len(neighbours))}
		for k := range anchors {
			s.held[k] = true
		}
		loose := make([]bool, len(neighbours))
		for _, sensor := range sensors {
			if loose[sensor] {
				continue
			}
			behind := s.behindCut(int32(sensor))
			s.held[sensor] = behind == nil
			for _, node := range behind {
				loose[node] = true
			}
		}
		if !slices.Contains(loose, true) {
			return sensors
		}
		sensors = slices.DeleteFunc(sensors, func(sensor int) bool { return loose[sensor] })
		for node, list := range neighbours {
			neighbours[node] = slices.DeleteFunc(list, func(other int32) bool { return loose[other] })
		}
	}
}

// door is the way into a node, or the way out of it. One path can go between the two.
type door struct {
	node int32
	out  bool
}

func (d door) index() int32 {
	if d.out {
		return 2*d.node + 1
	}
	return 2 * d.node
}

// behindCut returns nil if the sensor has its paths, and else the sensors that
// lie with it behind the cut. It adds one path at a time, after Ford and Fulkerson.
func (s *support) behindCut(sensor int32) (behind []int32) {
	before := map[int32]int32{} // for each node on a path
	for _, other := range s.neighbours[sensor] {
		if s.held[other] && len(before) < s.need {
			before[other] = sensor
		}
	}
	for paths := len(before); paths < s.need; paths++ {
		end, found := s.search(sensor, before)
		if !found {
			for _, d := range s.reached {
				if d.out {
					behind = append(behind, d.node)
				}
			}
			return behind
		}
		for d := end; d.node != sensor; d = s.parent[d.index()] {
			if from := s.parent[d.index()]; !d.out && from.node == d.node {
				delete(before, d.node)
			} else if !d.out {
				before[d.node] = from.node
			}
		}
	}
	return nil
}

// search looks for a way to a held node at which no path ends yet. It may go
// back along earlier paths, which reroutes them.
func (s *support) search(sensor int32, before map[int32]int32) (end door, found bool) {
	for _, d := range s.reached {
		s.seen[d.index()] = false
	}
	s.reached = append(s.reached[:0], door{sensor, false}, door{sensor, true})
	s.seen[2*sensor], s.seen[2*sensor+1] = true, true
	for k := 1; k < len(s.reached); k++ {
		d := s.reached[k]
		visit := func(next door) {
			if i := next.index(); !s.seen[i] {
				s.seen[i], s.parent[i], s.reached = true, d, append(s.reached, next)
			}
		}
		switch previous, used := before[d.node]; {
		case d.out:
			for _, other := range s.neighbours[d.node] {
				visit(door{other, false})
			}
			if used {
				visit(door{d.node, false})
			}
		case used:
			visit(door{previous, true})
		case s.held[d.node]:
			return d, true
		default:
			visit(door{d.node, true})
		}
	}
	return door{}, false
}

// flat reports whether the points lie on one line, or for dimension 3 in one plane.
func flat(points []r3.Vec, dimension int) bool {
	if len(points) <= dimension {
		return true
	}
	offsets := make([]r3.Vec, len(points))
	for k, p := range points {
		offsets[k] = r3.Sub(p, points[0])
	}
	size := 0.0
	for range dimension { // Gram–Schmidt, the longest first
		var longest r3.Vec
		for _, v := range offsets {
			if r3.Norm(v) > r3.Norm(longest) {
				longest = v
			}
		}
		size = max(size, r3.Norm(longest))
		if r3.Norm(longest) <= 1e-6*size {
			return true
		}
		axis := r3.Unit(longest)
		for k, v := range offsets {
			offsets[k] = r3.Sub(v, r3.Scale(r3.Dot(v, axis), axis))
		}
	}
	return false
}
