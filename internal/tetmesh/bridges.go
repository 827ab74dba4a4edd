package tetmesh

import (
	"slices"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// withoutBridges takes the triangles that have all their corners in a set, and
// drops those that do so by chance, like one of a plate that reaches from the rim
// of one hole to another's: groups that cover only a part of a face, and whose
// nodes all belong to faces that are covered wholly.
func withoutBridges(g *mesh.Geometry, covered []int32) []int32 {
	isCovered, seen := marks(len(g.Triangles), covered), make([]bool, len(g.Triangles))
	explained := make([]bool, len(g.Nodes))
	var partial [][]int32
	for _, seed := range covered {
		if seen[seed] {
			continue
		}
		group, whole := []int32{seed}, true
		seen[seed] = true
		for next := 0; next < len(group); next++ {
			t := group[next]
			for _, u := range g.Across[t] {
				switch {
				case u < 0 || seen[u] || vec.Angle(g.FaceNormals[t], g.FaceNormals[u]) > geom.FeatureAngle:
				case isCovered[u]:
					group, seen[u] = append(group, u), true
				default:
					whole = false
				}
			}
		}
		if !whole {
			partial = append(partial, group)
			continue
		}
		for _, t := range group {
			for _, i := range g.Triangles[t] {
				explained[i] = true
			}
		}
	}
	for _, group := range partial {
		if !slices.ContainsFunc(group, func(t int32) bool { return !allIn(explained, g.Triangles[t][:]) }) {
			for _, t := range group {
				isCovered[t] = false
			}
		}
	}
	return where(len(isCovered), func(t int32) bool { return isCovered[t] })
}
