package qp

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

// flatness is how far below 0 an eigenvalue of Q may lie once its diagonal is
// scaled to 1. Files round semidefinite matrices to as few as six digits.
const flatness = 1e-6

// bent returns a variable that takes part in a direction of negative curvature, or −1.
func (f *form) bent() (int, error) {
	d := diagonal(&f.Quadratic)
	var places [][2]int32
	var values []float64
	culprit, beside := -1, make([]float64, len(d))
	each(&f.Quadratic, func(i, j int, q *float64) {
		switch {
		case d[i] <= 0:
			culprit = i
		case d[j] <= 0:
			culprit = j
		case i != j:
			places, values = append(places, [2]int32{int32(i), int32(j)}), append(values, *q/math.Sqrt(d[i])/math.Sqrt(d[j]))
			beside[i], beside[j] = beside[i]+math.Abs(*q/d[i]), beside[j]+math.Abs(*q/d[j])
		}
	})
	if culprit >= 0 || len(places) == 0 || floats.Max(beside) <= 1 { // Gershgorin
		return culprit, nil
	}
	m := sparse.NewListed(len(d), places)
	m.Set(values, filled(len(d), 1+flatness))
	analysis, err := sparse.AnalyzeToFit(m.Matrix, "the test that the objective is convex", "solve a smaller problem")
	if err != nil {
		return -1, err
	}
	if pivot, failed := errors.AsType[*sparse.PivotError](analysis.NewCholesky().Factorize(m.Matrix)); failed {
		return pivot.Row, nil
	}
	return -1, nil
}

// conflict returns the row that is missed most by the point that comes nearest
// to all of them. The miss is NaN if that point was not found.
func (f *form) conflict(ctx context.Context) (row int, miss float64) {
	if len(f.RowLower) == 0 {
		return 0, 0
	}
	nearest, _ := f.elastic().interior(ctx, Options{})
	if nearest.Status != nlp.Converged {
		return 0, math.NaN()
	}
	for i, side := range f.RowLower {
		excess := nearest.X[len(f.Linear)+2*i:]
		if size := math.Abs(excess[0]-excess[1]) / max(1, math.Abs(side)); size > miss {
			row, miss = i, size
		}
	}
	return row, miss
}

// hasRay reports whether the objective falls without end along a direction that no limit stops.
func (f *form) hasRay(ctx context.Context) bool {
	cone, err := presolve(&f.recession().Problem)
	if err != nil {
		return false
	}
	size, fall := 0.0, 0.0
	for j, c := range cone.Linear {
		size, fall = max(size, math.Abs(c)), fall-min(c*cone.Lower[j], c*cone.Upper[j])
	}
	if fall <= 0 {
		return false
	}
	floats.Scale(1/size, cone.Linear)
	ray, _ := cone.interior(ctx, Options{}) // without the memory for it, none is known
	// The best ray reaches the box, unlike a step that only rounding allows.
	return ray.Status == nlp.Converged && cone.Objective(ray.X) < -feasible && floats.Norm(ray.X, math.Inf(1)) > 0.5
}

// elastic returns the problem to minimize Σ p + q with Ax + p − q = b and p, q ≥ 0.
func (f *form) elastic() *form {
	e := &form{}
	for j := range f.Linear {
		e.addVariable(f.Lower[j], f.Upper[j])
	}
	for i, side := range f.RowLower {
		columns, values := f.Rows.Row(i)
		for k, j := range columns {
			e.addEntry(j, values[k])
		}
		for _, sign := range []float64{1, -1} {
			j := e.addVariable(0, math.Inf(1))
			e.Linear[j] = 1
			e.addEntry(j, sign)
		}
		e.endRow(side)
	}
	return e
}

// recession returns the problem to minimize cᵀd over the directions with
// Qd = 0, Ad = 0 and |dⱼ| ≤ 1 that no bound stops.
func (f *form) recession() *form {
	cone, index := &form{}, make([]int32, len(f.Linear))
	reach := func(bound float64) float64 {
		if optim.Finite(bound) {
			return 0
		}
		return math.Copysign(1, bound)
	}
	for j, c := range f.Linear {
		index[j] = -1
		if !optim.Finite(f.Upper[j] - f.Lower[j]) {
			index[j] = cone.addVariable(reach(f.Lower[j]), reach(f.Upper[j]))
			cone.Linear[index[j]] = c
		}
	}
	for _, m := range []nlp.Matrix{f.Rows, mirrored(&f.Quadratic)} {
		for i := range m.Ends {
			columns, values := m.Row(i)
			before := len(cone.Rows.Values)
			for k, j := range columns {
				if index[j] >= 0 {
					cone.addEntry(index[j], values[k])
				}
			}
			if len(cone.Rows.Values) > before {
				cone.endRow(0)
			}
		}
	}
	cone.scaleRows()
	return cone
}
