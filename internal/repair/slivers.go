package repair

import (
	"cmp"
	"slices"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

const (
	// flat is the share of the diameter under which the height of a triangle is rounding.
	flat = 1e-6
	// sweeps bounds the work on slivers that lie side by side. Where removing one keeps making another,
	// the tolerance is halved after each patience sweeps.
	sweeps, patience = 80, 10
)

// base returns the corners of a triangle with its longest side from a to b, and its height over that.
func (s *soup) base(t int32) (a, b, apex int32, height float64) {
	a, b, apex = s.from(t, 0)
	for s.length(a, b) < max(s.length(b, apex), s.length(apex, a)) {
		a, b, apex = b, apex, a
	}
	if s.length(a, b) == 0 {
		return a, b, apex, 0
	}
	return a, b, apex, 2 * s.area(t) / s.length(a, b)
}

// dropSlivers removes those of some triangles that are no higher than a tolerance, and those that this
// leaves. A closed surface stays closed, but may come to touch itself at nodes and edges.
func (s *soup) dropSlivers(suspects []int32, tolerance float64) {
	for sweep := 0; sweep < sweeps && len(suspects) > 0; sweep++ {
		if sweep%patience == patience-1 {
			tolerance = max(tolerance/2, flat*s.size)
		}
		slices.Sort(suspects)
		suspects = slices.DeleteFunc(slices.Compact(suspects), func(t int32) bool { return !s.isSliver(t, tolerance) })
		slices.SortStableFunc(suspects, func(t, u int32) int {
			a, b, _, _ := s.base(t)
			c, d, _, _ := s.base(u)
			return cmp.Compare(s.length(c, d), s.length(a, b))
		})
		var next []int32
		for _, remove := range []func(int32, float64) []int32{s.collapseNeedle, s.splitAtCap} {
			for k, t := range suspects {
				if s.stopped(k) {
					return
				}
				if s.isSliver(t, tolerance) {
					changed := remove(t, tolerance)
					s.cancel(changed)
					next = append(next, changed...)
				}
			}
		}
		suspects = next
	}
	s.compact()
}

func (s *soup) isSliver(t int32, tolerance float64) bool {
	if s.Triangles[t] == deleted {
		return false
	}
	_, _, _, height := s.base(t)
	return height <= tolerance
}

// collapseNeedle merges the ends of a short side into the older node, and returns the triangles that changed.
func (s *soup) collapseNeedle(t int32, tolerance float64) []int32 {
	a, b, apex, _ := s.base(t)
	if s.length(apex, b) < s.length(apex, a) {
		a = b
	}
	if s.length(apex, a) > 2*tolerance {
		return nil
	}
	return s.merge(max(a, apex), min(a, apex))
}

// splitAtCap leads the long side through the apex, which lies on it, and returns the triangles that changed.
func (s *soup) splitAtCap(t int32, tolerance float64) []int32 {
	a, b, apex, _ := s.base(t)
	if min(s.length(apex, a), s.length(apex, b)) <= 2*tolerance {
		return []int32{t}
	}
	for _, u := range s.onEdge(nil, a, b) {
		if c, d, _, height := s.base(u); height <= tolerance && s.length(c, d) > s.length(a, b) {
			return []int32{t} // that one goes first
		}
	}
	return s.leadThrough(a, b, apex)
}

// leadThrough makes the edge between a and b pass node i, and returns the triangles that changed.
func (s *soup) leadThrough(a, b, i int32) (changed []int32) {
	s.longest = max(s.longest, vec.SegmentDistance(s.Nodes[i], s.Nodes[a], s.Nodes[b]))
	for _, u := range s.onEdge(nil, a, b) {
		if s.corner(u, i) != none {
			s.set(u, deleted)
		} else {
			changed = append(changed, u, s.splitThrough(u, a, b, i))
		}
	}
	return changed
}

// cancel deletes those of some triangles that lie back to back with another, and that one too.
func (s *soup) cancel(triangles []int32) {
	for _, t := range triangles {
		if s.Triangles[t] == deleted {
			continue
		}
		for _, u := range s.twins(t) {
			if s.opposed(t, u) {
				s.set(t, deleted)
				s.set(u, deleted)
				break
			}
		}
	}
}

// dropDegenerate removes the triangles that have no area.
func (s *soup) dropDegenerate() {
	var slivers []int32
	for t := range int32(len(s.Triangles)) {
		if s.isSliver(t, flat*s.size) {
			slivers = append(slivers, t)
			if s.source[t] != none {
				s.note(Degenerate, s.Center(int(t)), 0)
			}
		}
	}
	s.dropSlivers(slivers, flat*s.size)
}

// pinchNecks joins the two sides of necks that are thinner than a tolerance at some nodes, so that they become non-manifold edges.
func (s *soup) pinchNecks(nodes []int32, tolerance float64) {
	const rounds = 4
	for round := 0; round < rounds && len(s.Triangles) > 0; round++ {
		var changed []int32
		tree := newRays(&s.Surface).tree
		for k, i := range nodes {
			if s.stopped(k) {
				return
			}
			tree.Walk(func(box *vec.Box) bool { return len(s.fans[i]) > 0 && box.Distance2(s.Nodes[i]) <= tolerance*tolerance }, func(items []int32) {
				for _, t := range items {
					changed = append(changed, s.snap(i, t, tolerance)...)
				}
			})
		}
		if changed == nil {
			return
		}
		s.cancel(changed)
		s.dropSlivers(changed, tolerance)
	}
}

// snap joins node i to a node, an edge or the face of triangle t that is within a tolerance, and returns the triangles that changed.
func (s *soup) snap(i, t int32, tolerance float64) []int32 {
	if s.Triangles[t] == deleted || len(s.fans[i]) == 0 || s.corner(t, i) != none {
		return nil
	}
	for k := range 3 {
		switch a, b, _ := s.from(t, k); {
		case vec.SegmentDistance(s.Nodes[i], s.Nodes[a], s.Nodes[b]) > tolerance:
		case s.length(i, a) <= 2*tolerance:
			return s.merge(max(i, a), min(i, a))
		case s.length(i, b) <= 2*tolerance:
			return s.merge(max(i, b), min(i, b))
		default:
			return s.leadThrough(a, b, i)
		}
	}
	a, b, c := s.from(t, 0)
	if vec.Distance(s.Nodes[i], s.closest(t, s.Nodes[i])) > tolerance || s.uses(i, a)+s.uses(i, b)+s.uses(i, c) > 0 {
		return nil
	}
	s.set(t, [3]int32{a, b, i})
	return []int32{t, s.add([3]int32{b, c, i}, s.source[t]), s.add([3]int32{c, a, i}, s.source[t])}
}
