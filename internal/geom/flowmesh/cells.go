package flowmesh

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Marker is a named list of faces, each of which may go round either way.
type Marker struct {
	Name string
	Faces
}

// sides lists the faces of each kind of cell by its number of points, which come in the order of mesh.Kind.
var (
	flatSides  = [9][][]int{3: {{0, 1}, {1, 2}, {2, 0}}, 4: {{0, 1}, {1, 2}, {2, 3}, {3, 0}}}
	solidSides = [9][][]int{
		4: {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}},
		5: {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}},
		6: {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}},
		8: {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}},
	}
)

// assembly finds the faces that cells share.
type assembly struct {
	*Mesh
	cells *Faces
	sides *[9][][]int
	// mirrored tells the cells whose points go round the other way.
	mirrored []bool
}

// side is a face of a cell: 8·cell + its place among them.
type side = int64

// key holds the points of a face in descending order, padded with −1.
type key = [4]int32

// FromCells returns the mesh of first-order cells, in the plane z = 0 if it is flat. A cell may have either
// orientation. What the markers leave of the boundary becomes a patch with no name.
func FromCells(points []r3.Vec, cells *Faces, markers []Marker, flat bool) *Mesh {
	a := assembly{&Mesh{Points: points, Cells: cells.Len(), VertexCentred: true}, cells, &solidSides, make([]bool, cells.Len())}
	if flat {
		a.sides, a.Across = &flatSides, r3.Vec{Z: 1}
	}
	a.orient()
	outer := a.addInnerFaces()
	unclaimed := make(map[key]side, len(outer))
	for _, s := range outer {
		unclaimed[keyOf(a.face(s, nil))] = s
	}
	claim := func(face []int32) {
		if s, found := unclaimed[keyOf(face)]; found {
			delete(unclaimed, keyOf(face))
			a.add(s)
			a.Patches[len(a.Patches)-1].Count++
		}
	}
	for _, marker := range markers {
		a.Patches = append(a.Patches, Patch{Name: marker.Name, Start: a.Faces.Len()})
		for f := range marker.Len() {
			claim(marker.At(f))
		}
	}
	if len(unclaimed) > 0 {
		a.Patches = append(a.Patches, Patch{Start: a.Faces.Len()})
		for _, s := range outer {
			claim(a.face(s, nil))
		}
	}
	return a.Mesh
}

// face returns the points of a side, anticlockwise as seen from outside, in the room of a buffer.
func (a assembly) face(s side, buffer []int32) []int32 {
	cell, points := a.cells.At(int(s/8)), buffer[:0]
	for _, k := range a.sides[len(cell)][s%8] {
		points = append(points, cell[k])
	}
	if a.mirrored[s/8] {
		slices.Reverse(points)
	}
	return points
}

func keyOf(face []int32) key {
	k := key{-1, -1, -1, -1}
	copy(k[:], face)
	for _, pair := range [5][2]int{{0, 1}, {2, 3}, {0, 2}, {1, 3}, {1, 2}} {
		k[pair[0]], k[pair[1]] = max(k[pair[0]], k[pair[1]]), min(k[pair[0]], k[pair[1]])
	}
	return k
}

func (a assembly) add(s side) {
	var buffer [4]int32
	a.Faces.Add(a.face(s, buffer[:])...)
	a.Owner = append(a.Owner, int32(s/8))
}

// orient goes by the sign of each cell's volume.
func (a assembly) orient() {
	var buffer [4]int32
	for c := range a.Cells {
		cell, volume := a.cells.At(c), 0.0
		origin := a.Points[cell[0]]
		for k := range a.sides[len(cell)] {
			face := a.face(side(8*c+k), buffer[:])
			p, q, last := a.Points[face[0]], a.Points[face[1]], a.Points[face[len(face)-1]]
			area, centre := r3.Cross(r3.Sub(q, p), a.Across), r3.Vec{}
			if len(face) > 2 {
				area = r3.Cross(r3.Sub(a.Points[face[2]], p), r3.Sub(last, q))
			}
			for _, i := range face {
				centre = vec.AddScaled(centre, 1/float64(len(face)), r3.Sub(a.Points[i], origin))
			}
			volume += r3.Dot(centre, area)
		}
		a.mirrored[c] = volume < 0
	}
}

// addInnerFaces sorts the sides into a bucket for each point, and returns those that have no match.
// A cell that lies inside out among its neighbours thus gets faces that point into it.
func (a assembly) addInnerFaces() (outer []side) {
	var buffer [4]int32
	eachSide := func(visit func(s side, highest int32)) {
		for c := range a.Cells {
			for k := range a.sides[len(a.cells.At(c))] {
				if face := keyOf(a.face(side(8*c+k), buffer[:])); len(slices.Compact(face[:])) > 2 { // else it has collapsed
					visit(side(8*c+k), face[0])
				}
			}
		}
	}
	starts := make([]int, len(a.Points)+2)
	eachSide(func(_ side, i int32) { starts[i+2]++ })
	for i := 2; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	sides := make([]side, starts[len(starts)-1])
	eachSide(func(s side, i int32) { sides[starts[i+1]], starts[i+1] = s, starts[i+1]+1 })
	a.Owner, a.Neighbour = make([]int32, 0, len(sides)*11/20), make([]int32, 0, len(sides)/2)
	a.Faces = Faces{make([]int32, 1, cap(a.Owner)+1), make([]int32, 0, 4*cap(a.Owner))}
	var keys []key
	for i := range a.Points {
		bucket := sides[starts[i]:starts[i+1]]
		keys = keys[:0]
		for _, s := range bucket {
			keys = append(keys, keyOf(a.face(s, buffer[:])))
		}
		for k, s := range bucket {
			if other := slices.Index(keys[k+1:], keys[k]); other >= 0 {
				a.add(s)
				a.Neighbour = append(a.Neighbour, int32(bucket[k+1+other]/8))
			} else if !slices.Contains(keys[:k], keys[k]) {
				outer = append(outer, s)
			}
		}
	}
	slices.Sort(outer)
	return outer
}
