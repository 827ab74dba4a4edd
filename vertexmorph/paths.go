package vertexmorph

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/linalg/simd"
	"github.com/shapeopt/shapeopt/mesh"
)

// detour is how many times longer than the straight way a way along the surface
// may be before it counts. It is above the √2 round a right-angled edge and the
// π/2 round a sphere, with room for the zigzag of a path from node to node.
const detour = 5.0 / 3

// isRound reports whether the surface is so like a sphere that no way along it
// can count, which saves the search. Let it be closed and meet each ray from its
// centre once. If its faces' planes are between near and far from the centre, a
// way that spans the angle θ has at most the length θ·far²/near, and its chord at
// least 2·near·sin(θ/2).
func isRound(g *mesh.Geometry, radius float64) bool {
	var center r3.Vec
	area := g.Area()
	for i, p := range g.Nodes {
		center = vec.AddScaled(center, g.NodeAreas[i]/area, r3.Sub(p, g.Nodes[0]))
	}
	center = r3.Add(center, g.Nodes[0])
	near, far := math.Inf(1), 0.0
	for i, p := range g.Nodes {
		far = max(far, vec.Distance(p, center))
		if len(g.Fan(int32(i))) == 0 {
			return false
		}
	}
	for t, tri := range g.Triangles {
		near = min(near, r3.Dot(r3.Sub(g.Nodes[tri[0]], center), g.FaceNormals[t]))
		if slices.Min(g.Across[t][:]) < 0 {
			return false
		}
	}
	sine := min(1, radius/(2*near))
	// A surface that went round twice would have at least twice the inner sphere's area.
	return near > 0 && area < 8*math.Pi*near*near && far*far*math.Asin(sine) <= detour*near*near*sine
}

// search finds the ways along the surface from the rows of a tile, all at once.
// Lengths are whole numbers, so the way back is exactly as long as the way there.
type search struct {
	*graph
	paths          []simd.Paths
	queued, listed []bool
	frontier, next []int32
	reached        []int32
}

var unreached = simd.Paths(slices.Repeat([]uint16{simd.Unreached}, simd.TileRows))

func (g *graph) newSearch() *search {
	n := len(g.start) - 1
	return &search{
		graph: g, paths: slices.Repeat([]simd.Paths{unreached}, n),
		queued: make([]bool, n), listed: make([]bool, n), frontier: make([]int32, n+1), next: make([]int32, n+1),
	}
}

// run sets the paths from the sources, and returns the nodes within reach of any.
func (s *search) run(sources []int32) []int32 {
	for _, i := range s.reached {
		s.paths[i], s.listed[i] = unreached, false
	}
	s.reached = s.reached[:0]
	for row, i := range sources {
		s.paths[i][row], s.queued[i], s.frontier[row] = 0, true, i
	}
	for count := len(sources); count > 0; s.frontier, s.next = s.next, s.frontier {
		for _, i := range s.frontier[:count] {
			if !s.listed[i] {
				s.listed[i], s.reached = true, append(s.reached, i)
			}
		}
		count = simd.TileRelax(s.next, s.frontier[:count], s.start, s.links, s.paths, s.queued)
	}
	return s.reached
}
