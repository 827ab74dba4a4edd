package faces

import (
	"slices"

	"github.com/shapeopt/shapeopt/mesh"
)

// side is a face of an element, with its nodes and triangles in the skin.
type side struct {
	mesh.Face
	nodes, triangles []int32
}

func sidesOfSkin(skin *mesh.Surface, topology *mesh.Topology, solid *mesh.Solid) (sides []side) {
	index := slices.Repeat([]int32{-1}, len(solid.Nodes))
	for k, i := range solid.SurfaceNodes {
		index[i] = int32(k)
	}
	for _, f := range solid.Skin() {
		s := side{Face: f}
		s.nodes, _ = solid.Elements[f.Element].Side(int(f.Side))
		for k, i := range s.nodes {
			s.nodes[k] = index[i]
		}
		if slices.Contains(s.nodes, -1) { // it is covered by faces that are split in another way
			continue
		}
		for _, i := range s.nodes {
			for _, t := range topology.Fan(i) {
				if tri := skin.Triangles[t]; tri[0] == i && slices.Contains(s.nodes, tri[1]) && slices.Contains(s.nodes, tri[2]) {
					s.triangles = append(s.triangles, t)
				}
			}
		}
		sides = append(sides, s)
	}
	return sides
}

// OfElements returns the faces of the solid's elements that some triangles of its skin, in ascending order, cover.
func (m *Model) OfElements(solid *mesh.Solid, triangles []int32) (faces []mesh.Face) {
	missing := func(t int32) bool { _, found := slices.BinarySearch(triangles, t); return !found }
	for _, s := range sidesOfSkin(&m.Surface, m.Topology, solid) {
		if len(s.triangles) > 0 && !slices.ContainsFunc(s.triangles, missing) {
			faces = append(faces, s.Face)
		}
	}
	return faces
}
