package snl

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

func generated(t testing.TB, r Random) (*Network, []r3.Vec) {
	t.Helper()
	n, truth, err := r.Generate()
	if err != nil {
		t.Fatal(err)
	}
	return n, truth
}

func located(t *testing.T, n *Network) *Result {
	t.Helper()
	r, err := Locate(t.Context(), n, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

var small = Random{Sensors: 60, Dimension: 2, Radius: 0.4, Seed: 1}

func TestExactDistancesGiveTheTruth(t *testing.T) {
	for _, r := range []Random{{1, 2, 2, 0, 1}, {100, 2, 0.3, 0, 1}, {100, 2, 0.3, 0, 2}, {100, 2, 0.3, 0, 3}, {500, 2, 0.21, 0, 1}, {150, 3, 0.5, 0, 1}} {
		n, truth := generated(t, r)
		got := located(t, n)
		before, after := RMSD(got.Relaxed, truth), RMSD(got.Positions, truth)
		if !(before < 6e-3 && after < 1e-10) || got.Iterations > 600 || got.Warnings != nil {
			t.Errorf("%+v: RMSD %g, then %g, in %d iterations; %q", r, before, after, got.Iterations, got.Warnings)
		}
	}
}

// The best fit can be no worse than the truth, and errs by less than one distance does.
func TestNoisyDistancesGiveTheBestFit(t *testing.T) {
	for _, r := range []Random{{100, 2, 0.35, 0.001, 1}, {100, 2, 0.35, 0.1, 2}, {120, 3, 0.6, 0.03, 3}} {
		n, truth := generated(t, r)
		got, points, sum := located(t, n), slices.Concat(n.Anchors, truth), 0.0
		for _, d := range n.Distances {
			sum += math.Pow(r3.Norm(r3.Sub(points[d.From], points[d.To]))-d.Length, 2)
		}
		noise := math.Sqrt(sum / float64(len(n.Distances)))
		if rmsd := RMSD(got.Positions, truth); !(rmsd < noise) || got.Misfit > noise || got.Warnings != nil {
			t.Errorf("%+v: RMSD %g and misfit %g for noise %g; %q", r, rmsd, got.Misfit, noise, got.Warnings)
		}
	}
}

func TestUnitsAndPlaceDoNotCount(t *testing.T) {
	for _, scale := range []float64{1e-9, 1e3} {
		n, truth := generated(t, small)
		moved := func(points []r3.Vec) {
			for k, p := range points {
				points[k] = r3.Scale(scale, r3.Add(p, r3.Vec{X: 5e3, Y: -4e4}))
			}
		}
		moved(n.Anchors)
		moved(truth)
		for k := range n.Distances {
			n.Distances[k].Length *= scale
		}
		if got := located(t, n); !(RMSD(got.Positions, truth) < 1e-9*scale && RMSD(got.Relaxed, truth) < 6e-3*scale) {
			t.Errorf("scale %g: RMSD %g, then %g", scale, RMSD(got.Relaxed, truth), RMSD(got.Positions, truth))
		}
	}
}

func TestThreadsDoNotChangeABit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	n, _ := generated(t, Random{400, 2, 0.5, 0.01, 1})
	var want []r3.Vec
	for _, threads := range []int{1, 5} {
		runtime.GOMAXPROCS(threads)
		got, err := Locate(t.Context(), n, Options{MaxIterations: 20})
		if err != nil || want != nil && !slices.Equal(got.Positions, want) {
			t.Fatalf("%d threads give other positions, or %v", threads, err)
		}
		want = got.Positions
	}
}

func TestSensorsInOnePlace(t *testing.T) {
	n, truth := generated(t, small)
	twin, first := len(n.Names), len(n.Anchors)
	n.Names, truth = append(n.Names, "twin"), append(truth, truth[0])
	for _, d := range n.Distances {
		if d.From == first {
			n.Distances = append(n.Distances, Distance{From: twin, To: d.To, Length: d.Length})
		}
	}
	n.Distances = append(n.Distances, Distance{From: twin, To: first})
	if rmsd := RMSD(located(t, n).Positions, truth); !(rmsd < 1e-10) {
		t.Errorf("RMSD %g", rmsd)
	}
}

func TestAWrongDistanceIsPointedOut(t *testing.T) {
	n, _ := generated(t, small)
	n.Distances[200].Length += 0.3
	if got := located(t, n).Warnings; len(got) == 0 || !strings.HasPrefix(got[0], "distance 200:") {
		t.Errorf("%q", got)
	}
}

func TestAnchorsInAnotherUnitAreSuspected(t *testing.T) {
	for _, factor := range []float64{1e-3, 3.28, 1e3} {
		n, _ := generated(t, small)
		for k := range n.Distances {
			n.Distances[k].Length *= factor
		}
		if got := located(t, n).Warnings; !strings.Contains(strings.Join(got, "\n"), "one unit") {
			t.Errorf("factor %g: %q", factor, got)
		}
	}
}

func TestLocateStopsWithItsContext(t *testing.T) {
	n, _ := generated(t, small)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	seen := 0
	if _, err := Locate(ctx, n, Options{Observe: func(Progress) { seen++; cancel() }}); !errors.Is(err, context.Canceled) || seen != 1 {
		t.Errorf("%v after %d iterates", err, seen)
	}
}
