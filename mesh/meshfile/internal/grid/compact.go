package grid

import (
	"github.com/shapeopt/shapeopt/mesh"
)

// dropCollapsed removes the triangles that use a node twice, and counts them.
func (m *Mesh) dropCollapsed() int {
	s, kept := m.Surface, 0
	for t, tri := range s.Triangles {
		if tri[0] != tri[1] && tri[1] != tri[2] && tri[2] != tri[0] {
			s.Triangles[kept], m.Cells[kept] = tri, m.Cells[t]
			kept++
		}
	}
	dropped := len(s.Triangles) - kept
	s.Triangles, m.Cells = s.Triangles[:kept], m.Cells[:kept]
	return dropped
}

// dropUnused gives the surface copies of the nodes that triangles use, and
// returns their former indices. They keep their order and ids.
func dropUnused(s *mesh.Surface) []int32 {
	used := make([]bool, len(s.Nodes))
	for _, tri := range s.Triangles {
		used[tri[0]], used[tri[1]], used[tri[2]] = true, true, true
	}
	kept, index := marked(used)
	if s.IDs != nil || len(kept) < len(s.Nodes) {
		s.IDs = pickIDs(s.IDs, kept)
	}
	s.Nodes, s.Sets = Pick(s.Nodes, kept), renumberSets(s.Sets, index)
	for t, tri := range s.Triangles {
		s.Triangles[t] = [3]int32{index[tri[0]], index[tri[1]], index[tri[2]]}
	}
	return kept
}

// marked returns the indices of the marks, and for each index its place among them, or −1.
func marked(marks []bool) (kept, place []int32) {
	kept, place = make([]int32, 0, len(marks)), make([]int32, len(marks))
	for i, mark := range marks {
		place[i] = -1
		if mark {
			place[i], kept = int32(len(kept)), append(kept, int32(i))
		}
	}
	return kept, place
}

// renumberSets copies sets with each member i as place[i], less those whose place is −1.
func renumberSets(sets map[string][]int32, place []int32) map[string][]int32 {
	renumbered := make(map[string][]int32, len(sets))
	for name, set := range sets {
		kept := []int32{}
		for _, i := range set {
			if place[i] >= 0 {
				kept = append(kept, place[i])
			}
		}
		renumbered[name] = kept
	}
	return renumbered
}

// Pick returns the items at the indices.
func Pick[T any](list []T, indices []int32) []T {
	picked := make([]T, len(indices))
	for k, i := range indices {
		picked[k] = list[i]
	}
	return picked
}

// pickIDs is Pick for ids, which count from 0 if they are nil.
func pickIDs(ids []int64, indices []int32) []int64 {
	picked := make([]int64, len(indices))
	for k, i := range indices {
		picked[k] = idAt(ids, int(i))
	}
	return picked
}

// pickRows is Pick for fields that have the given number of rows.
func pickRows[I int32 | int64](fields []Field, rows int, indices []I) []Field {
	var picked []Field
	for _, field := range fields {
		width := len(field.Values) / rows
		values := make([]float64, 0, width*len(indices))
		for _, i := range indices {
			values = append(values, field.Values[int(i)*width:][:width]...)
		}
		picked = append(picked, Field{field.Name, values})
	}
	return picked
}
