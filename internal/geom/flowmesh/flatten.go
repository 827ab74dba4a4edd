package flowmesh

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Flatten returns a mesh with Empty patches as the two-dimensional one that it stands for, and
// any other as it is. Points and cells keep their numbers, and each side face becomes its front edge.
func (m *Mesh) Flatten() (*Mesh, error) {
	first := slices.IndexFunc(m.Patches, func(p Patch) bool { return p.Kind == Empty && p.Count > 0 })
	if first < 0 {
		return m, nil
	}
	flat := &Mesh{Points: m.Points, Neighbour: m.Neighbour, Cells: m.Cells, VertexCentred: m.VertexCentred}
	_, normal := m.Measure(m.Points, m.Patches[first].Start)
	for _, axis := range []r3.Vec{{X: 1}, {Y: 1}, {Z: 1}} {
		if math.Abs(r3.Dot(axis, vec.Unit(normal))) > 1-1e-6 {
			flat.Across = axis
		}
	}
	box := vec.Bounds(m.Points)
	middle := r3.Dot(box.Center(), flat.Across)
	inFront := func(i int32) bool { return r3.Dot(m.Points[i], flat.Across) < middle }
	sound := flat.Flat()
	paired := make([]bool, len(m.Points))
	addEdges := func(start, count int) {
		for f := start; f < start+count && sound; f++ {
			face := m.Faces.At(f)
			k := slices.IndexFunc([]int{0, 1, 2, 3}, func(k int) bool {
				return len(face) == 4 && inFront(face[k]) && inFront(face[(k+1)%4]) && !inFront(face[(k+2)%4]) && !inFront(face[(k+3)%4])
			})
			sound = k >= 0
			for end := 0; end < 2 && sound; end++ {
				if back := face[(k+3-end)%4]; !paired[back] {
					paired[back], flat.Backs = true, append(flat.Backs, [2]int32{back, face[(k+end)%4]})
				}
			}
			if sound {
				flat.Faces.Add(face[k], face[(k+1)%4])
				flat.Owner = append(flat.Owner, m.Owner[f])
			}
		}
	}
	addEdges(0, len(m.Neighbour))
	for _, p := range m.Patches {
		if p.Kind != Empty {
			flat.Patches = append(flat.Patches, Patch{p.Name, p.Kind, flat.Faces.Len(), p.Count, p.Partner})
			addEdges(p.Start, p.Count)
		}
	}
	if !sound {
		return nil, errors.New("the mesh has empty patches, but is not one cell deep along x, y or z; extrude it along one axis")
	}
	return flat, nil
}
