package physics

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
)

// integral is the mass of a model, or without one the volume. It takes no solver.
type integral struct {
	motion *fem.Motion
	model  *fem.Model
	// unit takes the density as 1.
	unit bool
}

// Volume returns that of a solid's elements, which may be of any kind.
func Volume(motion *fem.Motion) responses.Response { return &integral{motion: motion} }

// Mass returns that of a model's elements.
func Mass(motion *fem.Motion, model *fem.Model) responses.Response {
	return &integral{motion: motion, model: model}
}

// MaterialVolume returns the volume of a model's elements, with the thickness of those that are faces.
func MaterialVolume(motion *fem.Motion, model *fem.Model) responses.Response {
	return &integral{motion, model, true}
}

// weighed returns the model whose mass is the value.
func (m *integral) weighed() *fem.Model {
	if !m.unit {
		return m.model
	}
	bare := *m.model
	bare.Materials, bare.Masses = slices.Repeat([]*fem.Material{{Density: 1}}, len(bare.Materials)), nil
	return &bare
}

func (m *integral) Model() *fem.Model { return m.model }
func (m *integral) On(b *Body) responses.Response {
	return &integral{b.Motion, b.Models[m.model], m.unit}
}

func (m *integral) Bind(g *mesh.Geometry) (responses.Traits, error) {
	err := CheckSkin(m.motion, g)
	if err == nil && m.model != nil {
		err = m.weighed().CheckDensity()
	}
	return responses.Traits{}, err
}

func (m *integral) Evaluate(g *mesh.Geometry, values []float64) error {
	if x := m.motion.Follow(g.Nodes); m.model != nil {
		values[0] = m.weighed().Mass(x)
	} else {
		values[0] = fem.Volume(m.motion.Solid(), x)
	}
	return nil
}

func (m *integral) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	x := m.motion.Follow(g.Nodes)
	all := make([]r3.Vec, len(x))
	if m.model != nil {
		m.weighed().AddMassGradient(x, weights[0], all)
	} else {
		fem.AddVolumeGradient(m.motion.Solid(), x, weights[0], all)
	}
	m.motion.Pull(all, gradient)
	return nil
}

// CheckSkin refuses a surface that has not the nodes of the motion's skin.
func CheckSkin(motion *fem.Motion, g *mesh.Geometry) error {
	if len(g.Nodes) != len(motion.Solid().SurfaceNodes) {
		return errors.New("the surface is not the skin of the solid")
	}
	return nil
}
