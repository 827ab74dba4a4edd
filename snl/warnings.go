package snl

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// name adds a warning about some nodes, if there are any.
func (r *Result) name(n *Network, nodes []int, what, remedy string) {
	var names []string
	for _, node := range slices.Sorted(slices.Values(nodes)) {
		names = append(names, n.name(node))
	}
	if len(names) > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s (%d): %s; %s", what, len(names), strings.Join(names, ", "), remedy))
	}
}

// choose returns the sensors that may be fixed, and names the others.
func (r *Result) choose(n *Network, neighbours [][]int32) (sensors []int) {
	anchors := len(n.Anchors)
	var idle, adrift, loose, mirrored []int
	joined := make([]bool, len(n.Names))
	for k := range anchors {
		reach(nil, k, neighbours, anchors, joined)
		if len(neighbours[k]) == 0 {
			idle = append(idle, k)
		}
	}
	for node := anchors; node < len(n.Names); node++ {
		if joined[node] {
			loose = append(loose, node)
		} else {
			adrift = append(adrift, node)
		}
	}
	seen := make([]bool, len(n.Names))
	for _, s := range supported(slices.Clone(loose), neighbours, anchors, n.Dimension) {
		if seen[s] {
			continue
		}
		if part := reach(nil, s, neighbours, anchors, seen); flat(n.anchorsOf(part, neighbours), n.Dimension) {
			mirrored = append(mirrored, part...)
		} else {
			sensors = append(sensors, part...)
		}
	}
	r.name(n, idle, "anchors with no distance to a sensor", "check that both files spell them alike")
	r.name(n, adrift, "sensors with no path to an anchor", "check their names, or measure distances that join them to the rest")
	r.name(n, slices.DeleteFunc(loose, func(s int) bool { return seen[s] }), "sensors with too few distances to be fixed",
		fmt.Sprintf("each sensor or group needs distances to %d fixed nodes", n.Dimension+1))
	if n.Dimension == 2 {
		r.name(n, mirrored, "sensors that can be mirrored, as their anchors lie on one line", "add an anchor off that line")
	} else {
		r.name(n, mirrored, "sensors that can be mirrored, as their anchors lie in one plane", "add an anchor off that plane, or leave out z if the network is flat")
	}
	return sensors
}

// anchorsOf returns the anchor of each distance that the sensors have to one.
func (n *Network) anchorsOf(sensors []int, neighbours [][]int32) (anchors []r3.Vec) {
	for _, s := range sensors {
		for _, other := range neighbours[s] {
			if int(other) < len(n.Anchors) {
				anchors = append(anchors, n.Anchors[other])
			}
		}
	}
	return anchors
}

// doubt warns of a poor fit, and of the distances that fit far worse than most.
func (r *Result) doubt(n *Network, meanLength float64) {
	const (
		poorFit = 0.2 // of the mean length
		outlier = 15  // times the median error: ten standard deviations of even noise
		most    = 5
	)
	type miss struct {
		distance     int
		found, error float64
	}
	var misses []miss
	var toAnchors []float64 // a wrong unit strains these distances most
	points := slices.Concat(n.Anchors, r.Positions)
	for k, d := range n.Distances {
		if found := r3.Norm(r3.Sub(points[d.From], points[d.To])); !math.IsNaN(found) {
			misses = append(misses, miss{k, found, math.Abs(found - d.Length)})
			if min(d.From, d.To) < len(n.Anchors) {
				toAnchors = append(toAnchors, found-d.Length)
			}
		}
	}
	if misfit := max(r.Misfit, floats.Norm(toAnchors, 2)/math.Sqrt(float64(len(toAnchors)))); misfit > poorFit*meanLength {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the positions miss many distances by about %.0f%% of the mean distance; check for wrong entries, and that anchors and distances have one unit",
			100*misfit/meanLength))
	}
	slices.SortStableFunc(misses, func(a, b miss) int { return cmp.Compare(b.error, a.error) })
	for _, m := range misses[:min(most, len(misses))] {
		if m.error > max(outlier*misses[len(misses)/2].error, 1e-3*meanLength) {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s: %s, but the positions are %.6g apart; check it, or measure more distances near these nodes",
				n.place(m.distance), n.describe(n.Distances[m.distance]), m.found))
		}
	}
}
