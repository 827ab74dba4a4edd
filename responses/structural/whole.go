package structural

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
)

// Volume returns the volume of a solid's elements, which may be of any kind.
func Volume(motion *fem.Motion) responses.Response { return physics.Volume(motion) }

// Mass returns the mass of the elements.
func (a *Analysis) Mass() responses.Response { return physics.Mass(a.motion, a.model) }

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
