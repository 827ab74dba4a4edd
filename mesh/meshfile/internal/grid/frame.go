package grid

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Frame is a coordinate system in which a deck gives nodes. Nil is the global one.
type Frame struct {
	// Kind is 'R' for (x, y, z), 'C' for (r, θ, z), or 'S' for (r, θ, φ) with θ
	// taken from the z axis. Angles are in degrees.
	Kind    byte
	Origin  r3.Vec
	X, Y, Z r3.Vec
	Parent  *Frame
}

// Degree is one degree in radians.
const Degree = math.Pi / 180

// NewFrame returns the frame with the given z axis, whose x–z plane holds inPlane.
func NewFrame(kind byte, origin, z, inPlane r3.Vec) (*Frame, error) {
	f := &Frame{Kind: kind, Origin: origin, Z: vec.Unit(z), Y: vec.Unit(r3.Cross(z, inPlane))}
	f.X = r3.Cross(f.Y, f.Z)
	if !(vec.Norm(f.X) > 0.5) {
		return nil, errors.New("the points that define the coordinate system lie on one line; correct them")
	}
	return f, nil
}

// Global returns the point that has the local coordinates p.
func (f *Frame) Global(p r3.Vec) r3.Vec {
	if f == nil {
		return p
	}
	switch sin, cos := math.Sincos(p.Y * Degree); f.Kind {
	case 'C':
		p = r3.Vec{X: p.X * cos, Y: p.X * sin, Z: p.Z}
	case 'S':
		p = r3.Vec{X: p.X * sin * math.Cos(p.Z*Degree), Y: p.X * sin * math.Sin(p.Z*Degree), Z: p.X * cos}
	}
	return f.Parent.Global(vec.AddScaled(vec.AddScaled(vec.AddScaled(f.Origin, p.X, f.X), p.Y, f.Y), p.Z, f.Z))
}

// Local is the inverse of global.
func (f *Frame) Local(p r3.Vec) r3.Vec {
	if f == nil {
		return p
	}
	d := r3.Sub(f.Parent.Local(p), f.Origin)
	p = r3.Vec{X: r3.Dot(d, f.X), Y: r3.Dot(d, f.Y), Z: r3.Dot(d, f.Z)}
	switch radius, around := math.Hypot(p.X, p.Y), math.Atan2(p.Y, p.X)/Degree; f.Kind {
	case 'C':
		return r3.Vec{X: radius, Y: around, Z: p.Z}
	case 'S':
		return r3.Vec{X: vec.Norm(p), Y: math.Atan2(radius, p.Z) / Degree, Z: around}
	}
	return p
}

// Within returns f as it lies once its own global frame is placed by outer.
func (f *Frame) Within(outer *Frame) *Frame {
	if f == nil {
		return outer
	}
	placed := *f
	placed.Parent = f.Parent.Within(outer)
	return &placed
}
