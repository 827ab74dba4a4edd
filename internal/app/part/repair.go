package part

import (
	"context"
	"slices"

	"github.com/shapeopt/shapeopt/internal/fileio/cellsets"
	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
	"github.com/shapeopt/shapeopt/internal/repair"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// IsSurface reports whether a file is a surface in space and no more, which is what can be repaired.
func IsSurface(file *meshfile.File) bool {
	return file.Solid == nil && !file.Planar && !flowmesh.Has(file)
}

// Repair returns the file itself if its surface is sound. Else it returns the mended surface
// with its sets, as a file that has no Cells, and cannot be rewritten.
func Repair(ctx context.Context, file *meshfile.File) (*meshfile.File, *repair.Result, error) {
	result, err := repair.Surface(ctx, file.Surface)
	if err != nil || len(result.Defects) == 0 {
		return file, result, err
	}
	return withSurface(file, result), result, nil
}

// withoutDoubled drops the copies of triangles, where nothing is lost by that.
func withoutDoubled(file *meshfile.File) *meshfile.File {
	if !IsSurface(file) || deck.CardsOf(file) != nil {
		return file
	}
	result := repair.DropDoubled(file.Surface)
	if result == nil {
		return file
	}
	single := withSurface(file, result)
	single.Notices = slices.Concat(file.Notices, []string{result.Defects[0].Done()})
	return single
}

// withSurface carries the sets of faces over. A triangle that closes a hole is in those that have its nodes.
func withSurface(file *meshfile.File, r *repair.Result) *meshfile.File {
	cells, sets := make([]int64, len(r.Source)), map[string][]int64{}
	for t := range cells {
		cells[t] = int64(t)
	}
	has := func(set []int32, i int32) bool { _, found := slices.BinarySearch(set, i); return found }
	for name, triangles := range cellsets.Triangles(file) {
		nodes := r.Surface.Sets[name]
		for t, from := range r.Source {
			if tri := r.Surface.Triangles[t]; has(triangles, from) || from < 0 && has(nodes, tri[0]) && has(nodes, tri[1]) && has(nodes, tri[2]) {
				sets[name] = append(sets[name], int64(t))
			}
		}
	}
	repaired := &meshfile.File{Surface: r.Surface}
	cellsets.Give(repaired, cellsets.Hold(cells, sets))
	return repaired
}
