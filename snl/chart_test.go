package snl

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

// With all pairs measured, the shortest paths are the distances themselves.
func TestTheChartOfAllDistancesIsExact(t *testing.T) {
	for dimension := 2; dimension <= 3; dimension++ {
		n, truth := generated(t, Random{50, dimension, 2, 0, 1})
		neighbours := n.neighbours(n.Distances)
		g := newGraph(n, n.Distances, neighbours, new(Result).choose(n, neighbours))
		if rmsd := RMSD(g.restore(n, g.charts()[0], nil), truth); !(rmsd < 1e-12) {
			t.Errorf("dimension %d: RMSD %g", dimension, rmsd)
		}
	}
}

// withFewAnchors drops the corners, and makes the first sensors the anchors.
func withFewAnchors(t *testing.T, r Random) (*Network, []r3.Vec) {
	t.Helper()
	n, truth := generated(t, r)
	corners := len(n.Anchors)
	n.Names, n.Anchors = n.Names[corners:], truth[:r.Dimension+1]
	n.Distances = slices.DeleteFunc(n.Distances, func(d Distance) bool { return d.From < corners })
	for k := range n.Distances {
		n.Distances[k].From -= corners
		n.Distances[k].To -= corners
	}
	return n, truth[r.Dimension+1:]
}

func TestFewAnchorsAndNoiseLeaveNoFold(t *testing.T) {
	for seed := range uint64(4) {
		n, truth := withFewAnchors(t, Random{200, 2, 0.2, 0.05, seed + 1})
		if got := located(t, n); !(RMSD(got.Positions, truth) < 0.03) {
			t.Errorf("seed %d: RMSD %g; %q", seed+1, RMSD(got.Positions, truth), got.Warnings)
		}
	}
}

func TestAMirrorImageWithinTheNoiseIsNamed(t *testing.T) {
	n, truth := generated(t, Random{30, 2, 2, 0, 1})
	n.Anchors = []r3.Vec{{X: -0.5}, {X: -0.2, Y: 1e-4}, {X: 0.2}, {X: 0.5}}
	points := slices.Concat(n.Anchors, truth)
	for k, d := range n.Distances {
		n.Distances[k].Length = r3.Norm(r3.Sub(points[d.From], points[d.To])) * (1 + 0.02*math.Sin(float64(k*k)))
	}
	if got := located(t, n).Warnings; len(got) != 1 || !strings.Contains(got[0], "about as well in another place") {
		t.Errorf("%q", got)
	}
}
