package study

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/nlp"
)

// sow goes to the best of the model's seeds for a flat sheet, if it has any and they help.
func (s *sqp) sow() (sown bool, err error) {
	seeds, best := s.model.Seeds, -1
	var violation, objective float64
	for k, seed := range seeds {
		s.Model.Seeded = true
		copy(s.Trial.X, vec.Flat(seed))
		if err := s.Evaluate(s.Trial); errors.Is(err, nlp.ErrRefused) {
			continue
		} else if err != nil {
			return false, err
		}
		better := best < 0 || cmp.Or(cmp.Compare(s.violation(s.Trial), violation), cmp.Compare(s.Trial.Objective, objective)) < 0
		if better && s.model.Helps(s.problem.latestValues()) {
			best, violation, objective = k, s.violation(s.Trial), s.Trial.Objective
		}
	}
	if best < 0 {
		s.problem.refused = 0
		return false, nil
	}
	if best < len(seeds)-1 {
		copy(s.Trial.X, vec.Flat(seeds[best]))
		if err := s.Evaluate(s.Trial); err != nil {
			return false, err
		}
	}
	if !s.Restoring {
		s.toBeat = new(s.Current.Objective)
	}
	s.model.Sow(seeds[best])
	s.Recent = nil
	s.Accept()
	return true, s.catchUp()
}

// addSeed gives the other methods a slope toward a seed, for as long as the sheet is at its start.
func (p *problem) addSeed(sums []nlp.Sum) error {
	const promise = 0.01 // of the objective, for the whole way
	if p.setup.sheet() == nil || !slices.Equal(p.current.Nodes, p.setup.origin) {
		return nil
	}
	if err := p.needModel(); err != nil || p.model.Seeds == nil {
		return err
	}
	way := floats.SubTo(make([]float64, 3*len(p.current.Nodes)), vec.Flat(p.model.Seeds[0]), vec.Flat(p.current.Nodes))
	force := slices.Clone(way)
	for k := range force {
		force[k] *= p.current.NodeAreas[k/3]
	}
	for _, sum := range sums {
		weight := sum.Objective * p.functions[0].Unit
		for b, l := range p.limits {
			if l.Costly && sum.Weights[b] != nil {
				weight += floats.Sum(sum.Weights[b]) * l.Unit()
			}
		}
		floats.AddScaled(sum.Gradient, -promise*weight/floats.Dot(force, way), force)
	}
	return nil
}
