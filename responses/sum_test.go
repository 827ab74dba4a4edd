package responses

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

var errStep = errors.New("no step is allowed")

type immovable struct{ Response }

func (immovable) CheckStep(_, _ *mesh.Geometry) error { return errStep }

func TestSumWeighsItsTerms(t *testing.T) {
	box := primitive.Box(r3.Vec{X: 1, Y: 2, Z: 3}, [3]int{1, 1, 1})
	wantAll(t, valuesOf(must(Sum(Term{Volume(), 2}, Term{Area(), -0.5})), box), 1, 1e-14)
}

func TestSumAsksItsTermsAboutAStep(t *testing.T) {
	free, held := must(Sum(Term{Area(), 1})), must(Sum(Term{Area(), 1}, Term{immovable{Area()}, 1}))
	if free.(Stepper).CheckStep(nil, nil) != nil || !errors.Is(held.(Stepper).CheckStep(nil, nil), errStep) {
		t.Error("only the second sum should refuse the step")
	}
}

type solved struct {
	Response
	expected float64
}

func (*solved) Bind(*mesh.Geometry) (Traits, error) { return Traits{Costly: true}, nil }
func (s *solved) Expect(weights []float64)          { s.expected = weights[0] }

func TestSumSpeaksForACostlyTerm(t *testing.T) {
	term := &solved{}
	r := must(Sum(Term{term, -2}, Term{Area(), 1}))
	traits := must(r.Bind(mesh.NewGeometry(primitive.Plate(1))))
	r.(Planner).Expect([]float64{3})
	if !traits.Costly || term.expected != -6 {
		t.Errorf("the sum has %+v, and its term expects the weight %g, want −6", traits, term.expected)
	}
}

func TestBadSumsNameTheTerm(t *testing.T) {
	for want, terms := range map[string][]Term{
		"no terms":                  nil,
		"term 1 has no response":    {{Area(), 1}, {}},
		"term 0 has the weight NaN": {{Area(), math.NaN()}},
		"term 1: a volume needs":    {{Area(), 1}, {Volume(), 1}},
		"a value at every node":     {{Growth(), 1}},
	} {
		r, err := Sum(terms...)
		if err == nil {
			_, err = r.Bind(mesh.NewGeometry(primitive.Plate(1)))
		}
		wantError(t, err, want)
	}
}
