package study

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/internal/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

// What a step may make of a triangle. One that starts out worse may lose half of
// what it had.
const (
	leastQuality = 0.2   // 4√3·area/Σedge²: 1 if equilateral, 0.2 with an angle of about 7°
	leastArea    = 1e-4  // of its starting area
	largestBend  = 100.0 // degrees between its normal and a neighbour's
	contactGap   = 1e-5  // of the surface's diameter, between walls that face each other
)

// guard finds the triangles that a step would spoil.
type guard struct {
	crossings *spatial.CrossingFinder
	floors    []floor
	gap       float64
}

// floor holds the least that is allowed for one triangle.
type floor struct {
	quality, area float64
	bend          [3]float64 // the cosine, across each edge
}

// newGuard refuses a start that crosses itself.
func newGuard(g *mesh.Geometry) (*guard, error) {
	gd := &guard{
		crossings: spatial.NewCrossingFinder(g),
		floors:    make([]floor, len(g.Triangles)),
		gap:       contactGap * diameter(&g.Surface),
	}
	if pairs := gd.crossings.Find(g, 0); len(pairs) > 0 {
		t, u := int(pairs[0][0]), int(pairs[0][1])
		return nil, fmt.Errorf("the surface already crosses itself: %d pairs of triangles intersect, first triangles %d and %d near %s; "+
			"repair the mesh, or unite overlapping bodies in CAD", len(pairs), t, u, vec.Format(g.Center(t)))
	}
	usualBend := math.Cos(largestBend * math.Pi / 180)
	for t := range gd.floors {
		f := floor{quality: min(leastQuality, quality(&g.Surface, t, g.FaceAreas[t])/2), area: leastArea * g.FaceAreas[t]}
		for k, other := range g.Across[t] {
			if other >= 0 {
				// Halfway from the starting angle θ to a flat fold: cos(90° + θ/2).
				halfway := -math.Sqrt(vec.Positive(1-r3.Dot(g.FaceNormals[t], g.FaceNormals[other])) / 2)
				f.bend[k] = min(usualBend, halfway)
			}
		}
		gd.floors[t] = f
	}
	return gd, nil
}

func quality(s *mesh.Surface, t int, area float64) float64 {
	a, b, c := s.Corners(t)
	edges := r3.Norm2(r3.Sub(b, a)) + r3.Norm2(r3.Sub(c, b)) + r3.Norm2(r3.Sub(a, c))
	return 4 * math.Sqrt(3) * area / (edges + math.SmallestNonzeroFloat64)
}

// faults returns the triangles that are folded, crushed, creased or crossed in
// to, given the sound shape from. There are none if the two are the same.
func (gd *guard) faults(from, to *mesh.Geometry) []int32 {
	faults := append(to.Folds(from), gd.belowFloor(to)...)
	if len(faults) > 0 {
		return faults // the search for crossings is dearer, and can wait
	}
	moved := func(t int32) bool {
		return slices.ContainsFunc(to.Triangles[t][:], func(i int32) bool { return to.Nodes[i] != from.Nodes[i] })
	}
	for _, pair := range gd.crossings.Find(to, gd.gap) {
		if moved(pair[0]) || moved(pair[1]) {
			faults = append(faults, pair[:]...)
		}
	}
	return faults
}

func (gd *guard) belowFloor(g *mesh.Geometry) []int32 {
	return slices.Concat(parallel.Map(len(gd.floors), parallel.Light, func(lo, hi int) (bad []int32) {
		for t := lo; t < hi; t++ {
			f := &gd.floors[t]
			sound := g.FaceAreas[t] >= f.area && quality(&g.Surface, t, g.FaceAreas[t]) >= f.quality
			for k, other := range &g.Across[t] {
				sound = sound && (other < 0 || r3.Dot(g.FaceNormals[t], g.FaceNormals[other]) >= f.bend[k])
			}
			if !sound {
				bad = append(bad, int32(t))
			}
		}
		return bad
	})...)
}
