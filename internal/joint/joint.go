// Package joint turns ties, rigid bodies and couplings into linear equations
// between the displacements and rotations of nodes.
package joint

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Term is a multiple of a node's displacement along the axis 0, 1 or 2, or of its rotation about them as 3, 4 or 5.
type Term struct {
	Node   int32
	Axis   int
	Factor float64
}

// Sum is a linear form in the motion. As an equation it is held at 0.
type Sum []Term

// Turn is the first of the axes that stand for rotations.
const Turn = 3

// Axes are x, y and z.
var Axes = [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}

// Dot returns d·v, where v is a node's displacement if first is 0, and its rotation if first is Turn.
func Dot(node int32, first int, d r3.Vec) (s Sum) {
	for k, factor := range [3]float64{d.X, d.Y, d.Z} {
		if factor != 0 {
			s = append(s, Term{node, first + k, factor})
		}
	}
	return s
}

// Plus appends factor·t to s.
func (s Sum) Plus(factor float64, t Sum) Sum {
	for _, term := range t {
		term.Factor *= factor
		s = append(s, term)
	}
	return s
}

// rounding is the share of its largest factor below which a term of a sum is taken for 0.
const rounding = 1e-12

// Merged returns the sum with one term for each unknown, in the order in which they first come.
func (s Sum) Merged() (merged Sum) {
	place, largest := make(map[Term]int, len(s)), 0.0
	for _, t := range s {
		unknown := Term{Node: t.Node, Axis: t.Axis}
		if _, met := place[unknown]; !met {
			place[unknown], merged = len(merged), append(merged, unknown)
		}
		merged[place[unknown]].Factor += t.Factor
		largest = max(largest, math.Abs(t.Factor))
	}
	return slices.DeleteFunc(merged, func(t Term) bool { return math.Abs(t.Factor) <= rounding*largest })
}

// Point is a place that moves with a node. On a face of a shell it lies at the end of
// an Arm, which turns with the node.
type Point struct {
	Node    int32
	At, Arm r3.Vec
}

// Along returns the point's displacement along d: d·(u + θ × Arm).
func (p Point) Along(d r3.Vec) Sum {
	return append(Dot(p.Node, 0, d), Dot(p.Node, Turn, r3.Cross(p.Arm, d))...)
}

// ByNode groups the distinct points, in ascending order of their nodes.
func ByNode(points []Point) (groups [][]Point) {
	for _, p := range slices.SortedStableFunc(slices.Values(points), func(p, q Point) int { return cmp.Compare(p.Node, q.Node) }) {
		if last := len(groups) - 1; last < 0 || groups[last][0].Node != p.Node {
			groups = append(groups, []Point{p})
		} else if !slices.Contains(groups[last], p) {
			groups[last] = append(groups[last], p)
		}
	}
	return groups
}
