package physics

import (
	"cmp"
	"errors"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
)

// Integral is a response that is summed over the elements, and takes no solver.
type Integral struct {
	Motion *fem.Motion
	// Unfit, if not nil, is why it cannot be bound.
	Unfit      error
	Value      func(x []r3.Vec) float64
	Derivative func(x []r3.Vec, weight float64, gradient []r3.Vec)
}

// Volume returns that of a solid's elements, which may be of any kind.
func Volume(motion *fem.Motion) responses.Response {
	return &Integral{
		Motion: motion,
		Value:  func(x []r3.Vec) float64 { return fem.Volume(motion.Solid(), x) },
		Derivative: func(x []r3.Vec, weight float64, gradient []r3.Vec) {
			fem.AddVolumeGradient(motion.Solid(), x, weight, gradient)
		},
	}
}

// Bind implements responses.Response.
func (m *Integral) Bind(g *mesh.Geometry) (responses.Traits, error) {
	return responses.Traits{}, cmp.Or(CheckSkin(m.Motion, g), m.Unfit)
}

// Evaluate implements responses.Response.
func (m *Integral) Evaluate(g *mesh.Geometry, values []float64) error {
	values[0] = m.Value(m.Motion.Follow(g.Nodes))
	return nil
}

// AddGradient implements responses.Response.
func (m *Integral) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	x := m.Motion.Follow(g.Nodes)
	all := make([]r3.Vec, len(x))
	m.Derivative(x, weights[0], all)
	m.Motion.Pull(all, gradient)
	return nil
}

// CheckSkin refuses a surface that has not the nodes of the motion's skin.
func CheckSkin(motion *fem.Motion, g *mesh.Geometry) error {
	if len(g.Nodes) != len(motion.Solid().SurfaceNodes) {
		return errors.New("the surface is not the skin of the solid")
	}
	return nil
}
