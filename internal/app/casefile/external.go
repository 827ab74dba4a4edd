package casefile

import (
	"cmp"

	"github.com/shapeopt/shapeopt/responses"
	"github.com/shapeopt/shapeopt/responses/external"
)

// SolverFiles holds the keys of a response that is read from a solver's files.
type SolverFiles struct {
	Value *struct {
		File    string `key:"file" need:"yes" doc:"the file that the solver writes"`
		Column  string `key:"column" doc:"the name, or the number from 1, of a column whose last row counts"`
		Pattern string `key:"pattern" doc:"a regular expression with the number in brackets"`
	} `key:"value" doc:"where the solver leaves a single value"`
	Values *struct {
		File   string `key:"file" need:"yes" doc:"the file of id,value that the solver writes"`
		Column string `key:"column" doc:"the column or the VTK field, if there are several"`
	} `key:"values" doc:"where the solver leaves a value for each node"`
	Weights  string `key:"weights" doc:"the file of id,weight that is written before the adjoint command"`
	Gradient *struct {
		Source
		File    string   `key:"file" need:"yes" doc:"the file that the solver writes"`
		Format  string   `key:"format" choices:"csv su2 su2_sens su2_adjoint calculix vtk" doc:"its format, if its name and header do not tell"`
		Field   string   `key:"field" doc:"the VTK field, the stem of the columns, or the number of a CalculiX response"`
		Columns []string `key:"columns" doc:"the names or numbers of the columns"`
		Match   string   `key:"match" choices:"id position interpolate" doc:"how rows find their nodes"`
		Scale   *float64 `key:"scale" doc:"the factor on the file's numbers; -1 flips their sign"`
		PerArea bool     `key:"per_area" doc:"the numbers are divided by area"`
	} `key:"gradient" doc:"where the solver leaves the gradient"`
}

func (a *commandAnalysis) external(b *builder, r *Response) (responses.Response, error) {
	g := r.Gradient
	out := external.Output{
		Name: b.subject.name, Objective: r == &b.Objective.Response,
		Gradient: external.Gradient{File: g.File, Format: g.Format, Field: g.Field, Columns: g.Columns, Match: g.Match, PerArea: g.PerArea},
	}
	if g.Scale != nil {
		out.Gradient.Scale = *g.Scale
		if *g.Scale == 0 {
			return nil, g.at("scale").errorf("a scale of 0 leaves no gradient; give another factor")
		}
	}
	switch key, err := r.oneOf("value", "values"); {
	case err != nil:
		return nil, err
	case key == "values":
		out.Values = &external.Values{File: r.Values.File, Column: r.Values.Column, Weights: r.Weights, Needed: b.hasID(b.subject.nodes)}
	case r.has("weights"):
		return nil, r.at("weights").errorf("weights go with values at every node, and not with one value; remove them")
	default:
		out.Value = (*external.Value)(r.Value)
	}
	built, err := external.New(a.built, out)
	return b.job.Domain.Lift(built), r.node.locate(err)
}

// hasID returns a test for the ids of some nodes, or nil if there are none, or
// if the ids will change during the run.
func (b *builder) hasID(nodes []int32) func(int64) bool {
	if nodes == nil || b.Remesh != nil && b.Remesh.During {
		return nil
	}
	ids := map[int64]bool{}
	for _, i := range nodes {
		ids[b.surface.ID(i)] = true
	}
	return func(id int64) bool { return ids[id] }
}

// describeNodes tells the workspace which ids a solver's files may hold or leave out.
func (b *builder) describeNodes(fixed []int32) {
	if len(b.Analyses) == 0 {
		return
	}
	w := b.job.Workspace
	w.FluidInside = b.job.Domain.FluidInside
	w.Unwatched = b.Optimizer.Watchdog != nil && !*b.Optimizer.Watchdog
	all := b.whole
	isFixed, inner := b.hasID(fixed), map[int64]bool{}
	for i := int32(0); (b.Remesh == nil || b.solid != nil) && int(i) < len(all.Nodes); i++ {
		inner[all.ID(i)] = true
	}
	for i := range int32(len(b.surface.Nodes)) {
		delete(inner, b.surface.ID(i))
	}
	w.Optional = func(id int64) bool { return inner[id] || isFixed != nil && isFixed(id) }
}

// subject is the objective or the constraint that is being built.
type subject struct {
	name string
	// nodes, if not nil, are those of its region.
	nodes []int32
	// sets name those that enclose a volume.
	sets []string
	// least says that its lowest value counts, and sided that the response would be another if it did not.
	least, sided bool
}

func (o *Objective) name() string { return cmp.Or(o.Name, o.defaultName()) }
