package domain

import (
	"errors"
	"io"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/domain/ribbon"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/responses"
	"github.com/shapeopt/shapeopt/vertexmorph"
)

// planar is the rim of a two-dimensional mesh. Its design surface is a ribbon, whose
// rows are locked to their planes and tied by a mirror between them.
type planar struct {
	Domain
	ribbon *ribbon.Ribbon
}

// Planar returns the domain of the curves of a flat mesh's rim that have a node which is not fixed.
func Planar(flat *mesh.Surface, fixed []int32) (Domain, error) {
	r, err := ribbon.New(flat, fixed)
	if err != nil {
		return nil, err
	}
	return planar{Surface(r.Surface), r}, nil
}

func (p planar) Lengths(*mesh.Geometry) (radius, step float64) { return p.ribbon.Lengths() }
func (p planar) Volume() responses.Response                    { return p.ribbon.Enclosed() }
func (p planar) Lift(r responses.Response) responses.Response  { return p.ribbon.Lift(r) }
func (p planar) FluidInside(id int64) bool                     { return p.ribbon.Outer[id] }

func (p planar) Restrictions() ([]r3.Vec, []vertexmorph.Symmetry) {
	return []r3.Vec{{Z: 1}}, []vertexmorph.Symmetry{vertexmorph.Mirror(r3.Vec{Z: p.ribbon.Height / 2}, r3.Vec{Z: 1})}
}

func (planar) Remeshable() error {
	return errors.New("a two-dimensional mesh cannot be remeshed; remove remesh")
}

// Area is the length of the curves.
func (p planar) Area() responses.Response {
	length, _ := responses.Sum(responses.Term{Response: responses.Area(), Weight: 1 / p.ribbon.Height}) // the term is valid
	return length
}

func (p planar) ForSolver(s *mesh.Surface) *mesh.Surface {
	if len(s.Triangles) == 0 {
		return s // a lifted response has taken the curves already
	}
	return &p.ribbon.Curve(s.Nodes).Surface
}

func (p planar) Write(w io.Writer, input *meshfile.File, _ string, s *mesh.Surface) error {
	s = p.ForSolver(s)
	return input.Rewrite(w, s.IDs, s.Nodes)
}
