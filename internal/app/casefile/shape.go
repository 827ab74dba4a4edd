package casefile

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
)

// shape builds a shape; fromMesh says what a mesh file must be to serve as one.
func (b *builder) shape(s *Shape, fromMesh func(*mesh.Surface) (responses.Shape, error)) (shape responses.Shape, err error) {
	key, err := s.oneOf(keysOf[Shape]()...)
	if err != nil {
		return shape, err
	}
	what := key
	switch key {
	case "sphere":
		shape, err = responses.Sphere(r3.Vec(s.Sphere.Center), s.Sphere.Radius)
	case "box":
		shape, err = responses.Box(r3.Vec(s.Box.Min), r3.Vec(s.Box.Max))
	case "cylinder":
		shape, err = responses.Cylinder(r3.Vec(s.Cylinder.From), r3.Vec(s.Cylinder.To), s.Cylinder.Radius)
	case "halfspace":
		shape, err = responses.HalfSpace(r3.Vec(s.HalfSpace.Point), r3.Vec(s.HalfSpace.Normal))
	default:
		file, unread := b.readMesh(s.at(key))
		if unread != nil {
			return shape, unread
		}
		what = b.resolve(s.Mesh)
		shape, err = fromMesh(file.Surface)
	}
	if err != nil {
		return shape, s.at(key).errorf("%s: %w", what, err)
	}
	return shape, nil
}
