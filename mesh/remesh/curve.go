package remesh

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// curve is a line of the model from one corner to another.
type curve struct {
	nodes []int32
	// arcLength holds the arc length at each node.
	arcLength []float64
	// locked is set for a single edge that must stay whole.
	locked bool
}

func (c *curve) length() float64 { return c.arcLength[len(c.arcLength)-1] }

// pointOn returns the point at arc length s.
func (m *model) pointOn(c *curve, s float64) r3.Vec {
	k, _ := slices.BinarySearch(c.arcLength, s)
	k = min(max(k, 1), len(c.arcLength)-1)
	a, b := m.Nodes[c.nodes[k-1]], m.Nodes[c.nodes[k]]
	if c.arcLength[k] == c.arcLength[k-1] {
		return a
	}
	return vec.AddScaled(a, (s-c.arcLength[k-1])/(c.arcLength[k]-c.arcLength[k-1]), r3.Sub(b, a))
}

// traceCurves cuts the lines into curves. A loop without corners gets one.
func (m *model) traceCurves(graph [][]int32, locked []bool, edge float64) {
	done := map[edgeKey]bool{}
	for _, loops := range []bool{false, true} {
		for i := range int32(len(graph)) {
			for _, j := range graph[i] {
				if (loops || m.corners[i]) && !done[newEdgeKey(i, j)] {
					m.corners[i] = true
					path := m.trace(graph, i, j, done)
					m.addCurves(path, len(path) == 2 && locked[i] && locked[j], edge)
				}
			}
		}
	}
}

// trace follows a line from corner i through j to the next corner.
func (m *model) trace(graph [][]int32, i, j int32, done map[edgeKey]bool) []int32 {
	path := []int32{i}
	for {
		path, done[newEdgeKey(i, j)] = append(path, j), true
		if m.corners[j] {
			return path
		}
		i, j = j, graph[j][0]^graph[j][1]^i
	}
}

// addCurves cuts a path at the kinks that the new edges can follow, and a loop
// in the middle too, so that the two ends of a curve differ.
func (m *model) addCurves(path []int32, locked bool, edge float64) {
	whole := m.newCurve(path, locked)
	for _, k := range m.kinks(&whole) {
		if k.turn > resolvedTurn/3 && min(k.before, k.after) > shortEdge*min(edge, k.size()) {
			m.corners[k.node] = true
		}
	}
	inner := path[1 : len(path)-1]
	if path[0] == path[len(path)-1] && !slices.ContainsFunc(inner, func(i int32) bool { return m.corners[i] }) {
		m.corners[inner[len(inner)/2]] = true
	}
	start := 0
	for k := 1; k < len(path); k++ {
		if m.corners[path[k]] {
			m.curves, start = append(m.curves, m.newCurve(path[start:k+1], locked)), k
		}
	}
}

func (m *model) newCurve(path []int32, locked bool) curve {
	c := curve{path, make([]float64, len(path)), locked}
	for k := 1; k < len(path); k++ {
		c.arcLength[k] = c.arcLength[k-1] + vec.Distance(m.Nodes[path[k-1]], m.Nodes[path[k]])
	}
	return c
}

// kink is a node where a curve turns, with the straight lengths on each side.
type kink struct {
	node                int32
	turn, before, after float64
}

func (k kink) size() float64 { return sizeForBend((k.before+k.after)/2, k.turn) }

func (m *model) kinks(c *curve) (kinks []kink) {
	last := 0.0
	for k := 1; k < len(c.nodes)-1; k++ {
		if turn := m.turn(c.nodes[k-1], c.nodes[k], c.nodes[k+1]); turn > flatBend {
			if len(kinks) > 0 {
				kinks[len(kinks)-1].after = c.arcLength[k] - last
			}
			kinks, last = append(kinks, kink{c.nodes[k], turn, c.arcLength[k] - last, c.length() - c.arcLength[k]}), c.arcLength[k]
		}
	}
	return kinks
}
