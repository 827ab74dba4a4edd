package responses

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// Volume returns the volume that a closed surface holds.
func Volume() Response { return volume{} }

type volume struct{}

func (volume) Bind(g *mesh.Geometry) (Traits, error) { return Traits{}, requireClosed(g, "a volume") }

// Evaluate uses V = Σ (xᵢ − x₀)·∇ᵢV / 3, as the volume is cubic in the nodes.
func (volume) Evaluate(g *mesh.Geometry, values []float64) error {
	values[0] = parallel.Sum(len(g.Nodes), 8*parallel.Light, func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			sum += r3.Dot(r3.Sub(g.Nodes[i], g.Nodes[0]), g.NodeAreaVectors[i])
		}
		return sum
	}) / 3
	return nil
}

func (volume) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	floats.AddScaled(vec.Flat(gradient), weights[0], vec.Flat(g.NodeAreaVectors))
	return nil
}

// requireClosed explains where a surface is open.
func requireClosed(g *mesh.Geometry, what string) error {
	open := g.OpenEdges()
	if len(open) == 0 {
		return nil
	}
	a, b := open[0][0], open[0][1]
	state, remedy := "open", "close the holes in the mesh"
	if !slices.ContainsFunc(g.Across, func(across [3]int32) bool { return slices.Contains(across[:], mesh.Rim) }) {
		state, remedy = "non-manifold", "unite or part the bodies that touch there"
	}
	return fmt.Errorf("%s %w, but this one is %s: %d edges do not have two triangles, the first from node %d to node %d at %s; %s",
		what, geom.ErrOpen, state, len(open), g.ID(a), g.ID(b), vec.Format(g.Nodes[a]), remedy)
}

// Area returns the area of the surface.
func Area() Response { return area{} }

type area struct{}

func (area) Bind(*mesh.Geometry) (Traits, error) { return Traits{}, nil }

func (area) Evaluate(g *mesh.Geometry, values []float64) error {
	values[0] = floats.Sum(g.FaceAreas)
	return nil
}

func (area) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	addOverFans(g, weights[0], gradient, func(t, i int32) r3.Vec { return areaGradient(g, t, i) })
	return nil
}
