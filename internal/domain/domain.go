// Package domain holds the kinds of mesh that a study can move.
package domain

import (
	"io"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/responses"
)

// Domain is a mesh with its motion. A study sees only its design surface, and the
// arguments called nodes are those of that surface. A new kind embeds a Surface,
// and replaces what differs.
type Domain interface {
	// Start returns the design surface as it came.
	Start() *mesh.Surface
	// Lengths returns the filter radius and the longest step to default to, given the surface and the part of it by which features are sized.
	Lengths(g *mesh.Geometry, changing *mesh.Surface) (radius, step float64)
	// Restrictions returns what the mesh itself asks of every move.
	Restrictions() Restrictions
	// Gaps returns how far the nodes may go toward the walls that are not part of the design surface.
	Gaps(nodes []r3.Vec) []Gap

	// Elastic reports whether there is a solid behind the surface.
	Elastic() bool
	// Bulk returns the volume and the area of that solid, given its skin, less any shells.
	Bulk(s *mesh.Surface) (volume, area float64)
	// Sheet marks the nodes that belong to shells alone, or is nil if there are none.
	Sheet() []bool
	// Mirrored marks the nodes at which the part goes on as its mirror image under the supports of a model on this mesh, or is nil.
	Mirrored(m *fem.Model) []bool
	// Fluid reports whether there is the mesh of a flow instead.
	Fluid() bool
	// Follow returns the solid behind the nodes, or nil if there is none.
	Follow(nodes []r3.Vec) *mesh.Solid
	// Inner returns all nodes of that solid or of a flow's mesh, or nil.
	Inner(nodes []r3.Vec) []r3.Vec
	// Pull adds to the gradient on the surface, as solvers see it, what a solver's vectors at inner nodes contribute.
	Pull(ids []int64, vectors, gradient []r3.Vec)
	// Midsides visits each mid-side node with the way to its place between its corners.
	Midsides(position func(node int32) r3.Vec, visit func(node int32, way r3.Vec))
	// MidsideNodes lists them, each with its two corners.
	MidsideNodes() [][3]int32
	// Qualities returns that of each element behind the nodes, 1 if it is regular and 0 if it is flat.
	// One that starts poor counts as fair at first. QualityGradient returns that of one.
	Qualities(nodes []r3.Vec) []float64
	QualityGradient(nodes []r3.Vec, element int) []r3.Vec
	// Check returns the triangles above what the trial g would spoil, and says what the first is.
	Check(g *mesh.Geometry) (triangles []int32, err error)
	// Commit makes the nodes the base of the next move. Restore returns to the base
	// at which Inner gave these.
	Commit(nodes []r3.Vec) error
	Restore(inner []r3.Vec) error

	// Body is nil unless this is a later mesh of a solid. Model returns one of the first
	// mesh on this, and Origin the point of the first solid that each node of this came from.
	Body() *physics.Body
	Model(first *fem.Model) *fem.Model
	Origin() []r3.Vec
	// Remeshable returns why Remesh, or for a solid Renew, cannot be called, or nil.
	Remeshable() error
	// Remesh returns a new mesh for the surface, which keeps the fixed nodes.
	Remesh(s *mesh.Surface, edge float64, fixed []int32) (*mesh.Surface, error)

	// Volume and Area are those responses as users mean them here.
	Volume() responses.Response
	Area() responses.Response
	// Enclosed is the volume within the sets of these names.
	Enclosed(sets []string) (responses.Response, error)
	// ForSolver returns the part of a surface that outside solvers see, Lift makes a
	// response of that part one of the surface, and FluidInside tells the nodes
	// whose normal points out of a flow solver's mesh.
	ForSolver(s *mesh.Surface) *mesh.Surface
	Lift(responses.Response) responses.Response
	FluidInside(id int64) bool
	// Write writes a shape in the format of the input, a file of this name.
	Write(w io.Writer, input *meshfile.File, name string, s *mesh.Surface) error
}

// Restrictions are what a mesh asks of every move.
type Restrictions struct {
	// Fixed nodes do not move, and those of a group of Ties move alike.
	Fixed []int32
	Ties  flowmesh.Ties
	Locks []Lock
}

// Lock keeps some nodes, or all if they are nil, from moving along some directions.
type Lock struct {
	Nodes      []int32
	Directions []r3.Vec
}

// Gap is the Room that a node has to move Toward a wall. The vector's length is 1 over their distance at the start, which is also the unit of the room.
type Gap struct {
	Node   int32
	Toward r3.Vec
	Room   float64
}

// Slot carries a Domain in the struct that embeds it, and adds no name to its API.
type Slot struct{ domain Domain }

func (s *Slot) slot() *Slot { return s }

// In returns the place of the domain in a struct with a Slot.
func In(owner interface{ slot() *Slot }) *Domain { return &owner.slot().domain }
