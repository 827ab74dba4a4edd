// Package geom holds the measures of a shape that several packages must agree on.
package geom

import (
	"errors"
	"math"
)

// These mark the refusals of a surface that a repair may help with.
var (
	ErrOpen     = errors.New("needs a closed surface")
	ErrCrossing = errors.New("the surface crosses or touches itself")
)

// FeatureAngle is the angle between the normals of two faces, in radians, from
// which their edge is sharp.
const FeatureAngle = 40 * (math.Pi / 180)

// Diameter is that of the sphere with the surface's area. Unlike a bounding box,
// it does not change as the part is turned.
func Diameter(surface interface{ Area() float64 }) float64 {
	return math.Sqrt(surface.Area() / math.Pi)
}

// ContactGap is the share of a surface's diameter within which walls that face each other count as touching.
const ContactGap = 1e-5
