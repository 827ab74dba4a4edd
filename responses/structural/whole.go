package structural

import (
	"cmp"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
)

// measure is an integral over the elements, which takes no solver.
type measure struct {
	motion      *fem.Motion
	unfit       error
	value       func(x []r3.Vec) float64
	addGradient func(x []r3.Vec, weight float64, gradient []r3.Vec)
}

// Volume returns the volume of a solid's elements, which may be of any kind.
func Volume(motion *fem.Motion) responses.Response {
	return &measure{
		motion: motion,
		value:  func(x []r3.Vec) float64 { return fem.Volume(motion.Solid(), x) },
		addGradient: func(x []r3.Vec, weight float64, gradient []r3.Vec) {
			fem.AddVolumeGradient(motion.Solid(), x, weight, gradient)
		},
	}
}

// Mass returns the mass of the elements.
func (a *Analysis) Mass() responses.Response {
	return &measure{a.motion, a.model.CheckDensity(), a.model.Mass, a.model.AddMassGradient}
}

func (m *measure) Bind(g *mesh.Geometry) (responses.Traits, error) {
	return responses.Traits{}, cmp.Or(checkSkin(m.motion, g), m.unfit)
}

func (m *measure) Evaluate(g *mesh.Geometry, values []float64) error {
	values[0] = m.value(m.motion.Follow(g.Nodes))
	return nil
}

func (m *measure) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	x := m.motion.Follow(g.Nodes)
	all := make([]r3.Vec, len(x))
	m.addGradient(x, weights[0], all)
	m.motion.Pull(all, gradient)
	return nil
}

// Frequency returns the lowest natural frequency, in cycles per unit of time. Where
// two modes share it, the gradient is that of one of them.
func (a *Analysis) Frequency() responses.Response { return frequency{a} }

type frequency struct{ *Analysis }

func (f frequency) Bind(g *mesh.Geometry) (responses.Traits, error) {
	return responses.Traits{Costly: true}, f.require(g, mode)
}

func (f frequency) Evaluate(g *mesh.Geometry, values []float64) error {
	s, err := f.solutionAt(g)
	if err == nil {
		values[0] = s.mode.Frequency
	}
	return err
}

func (f frequency) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	s, err := f.accepted(g)
	if err != nil {
		return err
	}
	all := make([]r3.Vec, len(s.x))
	f.model.AddFrequencyGradient(s.x, s.mode, weights[0], all)
	f.motion.Pull(all, gradient)
	return nil
}
