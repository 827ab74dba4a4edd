package faces

import (
	"slices"

	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

// Carry returns sets of triangles of a surface as those of another mesh of the same shape.
func Carry(from, to *mesh.Surface, sets map[string][]int32) map[string][]int32 {
	carried := map[string][]int32{}
	if len(sets) == 0 {
		return carried
	}
	tree, nearest := spatial.NewTree(from), 0
	for t := range to.Triangles {
		nearest = tree.Closest(to.Center(t), nearest).Triangle
		for name, set := range sets {
			if _, found := slices.BinarySearch(set, int32(nearest)); found {
				carried[name] = append(carried[name], int32(t))
			}
		}
	}
	return carried
}
