// Package cellsets lets a *meshfile.File carry the cells of its sets with no name
// in its API. The nodes of a set do not tell them: the side of a disc has all of its nodes.
package cellsets

import "slices"

// Holder is embedded under an alias that is not exported.
type Holder struct {
	cells []int64
	sets  map[string][]int64
}

// Hold takes the id of each triangle's cell, and the ids of the cells in each set.
func Hold(cells []int64, sets map[string][]int64) Holder { return Holder{cells, sets} }

func (h Holder) heldCells() Holder { return h }

func (h *Holder) holdCells(other Holder) { *h = other }

// Give hands a holder to a file that was not read.
func Give(file interface{ holdCells(Holder) }, h Holder) { file.holdCells(h) }

// Triangles returns those of each set of faces in a file without volume elements, in ascending order.
func Triangles(file interface{ heldCells() Holder }) map[string][]int32 {
	h, trianglesOf := file.heldCells(), map[int64][]int32{}
	for t, cell := range h.cells {
		trianglesOf[cell] = append(trianglesOf[cell], int32(t))
	}
	sets := map[string][]int32{}
	for name, cells := range h.sets {
		var triangles []int32
		for _, cell := range cells {
			triangles = append(triangles, trianglesOf[cell]...)
		}
		slices.Sort(triangles)
		sets[name] = slices.Compact(triangles)
	}
	return sets
}
