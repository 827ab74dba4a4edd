// Package physics puts supports and loads on the regions of a solid, and carries them to other meshes of it.
package physics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Has reports whether a region, in ascending order, holds a node.
func Has(region []int32, node int32) bool {
	_, found := slices.BinarySearch(region, node)
	return found
}

// HasAll reports whether it holds all of some nodes.
func HasAll(region, nodes []int32) bool {
	return !slices.ContainsFunc(nodes, func(i int32) bool { return !Has(region, i) })
}

// FacesAmong returns the faces of the skin whose nodes are all in a region.
func FacesAmong(s *mesh.Solid, region []int32) []mesh.Face {
	return slices.DeleteFunc(s.Skin(), func(f mesh.Face) bool { return !HasAll(region, nodesOf(s, f)) })
}

// Spread shares a force as an even traction on faces would, or else equally among the nodes.
func Spread(s *mesh.Solid, force r3.Vec, nodes []int32, faces []mesh.Face) (forces []fem.Force) {
	shares, total := map[int32]float64{}, 0.0
	for _, face := range faces {
		carrying, area := bearers(s, face)
		for _, i := range carrying {
			shares[i], total = shares[i]+area, total+area
		}
	}
	for _, i := range nodes {
		share := 1 / float64(len(nodes))
		if total > 0 {
			share = shares[i] / total
		}
		forces = append(forces, fem.Force{Node: i, Value: r3.Scale(share, force)})
	}
	return forces
}

// OnRollers returns the supported nodes that are held only across faces in which they lie, as on a
// plane of symmetry, and carry no force. They may slide in those faces.
func OnRollers(m *fem.Model) (nodes []int32) {
	const across = 1 - 1e-6
	anchored, skin := make([]bool, len(m.Solid.Nodes)), m.Solid.Skin()
	for _, c := range append([]fem.LoadCase{{Supports: m.Mounts}}, m.Cases...) {
		held, rolling := make([][3]bool, len(anchored)), make([][3]bool, len(anchored))
		for _, s := range c.Supports {
			held[s.Node][s.Axis] = true
		}
		for _, f := range skin {
			side := nodesOf(m.Solid, f)
			x := m.Solid.Nodes
			normal := vec.Unit(r3.Cross(r3.Sub(x[side[1]], x[side[0]]), r3.Sub(x[side[2]], x[side[0]])))
			for axis, cosine := range vec.Flat([]r3.Vec{normal}) {
				if math.Abs(cosine) > across && !slices.ContainsFunc(side, func(i int32) bool { return !held[i][axis] }) {
					for _, i := range side {
						rolling[i][axis] = true
					}
				}
			}
		}
		for i := range anchored {
			anchored[i] = anchored[i] || held[i] != rolling[i]
		}
		for _, f := range c.Forces {
			anchored[f.Node] = true
		}
	}
	return slices.DeleteFunc(m.Anchors(), func(i int32) bool { return anchored[i] })
}
