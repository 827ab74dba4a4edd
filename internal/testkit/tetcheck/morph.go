package tetcheck

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Mapped returns a solid with every node p moved to f(p), which shares the rest with s.
func Mapped(s *mesh.Solid, f func(p r3.Vec) r3.Vec) *mesh.Solid {
	c := *s
	c.Nodes = slices.Clone(s.Nodes)
	for i, p := range s.Nodes {
		c.Nodes[i] = f(p)
	}
	return &c
}

// Thinned makes an I-beam along x of a solid, as an optimization would. Half way
// along, its web loses a share of the smaller extent, and the other extent half as much.
func Thinned(s *mesh.Solid, share float64) *mesh.Solid {
	box := vec.Bounds(s.Nodes)
	extent, centre := r3.Sub(box.Max, box.Min), box.Center()
	hump := func(x float64) float64 { return (1 + math.Cos(2*math.Pi*x)) / 2 }
	return Mapped(s, func(p r3.Vec) r3.Vec {
		d := r3.Sub(p, centre)
		loss := share * hump(d.X/extent.X)
		if extent.Y < extent.Z {
			return r3.Vec{X: p.X, Y: p.Y - d.Y*loss*hump(d.Z/extent.Z), Z: p.Z - d.Z*loss/2}
		}
		return r3.Vec{X: p.X, Y: p.Y - d.Y*loss/2, Z: p.Z - d.Z*loss*hump(d.Y/extent.Y)}
	})
}
