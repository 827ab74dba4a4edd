package meshfile

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// frame is a coordinate system in which a deck gives nodes. Nil is the global one.
type frame struct {
	// kind is 'R' for (x, y, z), 'C' for (r, θ, z), or 'S' for (r, θ, φ) with θ
	// taken from the z axis. Angles are in degrees.
	kind    byte
	origin  r3.Vec
	x, y, z r3.Vec
	parent  *frame
}

const degree = math.Pi / 180

// frameAlong returns the frame with the given z axis, whose x–z plane holds inPlane.
func frameAlong(kind byte, origin, z, inPlane r3.Vec) (*frame, error) {
	f := &frame{kind: kind, origin: origin, z: vec.Unit(z), y: vec.Unit(r3.Cross(z, inPlane))}
	f.x = r3.Cross(f.y, f.z)
	if !(vec.Norm(f.x) > 0.5) {
		return nil, errors.New("the points that define the coordinate system lie on one line; correct them")
	}
	return f, nil
}

// global returns the point that has the local coordinates p.
func (f *frame) global(p r3.Vec) r3.Vec {
	if f == nil {
		return p
	}
	switch sin, cos := math.Sincos(p.Y * degree); f.kind {
	case 'C':
		p = r3.Vec{X: p.X * cos, Y: p.X * sin, Z: p.Z}
	case 'S':
		p = r3.Vec{X: p.X * sin * math.Cos(p.Z*degree), Y: p.X * sin * math.Sin(p.Z*degree), Z: p.X * cos}
	}
	return f.parent.global(vec.AddScaled(vec.AddScaled(vec.AddScaled(f.origin, p.X, f.x), p.Y, f.y), p.Z, f.z))
}

// local is the inverse of global.
func (f *frame) local(p r3.Vec) r3.Vec {
	if f == nil {
		return p
	}
	d := r3.Sub(f.parent.local(p), f.origin)
	p = r3.Vec{X: r3.Dot(d, f.x), Y: r3.Dot(d, f.y), Z: r3.Dot(d, f.z)}
	switch radius, around := math.Hypot(p.X, p.Y), math.Atan2(p.Y, p.X)/degree; f.kind {
	case 'C':
		return r3.Vec{X: radius, Y: around, Z: p.Z}
	case 'S':
		return r3.Vec{X: vec.Norm(p), Y: math.Atan2(radius, p.Z) / degree, Z: around}
	}
	return p
}

// within returns f as it lies once its own global frame is placed by outer.
func (f *frame) within(outer *frame) *frame {
	if f == nil {
		return outer
	}
	placed := *f
	placed.parent = f.parent.within(outer)
	return &placed
}
