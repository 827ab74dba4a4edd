package domain

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
)

// Height returns, per node, how far it has moved along its normal on the first surface that is bound: (x − x₀)·n₀.
// Values count as large at the given scale.
func Height(scale float64) responses.Response { return &height{scale: scale} }

type height struct {
	start, normals []r3.Vec
	scale          float64
}

func (h *height) Bind(g *mesh.Geometry) (responses.Traits, error) {
	if h.start == nil {
		h.start, h.normals = slices.Clone(g.Nodes), slices.Clone(g.Normals)
	}
	return responses.Traits{Pointwise: true, Local: true, Scale: h.scale}, nil
}

func (h *height) Evaluate(g *mesh.Geometry, values []float64) error {
	for i, p := range g.Nodes {
		values[i] = r3.Dot(r3.Sub(p, h.start[i]), h.normals[i])
	}
	return nil
}

func (h *height) AddGradient(_ *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	for i, weight := range weights {
		gradient[i] = vec.AddScaled(gradient[i], weight, h.normals[i])
	}
	return nil
}

func (h *height) AddRow(_ *mesh.Geometry, i int32, add func(int32, r3.Vec)) { add(i, h.normals[i]) }
