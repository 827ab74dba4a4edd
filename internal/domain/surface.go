package domain

import (
	"io"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/mesh/remesh"
	"github.com/shapeopt/shapeopt/responses"
)

// surface is the domain with nothing behind its triangles.
type surface struct{ start *mesh.Surface }

// Surface returns the domain with nothing behind its triangles.
func Surface(s *mesh.Surface) Domain { return surface{s} }

func (s surface) Start() *mesh.Surface                           { return s.start }
func (surface) Restrictions() Restrictions                       { return Restrictions{} }
func (surface) Gaps([]r3.Vec) []Gap                              { return nil }
func (surface) Inner([]r3.Vec) []r3.Vec                          { return nil }
func (surface) Elastic() bool                                    { return false }
func (surface) Sheet() []bool                                    { return nil }
func (surface) Mirrored(*fem.Model) []bool                       { return nil }
func (surface) Fluid() bool                                      { return false }
func (surface) Follow([]r3.Vec) *mesh.Solid                      { return nil }
func (surface) Pull([]int64, []r3.Vec, []r3.Vec)                 {}
func (surface) Midsides(func(int32) r3.Vec, func(int32, r3.Vec)) {}
func (surface) MidsideNodes() [][3]int32                         { return nil }
func (surface) Qualities([]r3.Vec) []float64                     { return nil }
func (surface) QualityGradient([]r3.Vec, int) []r3.Vec           { return nil }
func (surface) Check(*mesh.Geometry) ([]int32, error)            { return nil, nil }
func (surface) Commit([]r3.Vec) error                            { return nil }
func (surface) Restore([]r3.Vec) error                           { return nil }
func (surface) Body() *physics.Body                              { return nil }
func (surface) Model(first *fem.Model) *fem.Model                { return first }
func (surface) Origin() []r3.Vec                                 { return nil }
func (surface) Remeshable() error                                { return nil }
func (surface) Volume() responses.Response                       { return responses.Volume() }
func (surface) Area() responses.Response                         { return responses.Area() }
func (surface) ForSolver(s *mesh.Surface) *mesh.Surface          { return s }
func (surface) Lift(r responses.Response) responses.Response     { return r }
func (surface) FluidInside(int64) bool                           { return false }

func (surface) Bulk(s *mesh.Surface) (volume, area float64) { return s.Volume(), s.Area() }

func (surface) Enclosed(sets []string) (responses.Response, error) { return &ofSets{sets: sets}, nil }

func (surface) Lengths(g *mesh.Geometry, _ *mesh.Surface) (radius, step float64) {
	return max(geom.Diameter(g)/6, 3*ResolvedEdge(&g.Surface)), geom.Diameter(g) / 10
}

func (surface) Remesh(s *mesh.Surface, edge float64, fixed []int32) (*mesh.Surface, error) {
	return remesh.Surface(s, remesh.Options{Edge: edge, Locked: fixed})
}

// Write keeps all but the coordinates of the input, unless it was repaired or remeshed.
func (surface) Write(w io.Writer, input *meshfile.File, name string, s *mesh.Surface) error {
	if input.Cells == nil || !slices.Equal(s.Triangles, input.Surface.Triangles) || !slices.Equal(s.IDs, input.Surface.IDs) {
		return meshfile.Write(w, name, s)
	}
	return input.Rewrite(w, s.IDs, s.Nodes)
}

// ResolvedEdge is the mean edge length, weighted by area: the size of the
// triangles that make up most of the surface.
func ResolvedEdge(g *mesh.Surface) float64 {
	sum, area := 0.0, 0.0
	for t := range g.Triangles {
		p, q, r := g.Corners(t)
		a := vec.Norm(g.AreaVector(t))
		sum, area = sum+a*(vec.Distance(p, q)+vec.Distance(q, r)+vec.Distance(r, p))/3, area+a
	}
	return sum / area
}
