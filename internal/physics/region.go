// Package physics puts supports and loads on the regions of a solid.
package physics

import (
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
	return slices.DeleteFunc(s.Skin(), func(f mesh.Face) bool {
		side, _ := s.Elements[f.Element].Side(int(f.Side))
		return !HasAll(region, side)
	})
}

// Spread shares a force as an even traction on faces would, or else equally among the nodes.
func Spread(s *mesh.Solid, force r3.Vec, nodes []int32, faces []mesh.Face) (forces []fem.Force) {
	shares, total := map[int32]float64{}, 0.0
	for _, face := range faces {
		side, _ := s.Elements[face.Element].Side(int(face.Side))
		area := vec.Norm(r3.Cross(r3.Sub(s.Nodes[side[1]], s.Nodes[side[0]]), r3.Sub(s.Nodes[side[2]], s.Nodes[side[0]])))
		for _, i := range side[len(side)-3:] { // of six nodes, the middle ones carry it all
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
