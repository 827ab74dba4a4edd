package snl

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

// cutOff reports whether taking out two nodes, besides those gone, parts a sensor from the anchors.
func cutOff(sensor int, neighbours [][]int32, anchors int, gone []bool) bool {
	for a := range neighbours {
		for b := range a {
			seen := slices.Clone(gone)
			seen[a], seen[b] = true, true
			if seen[sensor] {
				continue
			}
			for k := range anchors {
				if !seen[k] {
					reach(nil, k, neighbours, anchors, seen)
				}
			}
			if !seen[sensor] {
				return true
			}
		}
	}
	return false
}

func TestSupportAgreesWithTryingAllCuts(t *testing.T) {
	const anchors, nodes = 4, 16
	random, mixed := rand.New(rand.NewPCG(1, 1)), 0
	for trial := range 400 {
		n := &Network{Names: make([]string, nodes)}
		var sensors []int
		for to := anchors; to < nodes; to++ {
			sensors = append(sensors, to)
			for from := range to {
				if random.Float64() < 0.3 {
					n.Distances = append(n.Distances, Distance{From: from, To: to})
				}
			}
		}
		neighbours, gone, want := n.neighbours(n.Distances), make([]bool, nodes), slices.Clone(sensors)
		for before := 0; before != len(want); {
			before = len(want)
			want = slices.DeleteFunc(want, func(s int) bool { gone[s] = cutOff(s, neighbours, anchors, gone); return gone[s] })
		}
		if got := supported(sensors, neighbours, anchors, 2); !slices.Equal(got, want) {
			t.Fatalf("trial %d: got %v, want %v", trial, got, want)
		}
		if len(want) > 0 && len(want) < nodes-anchors {
			mixed++
		}
	}
	if mixed < 100 {
		t.Errorf("only %d networks had sensors of both kinds", mixed)
	}
}

func TestSensorsThatAreNotFixedAreNamed(t *testing.T) {
	for _, c := range []struct{ pairs, want string }{
		{"a-b", `no path to an anchor (2): "a", "b"`},
		{"a-S1 a-A1", `too few distances to be fixed (1): "a"`},
		{"a-b b-c a-c a-S1 b-S1 b-S2 c-S2", `too few distances to be fixed (3): "a", "b", "c"`},
		{"a-b b-c c-d d-a a-e b-f c-e d-f e-S1 f-S2 a-S3", `can move without changing any distance (6)`},
	} {
		n, truth := generated(t, small)
		points, random := slices.Concat(n.Anchors, truth), rand.New(rand.NewPCG(2, 2))
		node := func(name string) int {
			if !slices.Contains(n.Names, name) {
				n.Names, points = append(n.Names, name), append(points, r3.Vec{X: random.Float64() - 0.5, Y: random.Float64() - 0.5})
			}
			return slices.Index(n.Names, name)
		}
		for pair := range strings.FieldsSeq(c.pairs) {
			from, to, _ := strings.Cut(pair, "-")
			i, j := node(from), node(to)
			n.Distances = append(n.Distances, Distance{From: i, To: j, Length: r3.Norm(r3.Sub(points[i], points[j]))})
		}
		got := located(t, n)
		if len(got.Warnings) != 1 || !strings.Contains(got.Warnings[0], c.want) || got.Placed != len(truth) ||
			!(RMSD(truth, got.Positions) < 1e-9) || !math.IsNaN(got.Positions[len(truth)].X) {
			t.Errorf("%s: %d placed with RMSD %g; %q", c.pairs, got.Placed, RMSD(truth, got.Positions), got.Warnings)
		}
	}
}

func TestFlatAnchorsFixNothing(t *testing.T) {
	n, _ := generated(t, small)
	for k := range n.Anchors {
		n.Anchors[k] = r3.Vec{X: 0.1 * float64(k), Y: 1 + 0.3*float64(k)}
	}
	space, _ := generated(t, small)
	space.Dimension = 3
	for want, n := range map[string]*Network{"on one line": n, "in one plane": space} {
		if _, err := Locate(t.Context(), n, Options{}); !errors.Is(err, ErrNotFixed) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
