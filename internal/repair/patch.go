package repair

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// patch returns the triangles that close a hole, or nil if their area is over a limit.
func (s *soup) patch(loop hole, limit float64) (patch [][3]int32) {
	var shadow r3.Vec
	for k := 2; k < len(loop.nodes); k++ {
		shadow = r3.Add(shadow, s.normal(loop.nodes[0], loop.nodes[k-1], loop.nodes[k]))
	}
	switch {
	case len(loop.nodes) < 3 || vec.Norm(shadow)/2 > limit || s.ctx.Err() != nil:
		return nil
	case len(loop.nodes) <= mostSpanned:
		patch = s.span(loop)
	default:
		backward := slices.Clone(loop.nodes)
		slices.Reverse(backward)
		patch = vec.AppendPolygon(nil, s.Nodes, backward)
	}
	if len(loop.nodes) > fewEdges && !s.continues(loop, patch) {
		if fan := s.fan(loop, shadow); fan != nil {
			patch = fan
		}
	}
	if s.areaOf(patch) > limit {
		return nil
	}
	return patch
}

// span triangulates a hole by dynamic programming, for the least Σ length·√angle over the edges, with the
// angle between their two triangles. The root favours one sharp edge over several blunt ones, and so restores it.
func (s *soup) span(loop hole) (patch [][3]int32) {
	const (
		even  = 0.02 // radians added to each angle: in a plane, short edges win
		shame = 1e3  // diameters that a fold, a flat triangle or an edge that is there already costs
	)
	type part struct {
		cost   float64
		apex   int
		normal r3.Vec
	}
	nodes, n := loop.nodes, len(loop.nodes)
	bend := func(a, b int, m, normal r3.Vec) float64 {
		angle := math.Acos(max(-1, min(1, r3.Dot(m, normal))))
		if angle > fold {
			return shame * s.size
		}
		return s.length(nodes[a], nodes[b]) * math.Sqrt(angle+even)
	}
	best := make([]part, n*n) // at i*n+j, for the nodes from i to j
	for i := range n - 1 {
		best[i*n+i+1].normal = vec.Unit(s.AreaVector(int(loop.beside[i])))
	}
	for width := 2; width < n; width++ {
		for i, j := 0, width; j < n; i, j = i+1, j+1 {
			p := part{cost: math.Inf(1), apex: i + 1}
			for k := i + 1; k < j; k++ {
				left, right, normal := &best[i*n+k], &best[k*n+j], s.normal(nodes[j], nodes[k], nodes[i])
				cost := left.cost + right.cost
				if vec.Norm(normal) <= flat*s.size*s.length(nodes[i], nodes[j]) {
					cost += shame * s.size
				}
				normal = vec.Unit(normal)
				cost += bend(i, k, left.normal, normal) + bend(k, j, right.normal, normal)
				if width == n-1 {
					cost += bend(i, j, vec.Unit(s.AreaVector(int(loop.beside[j]))), normal)
				}
				if cost < p.cost {
					p = part{cost, k, normal}
				}
			}
			if width < n-1 && s.uses(nodes[i], nodes[j]) > 0 {
				p.cost += shame * s.size
			}
			best[i*n+j] = p
		}
	}
	var collect func(i, j int)
	collect = func(i, j int) {
		if k := best[i*n+j].apex; j > i+1 {
			patch = append(patch, [3]int32{nodes[j], nodes[k], nodes[i]})
			collect(i, k)
			collect(k, j)
		}
	}
	collect(0, n-1)
	return patch
}

// continues reports whether a patch lies in the planes of its neighbours along half of its rim, as on a CAD part.
func (s *soup) continues(loop hole, patch [][3]int32) bool {
	const level = 0.05 // radians
	kept := 0
	for _, tri := range patch {
		for k, i := range tri {
			at := slices.Index(loop.nodes, i)
			if loop.nodes[(at+1)%len(loop.nodes)] == tri[(k+2)%3] && vec.Angle(s.AreaVector(int(loop.beside[at])), s.normal(tri[0], tri[1], tri[2])) < level {
				kept++
			}
		}
	}
	return 2*kept >= len(loop.nodes)
}

// fan closes a hole around its centre, which is near to a soap film. It returns nil if that folds, as seen along a direction.
func (s *soup) fan(loop hole, along r3.Vec) (fan [][3]int32) {
	var center r3.Vec
	n := len(loop.nodes)
	for _, i := range loop.nodes {
		center = vec.AddScaled(center, 1/float64(n), s.Nodes[i])
	}
	hub := s.addNode(center, [3]int32{loop.nodes[0], loop.nodes[n/3], loop.nodes[2*n/3]})
	for k, i := range loop.nodes {
		next := loop.nodes[(k+1)%n]
		fan = append(fan, [3]int32{next, i, hub})
		if r3.Dot(s.normal(i, next, hub), along) <= 0 {
			return nil
		}
	}
	return fan
}
