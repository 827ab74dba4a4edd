package repair

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

const (
	// Holes are small if together they have under smallShare of their shell's area. On a coarse mesh
	// a few lost triangles are more, so each hole of up to fewEdges may have coarseShare.
	smallShare, coarseShare, fewEdges = 0.1, 0.5, 8
	// scrapShare of the bodies' area is the most that an open shell beside them may have to be dropped.
	scrapShare = 0.02
	// sheetEdges is the most that a hole in a sheet may have to be closed. Rounder ones are there by design.
	sheetEdges = 4
	// mostSpanned is the most edges for which the cubic search of span is quick.
	mostSpanned = 300
	// fold is the angle between the normals of neighbours from which they lie on each other.
	fold = 0.9 * math.Pi
)

// hole is a loop of the rim. Triangle beside[k] has the side from nodes[k] to the next.
type hole struct{ nodes, beside []int32 }

// holes returns the loops of a shell's rim, cut where they touch themselves.
func (h *shells) holes(sh *shell) (holes []hole) {
	seen := map[[2]int32]bool{}
	for _, t := range sh.triangles {
		for k := range 3 {
			if h.across[t][k] != none {
				continue
			}
			var path hole
			place := map[int32]int{}
			for t, k := t, k; !seen[[2]int32{t, int32(k)}]; {
				a, b, _ := h.from(t, k)
				seen[[2]int32{t, int32(k)}], place[a] = true, len(path.nodes)
				path = hole{append(path.nodes, a), append(path.beside, t)}
				if at, closes := place[b]; closes {
					holes = append(holes, hole{slices.Clone(path.nodes[at:]), slices.Clone(path.beside[at:])})
					for _, i := range path.nodes[at:] {
						delete(place, i)
					}
					path = hole{path.nodes[:at], path.beside[:at]}
				}
				for k = h.corner(t, b); h.across[t][k] != none; k = h.corner(t, b) {
					t = h.across[t][k]
				}
			}
		}
	}
	return holes
}

// closeHoles closes the small ones. A shell with a large one is a sheet.
func (h *shells) closeHoles() {
	for k := range h.all {
		sh := &h.all[k]
		if !sh.open {
			continue
		}
		holes, sheet := h.holes(sh), false
		patches := make([][][3]int32, len(holes))
		left := smallShare * sh.area
		for l, loop := range holes {
			if len(loop.nodes) <= fewEdges {
				patches[l] = h.patch(loop, coarseShare*sh.area)
			} else {
				patches[l] = h.patch(loop, left)
				left -= h.areaOf(patches[l])
			}
			sheet = sheet || patches[l] == nil && len(loop.nodes) > 2
		}
		for l, patch := range patches {
			if patch == nil || sheet && (len(holes[l].nodes) > sheetEdges || h.areaOf(patch) > smallShare*sh.area) {
				continue
			}
			h.note(Hole, h.Nodes[holes[l].nodes[0]], h.areaOf(patch))
			for _, tri := range patch {
				h.add(tri, none)
			}
		}
	}
}

func (s *soup) areaOf(triangles [][3]int32) (area float64) {
	for _, tri := range triangles {
		area += vec.Norm(s.normal(tri[0], tri[1], tri[2])) / 2
	}
	return area
}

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

// dropStrays deletes the open shells beside closed ones that are scraps, or walls with all of their rim on a body.
func (h *shells) dropStrays() {
	bodies := 0.0
	for _, sh := range h.all {
		if !sh.open {
			bodies += sh.area
		}
	}
	var strays []int32
	for k := range h.all {
		sh := &h.all[k]
		if !sh.open || bodies == 0 {
			continue
		}
		if sh.area < scrapShare*bodies || len(sh.triangles) <= 2 && sh.area < coarseShare*bodies || h.isWall(sh) {
			strays = append(strays, sh.triangles...)
		}
	}
	for _, t := range strays {
		h.note(Stray, h.Center(int(t)), 0)
		h.set(t, deleted)
	}
}

func (h *shells) isWall(sh *shell) bool {
	for _, t := range sh.triangles {
		for k, u := range h.across[t] {
			if a, b, _ := h.from(t, k); u == none && h.uses(a, b) == 1 {
				return false
			}
		}
	}
	return true
}
