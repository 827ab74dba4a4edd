package tetmesh

import (
	"slices"

	"github.com/shapeopt/shapeopt/mesh"
)

// faceTriangles cuts up a face by its number of nodes.
var faceTriangles = map[int][][3]int{
	3: {{0, 1, 2}},
	4: {{0, 1, 2}, {0, 2, 3}},
	6: {{0, 3, 5}, {1, 4, 3}, {2, 5, 4}, {3, 4, 5}},
	8: {{0, 4, 7}, {1, 5, 4}, {2, 6, 5}, {3, 7, 6}, {4, 5, 6}, {4, 6, 7}},
	9: {{0, 4, 7}, {1, 5, 4}, {2, 6, 5}, {3, 7, 6}, {4, 5, 8}, {5, 6, 8}, {6, 7, 8}, {7, 4, 8}},
}

// Skin returns the surface of a solid, for tetrahedra as package meshfile makes
// it, with four triangles for a face of six nodes, and sets s.SurfaceNodes.
func Skin(s *mesh.Solid) *mesh.Surface {
	skin, used := &mesh.Surface{Sets: map[string][]int32{}}, make([]bool, len(s.Nodes))
	for _, f := range s.Skin() {
		n, _ := s.Elements[f.Element].Side(int(f.Side))
		for _, t := range faceTriangles[len(n)] {
			if a, b, c := n[t[0]], n[t[1]], n[t[2]]; a != b && b != c && c != a {
				skin.Triangles = append(skin.Triangles, [3]int32{a, b, c})
			}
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
