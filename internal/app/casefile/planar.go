package casefile

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/domain/ribbon"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
	"github.com/shapeopt/shapeopt/study"
	"github.com/shapeopt/shapeopt/vertexmorph"
)

// extrudeRim replaces a two-dimensional mesh by the ribbon of its rim.
func (b *builder) extrudeRim() error {
	if b.Remesh != nil {
		return b.at("remesh").errorf("a two-dimensional mesh cannot be remeshed; remove remesh")
	}
	fixed, err := b.fixedNodes()
	if err != nil {
		return err
	}
	if b.job.ribbon, err = ribbon.New(b.surface, fixed); err != nil {
		return b.at("mesh").errorf("%s: %w", b.job.InputPath, err)
	}
	b.surface = b.job.ribbon.Surface
	// Curves that are wholly fixed have been left out, and with them their regions.
	gone := func(name string) bool { _, err := b.namedSet(name); return err != nil }
	b.Design.Fixed = slices.DeleteFunc(b.Design.Fixed, gone)
	b.job.WriteShape = func(w io.Writer, _ string, s *mesh.Surface) error {
		s = b.job.forSolver(s)
		return b.job.Input.Rewrite(w, s.IDs, s.Nodes)
	}
	b.job.Notices = append(b.job.Notices, b.job.InputPath+": the mesh is two-dimensional, so its rim is the design; results show it as a ribbon")
	return nil
}

// Planar reports whether the study's surface is the ribbon of a two-dimensional mesh.
func (j *Job) Planar() bool { return j.ribbon != nil }

// forSolver returns the curves of a ribbon, and any other surface as it is.
func (j *Job) forSolver(s *mesh.Surface) *mesh.Surface {
	if j.ribbon == nil || len(s.Triangles) == 0 {
		return s
	}
	return &j.ribbon.Curve(s.Nodes).Surface
}

// keepPlanar locks the ribbon's rows to their planes, and ties them by a mirror between them.
func keepPlanar(setup *study.Setup, r *ribbon.Ribbon) {
	setup.Design.Locks = append(setup.Design.Locks, study.Lock{Directions: []r3.Vec{{Z: 1}}})
	setup.Design.Symmetries = append(setup.Design.Symmetries, vertexmorph.Mirror(r3.Vec{Z: r.Height / 2}, r3.Vec{Z: 1}))
	radius, step := r.Lengths()
	setup.Filter.Radius = cmp.Or(setup.Filter.Radius, radius)
	setup.Optimizer.Step = cmp.Or(setup.Optimizer.Step, min(step, setup.Filter.Radius/2))
}

// studyWarnings leaves out the advice to remesh a ribbon.
func (j *Job) studyWarnings() []string {
	return slices.DeleteFunc(slices.Clone(j.Study.Warnings()), func(w string) bool { return j.ribbon != nil && strings.Contains(w, "remesh") })
}

// buildArea gives the length in two dimensions.
func buildArea(b *builder, _ *Response) (responses.Response, error) {
	if r := b.job.ribbon; r != nil {
		return responses.Sum(responses.Term{Response: responses.Area(), Weight: 1 / r.Height})
	}
	return responses.Area(), nil
}
