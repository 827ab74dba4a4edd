package qp

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/nlp"
)

// form is a Problem to minimize whose rows are all equalities, Ax = b. RowLower
// and RowUpper both are b, and Quadratic has all its rows.
type form struct {
	Problem
	// Variable k, times unit[k], is variable origin[k] of the problem as given, and
	// the rest are slacks. Base holds the values of the variables that were fixed.
	origin, rowOrigin []int
	unit, base        []float64
	weight            float64 // the factor on the objective
}

func (f *form) addVariable(lower, upper float64) int32 {
	f.Linear, f.Lower, f.Upper, f.unit = append(f.Linear, 0), append(f.Lower, lower), append(f.Upper, upper), append(f.unit, 1)
	f.Quadratic.Ends = append(f.Quadratic.Ends, len(f.Quadratic.Values))
	return int32(len(f.Linear) - 1)
}

// addEntry adds to the row that endRow will close.
func (f *form) addEntry(column int32, value float64) {
	f.Rows.Columns, f.Rows.Values = append(f.Rows.Columns, column), append(f.Rows.Values, value)
}

func (f *form) endRow(side float64) {
	f.Rows.Ends, f.RowLower = append(f.Rows.Ends, len(f.Rows.Values)), append(f.RowLower, side)
	f.RowUpper = f.RowLower
}

// original returns x in the variables of the problem as given.
func (f *form) original(x []float64) []float64 {
	full := slices.Clone(f.base)
	for k, j := range f.origin {
		full[j] = f.unit[k] * x[k]
	}
	return full
}

// gradient sets g = c + Qx.
func (f *form) gradient(g, x []float64) {
	copy(g, f.Linear)
	for i := range f.Quadratic.Ends {
		columns, values := f.Quadratic.Row(i)
		for k, j := range columns {
			g[i] += values[k] * x[j]
			if int(j) != i {
				g[j] += values[k] * x[i]
			}
		}
	}
}

// funcs returns the form as the methods take it.
func (f *form) funcs() nlp.Funcs {
	hessian := f.Quadratic
	hessian.Values = make([]float64, len(hessian.Values))
	funcs := nlp.Funcs{
		Objective: f.Objective, Gradient: f.gradient, Lower: f.Lower, Upper: f.Upper,
		Curvature: func(_ []float64, objective float64, _ [][]float64) *nlp.Matrix {
			floats.ScaleTo(hessian.Values, objective, f.Quadratic.Values)
			return &hessian
		},
	}
	if len(f.RowLower) > 0 {
		funcs.Constraints = []nlp.BlockFuncs{{
			Block: nlp.Block{Name: "rows", Size: len(f.RowLower), Equality: true, Linear: true},
			Values: func(values, x []float64) {
				f.Rows.MulVec(values, x)
				floats.Sub(values, f.RowLower)
			},
			Jacobian: func([]float64) *nlp.Matrix { return &f.Rows },
		}}
	}
	return funcs
}

// margin is the gap that variable j has at the start, at least.
func (f *form) margin(j int) float64 { return min(1, (f.Upper[j]-f.Lower[j])/2) }

// middle returns the start: the point nearest to 0 that keeps the margins.
func (f *form) middle() []float64 {
	x := make([]float64, len(f.Linear))
	for j := range x {
		x[j] = min(max(0, f.Lower[j]+f.margin(j)), f.Upper[j]-f.margin(j))
	}
	return x
}
