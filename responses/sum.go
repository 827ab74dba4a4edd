package responses

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/spectrum"
	"github.com/shapeopt/shapeopt/mesh"
)

// Term is a response with its weight in a Sum.
type Term struct {
	Response Response
	Weight   float64
}

// Sum returns Σ Weight·Response over responses that have a single value.
// Errors count the terms from 0.
func Sum(terms ...Term) (Response, error) {
	if len(terms) == 0 {
		return nil, errors.New("the sum has no terms; give at least one")
	}
	for k, term := range terms {
		if term.Response == nil {
			return nil, fmt.Errorf("term %d has no response", k)
		}
		if math.IsNaN(term.Weight) || math.IsInf(term.Weight, 0) {
			return nil, fmt.Errorf("term %d has the weight %g, want a finite number", k, term.Weight)
		}
	}
	return &sum{slices.Clone(terms)}, nil
}

type sum struct{ terms []Term }

// each visits the terms until one fails.
func (s *sum) each(visit func(Term) error) error {
	for k, term := range s.terms {
		if err := visit(term); err != nil {
			return fmt.Errorf("term %d: %w", k, err)
		}
	}
	return nil
}

// Bind adds up the scales of the terms, if all have one.
func (s *sum) Bind(g *mesh.Geometry) (Traits, error) {
	whole, known := Traits{}, true
	err := s.each(func(term Term) error {
		traits, err := term.Response.Bind(g)
		if err == nil && traits.Pointwise {
			return errors.New("this response has a value at every node, so it cannot be part of a sum")
		}
		whole.Scale, known = whole.Scale+math.Abs(term.Weight)*traits.Scale, known && traits.Scale > 0
		whole.Costly = whole.Costly || traits.Costly
		return err
	})
	if !known {
		whole.Scale = 0
	}
	return whole, err
}

func (s *sum) Evaluate(g *mesh.Geometry, values []float64) error {
	values[0] = 0
	return s.each(func(term Term) error {
		var value [1]float64
		err := term.Response.Evaluate(g, value[:])
		values[0] += term.Weight * value[0]
		return err
	})
}

func (s *sum) Expect(weights []float64) {
	for _, term := range s.terms {
		if planner, ok := term.Response.(Planner); ok {
			planner.Expect([]float64{weights[0] * term.Weight})
		}
	}
}

func (s *sum) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	return s.each(func(term Term) error {
		return term.Response.AddGradient(g, []float64{weights[0] * term.Weight}, gradient)
	})
}

func (s *sum) CheckStep(from, to *mesh.Geometry) error {
	return s.each(func(term Term) error {
		if stepper, ok := term.Response.(Stepper); ok {
			return stepper.CheckStep(from, to)
		}
		return nil
	})
}

// Spectral reports whether a term is a spectrum.Response.
func (s *sum) Spectral() bool {
	return slices.ContainsFunc(s.terms, func(term Term) bool { return spectrum.Of(term.Response) != nil })
}

// Cluster returns that of the first term that has neighbours. The other terms shift all of its values alike.
func (s *sum) Cluster(g *mesh.Geometry, side int) (*spectrum.Cluster, error) {
	rest := make([]r3.Vec, len(g.Nodes))
	whole := spectrum.Single(make([]r3.Vec, len(g.Nodes)))
	err := s.each(func(term Term) error {
		spectral := spectrum.Of(term.Response)
		if spectral == nil || len(whole.Values) > 1 {
			return term.Response.AddGradient(g, []float64{term.Weight}, rest)
		}
		own, err := spectral.Cluster(g, side*int(math.Copysign(1, term.Weight)))
		if err == nil {
			own.Scale(term.Weight)
			own.Shift(whole.Slopes[0][0])
			whole = own
		}
		return err
	})
	whole.Shift(vec.Flat(rest))
	return whole, err
}

// With returns the sum of other terms, with the same weights.
func (s *sum) With(replace func(Response) Response) Response {
	terms := slices.Clone(s.terms)
	for k := range terms {
		terms[k].Response = replace(terms[k].Response)
	}
	return &sum{terms}
}
