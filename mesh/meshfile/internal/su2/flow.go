package su2

import (
	"slices"

	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
)

// flowMesh returns the way to the cells as a solver sees them, or nil unless they are of first order and fill a volume.
func (r *reader) flowMesh() func() *flowmesh.Mesh {
	var cells flowmesh.Faces
	var markers []flowmesh.Marker
	rest := r.Cells
	for _, list := range r.lists {
		faces, dim := &cells, r.dim
		if list.marker != "" {
			k := slices.IndexFunc(markers, func(m flowmesh.Marker) bool { return m.Name == list.marker })
			if k < 0 {
				k, markers = len(markers), append(markers, flowmesh.Marker{Name: list.marker})
			}
			faces, dim = &markers[k].Faces, r.dim-1
		}
		for _, c := range rest[:list.count] {
			if c.Dim != dim || len(c.Nodes) != max(c.Corners, 2) {
				return nil
			}
			faces.Add(c.Nodes...)
		}
		rest = rest[list.count:]
	}
	if cells.Len() == 0 {
		return nil
	}
	points, flat := r.Nodes, r.dim == 2
	return func() *flowmesh.Mesh { return flowmesh.FromCells(points, &cells, markers, flat) }
}
