package study

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/study/internal/model"
)

// modelSpace returns what the models of this mesh share.
func (p *problem) modelSpace() *model.Space {
	if p.models == nil {
		setup, start := p.setup, mesh.NewGeometry(p.start)
		p.models = model.NewSpace(start, model.Settings{
			Domain: p.domain, Sheet: setup.sheet(), Damping: p.space.Damping, Blended: setup.blended, Origin: setup.origin, Symmetries: setup.Design.Symmetries,
			FilterRadius: setup.Filter.Radius, First: setup.firstStep, Longest: setup.Optimizer.Step, Feature: setup.Design.MinFeature,
			Changing: setup.changing(start).Triangles, Mirrored: p.mirrored(),
		})
	}
	return p.models
}

// mirrored marks the nodes on the planes of symmetry of the first structure, or is nil.
func (p *problem) mirrored() []bool {
	if models := p.setup.models(); len(models) > 0 && p.domain.Elastic() {
		return p.domain.Mirrored(models[0])
	}
	return nil
}

// setFunctions describes the objective, measured from its value at the current shape, and the limits.
func (p *problem) setFunctions() {
	o := p.objective
	peak := p.peak(o.current)
	unit := max(math.Abs(peak), o.Scale)
	if unit == 0 {
		unit = 1
	}
	p.functions = []*model.Function{{Response: o.Response, Traits: o.Traits, Name: p.setup.Objective.Name, Sign: p.sign, Level: peak, Entries: p.candidates, Unit: unit}}
	for _, l := range p.limits {
		p.functions = append(p.functions, &model.Function{
			Response: l.term.Response, Traits: l.term.Traits, Name: l.Name, Sign: l.sign, Level: l.level, Entries: l.entries, Equality: l.Equality, Unit: l.Unit(),
		})
	}
}

// newModel returns that of the current shape.
func (p *problem) newModel(memory *model.Memory) (m *model.Model, err error) {
	if err := p.returnToCurrent(); err != nil {
		return nil, err
	}
	defer p.clock.since("model", time.Now())
	p.setFunctions()
	if p.model, err = model.New(p.modelSpace(), memory, p.current, p.functions, p.latestValues()); err != nil {
		return nil, err
	}
	p.counts.Adjoints += p.adjointsPerModel()
	floats.ScaleTo(vec.Flat(p.objectiveGradient), p.sign, vec.Flat(p.model.ObjectiveGradient))
	return p.model, nil
}

// needModel makes one without a memory, unless the current shape has one.
func (p *problem) needModel() (err error) {
	if p.model == nil {
		memory := &model.Memory{}
		memory.Renew(p.modelSpace())
		_, err = p.newModel(memory)
	}
	return err
}

// latestValues returns those of the functions at the latest trial.
func (p *problem) latestValues() [][]float64 {
	values := [][]float64{p.functions[0].Of(p.objective.latest)}
	for k, l := range p.limits {
		values = append(values, p.functions[k+1].Of(l.term.latest))
	}
	return values
}
