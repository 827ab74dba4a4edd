package responses

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

// Shape is a solid or a sheet at rest. The zero Shape is not usable.
type Shape struct {
	// distance may keep in hint what speeds up a query near p.
	distance func(p r3.Vec, hint *int32) (float64, r3.Vec)
	sheet    bool
}

func (s Shape) check() error {
	if s.distance == nil {
		return errors.New("there is no shape")
	}
	return nil
}

// Distance returns the signed distance from p to the shape's surface, negative
// inside, and its unit gradient. The distance to a sheet is never negative.
func (s Shape) Distance(p r3.Vec) (float64, r3.Vec) { return s.distance(p, new(int32)) }

// Sphere returns the ball about center.
func Sphere(center r3.Vec, radius float64) (Shape, error) {
	if err := cmp.Or(checkPoint("the center", center), checkRadius(radius)); err != nil {
		return Shape{}, err
	}
	return Shape{distance: func(p r3.Vec, _ *int32) (float64, r3.Vec) {
		out := r3.Sub(p, center)
		r := vec.Norm(out)
		if r == 0 {
			return -radius, r3.Vec{X: 1}
		}
		return r - radius, r3.Scale(1/r, out)
	}}, nil
}

// Box returns the axis-aligned box between two corners. It may be flat.
func Box(low, high r3.Vec) (Shape, error) {
	if err := cmp.Or(checkPoint("min", low), checkPoint("max", high)); err != nil {
		return Shape{}, err
	}
	if !(low.X <= high.X && low.Y <= high.Y && low.Z <= high.Z) {
		return Shape{}, fmt.Errorf("min %s exceeds max %s on an axis; give the lower corner as min", vec.Format(low), vec.Format(high))
	}
	return Shape{distance: func(p r3.Vec, _ *int32) (float64, r3.Vec) {
		return intersection(
			slab(p.X, low.X, high.X, r3.Vec{X: 1}),
			slab(p.Y, low.Y, high.Y, r3.Vec{Y: 1}),
			slab(p.Z, low.Z, high.Z, r3.Vec{Z: 1}))
	}}, nil
}

// Cylinder returns the cylinder with flat ends at from and to.
func Cylinder(from, to r3.Vec, radius float64) (Shape, error) {
	axis, length := vec.Unit(r3.Sub(to, from)), vec.Distance(from, to)
	if err := cmp.Or(checkPoint("from", from), checkPoint("to", to), checkRadius(radius)); err != nil {
		return Shape{}, err
	}
	if !(length > 0) {
		return Shape{}, errors.New("from and to are the same point; give the two ends of the axis")
	}
	return Shape{distance: func(p r3.Vec, _ *int32) (float64, r3.Vec) {
		offset := r3.Sub(p, from)
		out := vec.Reject(offset, axis)
		mantle := wall{vec.Norm(out) - radius, vec.Unit(out)}
		if out == (r3.Vec{}) {
			mantle.normal, _ = vec.Frame(axis)
		}
		return intersection(mantle, slab(r3.Dot(offset, axis), 0, length, axis))
	}}, nil
}

// HalfSpace returns all that lies behind the plane through point; the normal
// points out of it.
func HalfSpace(point, normal r3.Vec) (Shape, error) {
	normal, err := unitDirection("the normal", normal, "that points out of the half space")
	if err := cmp.Or(err, checkPoint("the point", point)); err != nil {
		return Shape{}, err
	}
	return Shape{distance: func(p r3.Vec, _ *int32) (float64, r3.Vec) {
		return r3.Dot(r3.Sub(p, point), normal), normal
	}}, nil
}

// Mesh returns the solid within a closed surface that faces outward. It need
// not be convex.
func Mesh(s *mesh.Surface) (Shape, error) {
	if err := s.Validate(); err != nil {
		return Shape{}, err
	}
	if err := requireClosed(mesh.NewGeometry(s), "a shape"); err != nil {
		return Shape{}, err
	}
	tree := spatial.NewTree(s)
	return Shape{distance: func(p r3.Vec, hint *int32) (float64, r3.Vec) {
		return signedDistance(tree, p, hint)
	}}, nil
}

// Sheet returns a surface that may be open and may face any way. It has no
// inside: it serves as a target, or as something to keep away from.
func Sheet(s *mesh.Surface) (Shape, error) {
	if err := s.Validate(); err != nil {
		return Shape{}, err
	}
	tree := spatial.NewTree(s)
	return Shape{sheet: true, distance: func(p r3.Vec, hint *int32) (float64, r3.Vec) {
		d, gradient := signedDistance(tree, p, hint)
		return math.Abs(d), r3.Scale(math.Copysign(1, d), gradient)
	}}, nil
}

func signedDistance(tree *spatial.Tree, p r3.Vec, hint *int32) (float64, r3.Vec) {
	hit := tree.Closest(p, int(*hint))
	*hint = int32(hit.Triangle)
	return tree.SignedDistance(p, hit)
}

// wall is the signed distance to one side of a solid, and its gradient.
type wall struct {
	distance float64
	normal   r3.Vec
}

// slab is the nearer wall of low ≤ x ≤ high, for x measured along axis.
func slab(x, low, high float64, axis r3.Vec) wall {
	if x-high >= low-x {
		return wall{x - high, axis}
	}
	return wall{low - x, r3.Scale(-1, axis)}
}

// intersection is the signed distance to the solid behind walls that meet at
// right angles: to the nearest wall inside, and by Pythagoras outside.
func intersection(walls ...wall) (float64, r3.Vec) {
	nearest, beyond := wall{distance: math.Inf(-1)}, r3.Vec{}
	for _, w := range walls {
		if w.distance > nearest.distance {
			nearest = w
		}
		if w.distance > 0 {
			beyond = vec.AddScaled(beyond, w.distance, w.normal)
		}
	}
	if nearest.distance <= 0 {
		return nearest.distance, nearest.normal
	}
	return vec.Norm(beyond), vec.Unit(beyond)
}
