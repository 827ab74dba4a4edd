package structural

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/responses"
)

// Compliance returns the work fᵀu of the loads, summed over the given load cases or else all.
func (a *Analysis) Compliance(cases ...int) responses.Response {
	return a.newStatic(compliance{}, cases)
}

type compliance struct{}

func (compliance) bind(r *static) (bool, needs, error) {
	for _, c := range r.cases {
		if vec.Longest(r.model.Forces(r.model.Solid.Nodes, c)) > 0 {
			return false, displacements, nil
		}
	}
	return false, 0, errors.New("compliance is the work of the loads, and there is no load; add a force, a pressure or gravity")
}

func (compliance) values(r *static, s *solution, values []float64) {
	values[0] = 0
	for _, c := range r.cases {
		values[0] += floats.Dot(vec.Flat(r.model.Forces(s.x, c)), vec.Flat(s.u[c]))
	}
}

func (compliance) differentiate(r *static, a *adjoint) {
	weight := a.weights[0]
	for _, c := range r.cases {
		if !slices.ContainsFunc(r.model.Cases[c].Supports, func(s fem.Support) bool { return s.Displacement != 0 }) { // λ = u
			r.model.AddWorkGradient(a.x, c, a.u[c], 2*weight, a.byX)
			r.model.AddStiffnessGradient(a.x, a.u[c], a.u[c], -weight, a.byX)
			continue
		}
		r.model.AddWorkGradient(a.x, c, a.u[c], weight, a.byX)
		forces := r.model.Forces(a.x, c)
		floats.Scale(weight, vec.Flat(forces))
		a.add(c, forces)
	}
}

// Displacement returns the length of each skin node's displacement: the largest
// among the given load cases, or else among all.
func (a *Analysis) Displacement(cases ...int) responses.Response {
	return a.newStatic(envelope{displacements, displacementAt, differentiateDisplacement}, cases)
}

func displacementAt(_ *fem.Model, s *solution, c int, node int32) float64 {
	return vec.Norm(s.u[c][node])
}

func differentiateDisplacement(_ *fem.Model, a *adjoint, c int, weights []float64) {
	byU := make([]r3.Vec, len(weights))
	for i, w := range weights {
		byU[i] = r3.Scale(w, vec.Unit(a.u[c][i]))
	}
	a.add(c, byU)
}

// Stress returns the von Mises stress at each skin node: the largest among the
// given load cases, or else among all.
func (a *Analysis) Stress(cases ...int) responses.Response {
	return a.newStatic(envelope{stresses, stressAt, differentiateStress}, cases)
}

func stressAt(m *fem.Model, s *solution, c int, node int32) float64 {
	return s.stress(m, c)[node].VonMises()
}

func differentiateStress(m *fem.Model, a *adjoint, c int, weights []float64) {
	byX, byU := m.VonMisesGradients(a.x, a.u[c], a.stress(m, c), weights)
	floats.Add(vec.Flat(a.byX), vec.Flat(byX))
	a.add(c, byU)
}

// envelope is the largest of a nodal value over the load cases.
type envelope struct {
	what needs
	at   func(m *fem.Model, s *solution, c int, node int32) float64
	// inCase differentiates a sum over the solid's nodes in one load case.
	inCase func(m *fem.Model, a *adjoint, c int, weights []float64)
}

func (e envelope) bind(*static) (bool, needs, error) { return true, e.what, nil }

func (e envelope) worst(m *fem.Model, s *solution, cases []int, node int32) (worstCase int, largest float64) {
	for k, c := range cases {
		if value := e.at(m, s, c, node); k == 0 || value > largest {
			worstCase, largest = c, value
		}
	}
	return worstCase, largest
}

func (e envelope) values(r *static, s *solution, values []float64) {
	for k, i := range r.model.Solid.SurfaceNodes {
		_, values[k] = e.worst(r.model, s, r.cases, i)
	}
}

func (e envelope) differentiate(r *static, a *adjoint) {
	weights := make([][]float64, len(r.model.Cases))
	for k, i := range r.model.Solid.SurfaceNodes {
		if c, value := e.worst(r.model, a.solution, r.cases, i); value > 0 && a.weights[k] != 0 {
			if weights[c] == nil {
				weights[c] = make([]float64, len(a.x))
			}
			weights[c][i] = a.weights[k]
		}
	}
	for c, w := range weights {
		if w != nil {
			e.inCase(r.model, a, c, w)
		}
	}
}
