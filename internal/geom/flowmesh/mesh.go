// Package flowmesh holds the volume mesh of a flow solver, and moves it with its walls.
package flowmesh

import "gonum.org/v1/gonum/spatial/r3"

// Mesh is a set of cells that are known by their faces.
type Mesh struct {
	Points []r3.Vec
	// Faces go anticlockwise as seen from outside their Owner. The first ones
	// have a Neighbour too. A face between two cells may instead be listed once for each.
	Faces            Faces
	Owner, Neighbour []int32
	Cells            int
	Patches          []Patch
}

// Faces lists the points of each: those of face f are Points[Starts[f]:Starts[f+1]].
type Faces struct{ Starts, Points []int32 }

// Len returns the number of faces.
func (f *Faces) Len() int { return max(0, len(f.Starts)-1) }

// At returns the points of one.
func (f *Faces) At(face int) []int32 { return f.Points[f.Starts[face]:f.Starts[face+1]] }

// Add appends one.
func (f *Faces) Add(points ...int32) {
	if f.Starts == nil {
		f.Starts = []int32{0}
	}
	f.Points = append(f.Points, points...)
	f.Starts = append(f.Starts, int32(len(f.Points)))
}

// Patch is a named part of the boundary: Count faces from Start on.
type Patch struct {
	Name         string
	Kind         Kind
	Start, Count int
	// Partner names the patch that a Periodic one is matched with.
	Partner string
}

// Kind is what a patch is to the flow.
type Kind int

// The kinds of patch.
const (
	// Open is an inlet, an outlet or a far field, and all whose kind is not known.
	Open Kind = iota
	Wall
	Symmetry
	// Periodic patches have the same points as their partners, but for a shift or a turn.
	Periodic
	// Empty is the front and back of a two-dimensional mesh that is one cell deep.
	Empty
)
