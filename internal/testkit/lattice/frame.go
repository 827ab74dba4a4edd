package lattice

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/mesh"
)

// barWidth is that of the frame's bars, in millimetres.
const barWidth = 24.0

// Frame returns a boom of two Warren trusses, which cross bars join at every
// joint. Its four chords are clamped at one end, and the lower two carry 2 kN at
// the other. A bay is five bar widths long, and a bar has cells Tet10 across it.
func Frame(bays, cells int) *fem.Model {
	// The tetrahedra of the grid have faces on planes of constant x, z and x − z,
	// which a shear then sets at about 60° to one another.
	bar, bay, width := float64(cells), float64(5*cells), float64(4*cells)
	last := float64(bays) * bay
	s := fill(mesh.Tet10, [3]int{(5*bays + 4) * cells, 4 * cells, 6 * cells}, func(p r3.Vec) bool {
		along, slant := p.X-2*bar, p.X-p.Z-2*bar+math.Floor(bar/2)
		lower, upper := p.Z < bar, p.Z > bay && along < last+bar
		falling, rising := along > 0 && math.Mod(along, bay) < bar, slant > 0 && math.Mod(slant, bay) < bar
		if p.Y > bar && p.Y < width-bar {
			return (lower || upper) && falling && rising
		}
		return lower || upper || p.Z < bay && (falling && along > bay || rising && slant < last)
	})
	m := cantilever(s, r3.Vec{Z: -2000})
	for i, p := range s.Nodes {
		s.Nodes[i] = r3.Scale(barWidth/bar, r3.Vec{X: p.X - p.Z/2, Y: p.Y, Z: p.Z * 0.875})
	}
	return m
}
