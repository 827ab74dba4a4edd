// Package element holds the shape functions and the quadrature of every kind of
// volume element. Each reference element is regular, with edges of length 1, so
// the Jacobian of a real element also tells how well it is shaped.
package element

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// MostNodes is the number of nodes of the largest kind.
const MostNodes = 27

// Reference describes one kind of element.
type Reference struct {
	// Gauss holds the points of the quadrature. For tetrahedra they are those of
	// CalculiX and Abaqus, in their order.
	Gauss []Point
	// Probes are the points of the quadrature, and then the nodes but for a pyramid's apex.
	Probes []Point
	// Linear is the kind that has the same corners and no other nodes.
	Linear *Reference
	// Between lists, for each node, the corners in whose middle it lies.
	Between [][]int
}

// Point holds the shape functions N, and their slopes ∂N/∂ξ, at one place.
type Point struct {
	Weight float64
	N      []float64
	Slopes []r3.Vec
}

// Of returns the reference element of a kind.
func Of(kind mesh.Kind) *Reference { return &references[kind] }

// Value interpolates a nodal field.
func (p *Point) Value(field []r3.Vec, nodes []int32) (v r3.Vec) {
	for a, n := range p.N {
		v = vec.AddScaled(v, n, field[nodes[a]])
	}
	return v
}

// Volume returns the point's share of the volume of the element with these nodes.
func (p *Point) Volume(x []r3.Vec, nodes []int32) float64 {
	return p.Weight * Gradient(x, nodes, p.Slopes).Det()
}

// Place stores ∂N/∂x = J⁻ᵀ ∂N/∂ξ in slopes, and returns what Volume does.
func (p *Point) Place(x []r3.Vec, nodes []int32, slopes []r3.Vec) (volume float64) {
	jacobian := Gradient(x, nodes, p.Slopes)
	cofactors := jacobian.Cofactors()
	det := r3.Dot(jacobian.X, cofactors.X)
	inverse := 1 / det
	for a, s := range p.Slopes {
		slopes[a] = r3.Scale(inverse, cofactors.Apply(s))
	}
	return p.Weight * det
}

// Quality returns the least of 3√3·det J/|J|³ over the points: 1 for a regular
// element of any size, 0 for a flat one, and below 0 for one that is inverted.
func Quality(points []Point, x []r3.Vec, nodes []int32) float64 {
	least := 1.0
	for k := range points {
		jacobian := Gradient(x, nodes, points[k].Slopes)
		square := jacobian.Dot(jacobian) / 3
		if square == 0 {
			return 0
		}
		least = min(least, jacobian.Det()/(square*math.Sqrt(square)))
	}
	return least
}
