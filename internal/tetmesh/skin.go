package tetmesh

import (
	"slices"

	"github.com/shapeopt/shapeopt/mesh"
)

// Skin returns the surface of a solid of tetrahedra as package meshfile makes
// it, with four triangles for a face of six nodes, and sets s.SurfaceNodes.
func Skin(s *mesh.Solid) *mesh.Surface {
	skin, used := &mesh.Surface{Sets: map[string][]int32{}}, make([]bool, len(s.Nodes))
	for _, f := range s.Skin() {
		n, corners := s.Elements[f.Element].Side(int(f.Side))
		if len(n) == corners {
			skin.Triangles = append(skin.Triangles, [3]int32(n))
		} else {
			skin.Triangles = append(skin.Triangles, [][3]int32{{n[0], n[3], n[5]}, {n[1], n[4], n[3]}, {n[2], n[5], n[4]}, {n[3], n[4], n[5]}}...)
		}
		for _, i := range n {
			used[i] = true
		}
	}
	s.SurfaceNodes = where(len(s.Nodes), func(i int32) bool { return used[i] })
	index := slices.Repeat([]int32{none}, len(s.Nodes))
	for k, i := range s.SurfaceNodes {
		index[i], skin.Nodes, skin.IDs = int32(k), append(skin.Nodes, s.Nodes[i]), append(skin.IDs, s.IDs[i])
	}
	for t, tri := range skin.Triangles {
		skin.Triangles[t] = [3]int32{index[tri[0]], index[tri[1]], index[tri[2]]}
	}
	for name, set := range s.NodeSets {
		skin.Sets[name] = []int32{}
		for _, i := range set {
			if used[i] {
				skin.Sets[name] = append(skin.Sets[name], index[i])
			}
		}
	}
	return skin
}
