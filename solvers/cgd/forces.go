package cgd

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
)

// closing is the paper's ε: an inequality this near to its limit counts as closed.
const closing = 1e-6

// findForces solves the paper's equation 24 by projected Gauss–Seidel sweeps,
// from the multipliers of the last iteration:
//
//	minimize |v + ∇f|²  subject to  ∇gᵢ·v + α·gᵢ ≤ 0,  ∇hᵢ·v + α·hᵢ = 0.
//
// It keeps v = −∇f − Σ λᵢ∇gᵢ up to date, so a sweep costs one pass over the
// rows, and no product of them is formed.
func (s *solver) findForces() {
	rows, lambda := &s.flat.Jacobian, s.Vectors[0]
	var closed []int
	var squares []float64
	for i, row := range s.flat.Rows {
		_, values := rows.Row(i)
		square := floats.Dot(values, values)
		if square > 0 && (row.Equality || s.method.TimeStep == 0 || s.values[i] >= -closing*row.Unit) {
			closed, squares = append(closed, i), append(squares, square)
		} else {
			lambda[i] = 0
		}
	}
	v := floats.AddTo(make([]float64, len(s.Scales)), s.flat.Gradient, s.Vectors[1])
	rows.AddRows(v, lambda)
	floats.Scale(-1, v)
	s.velocity = v

	floor := 1e-14 * optim.Norm(s.flat.Gradient)
	for range max(200, min(10000, 20e6/(len(rows.Values)+len(v)))) {
		moved := s.pressBounds()
		for k, i := range closed {
			moved += s.pressRow(i, squares[k])
		}
		if math.Sqrt(moved) <= 1e-5*optim.Norm(v)+floor {
			return
		}
	}
}

// pressRow makes row i hold, and returns the square of the change in v.
func (s *solver) pressRow(i int, square float64) float64 {
	columns, values := s.flat.Jacobian.Row(i)
	v, lambda := s.velocity, &s.Vectors[0][i]
	excess := s.method.Decay / s.Time * s.values[i]
	dense := len(columns) == len(v)
	if dense {
		excess += floats.Dot(values, v)
	}
	for k := 0; !dense && k < len(columns); k++ {
		excess += values[k] * v[columns[k]]
	}
	change := excess / square
	if !s.flat.Rows[i].Equality {
		change = max(change, -*lambda)
	}
	*lambda += change
	if dense && change != 0 {
		floats.AddScaled(v, -change, values)
	}
	for k := 0; !dense && change != 0 && k < len(columns); k++ {
		v[columns[k]] -= change * values[k]
	}
	return change * change * square
}

// pressBounds keeps x + T·v within the bounds, and returns the square of the change in v.
func (s *solver) pressBounds() (moved float64) {
	forces := s.Vectors[1]
	for j := 0; s.Bounded && j < len(forces); j++ {
		if unit := s.Time * s.Scales[j]; unit > 0 {
			x, free := s.Current.X[j], s.velocity[j]+forces[j]
			v := min(max(free, (s.Lower[j]-x)/unit), (s.Upper[j]-x)/unit)
			moved += (v - s.velocity[j]) * (v - s.velocity[j])
			s.velocity[j], forces[j] = v, free-v
		}
	}
	return moved
}
