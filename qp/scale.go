package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

// scaled returns the form in the units in which all its numbers come nearest to 1,
// by least squares on their logarithms (Curtis and Reid). The result hardly depends
// on the units in which they were given. Of the bounds, those passed here count.
func (f form) scaled(lower, upper []float64) *form {
	terms, sizes := f.logarithms(lower, upper)
	for _, v := range []*[]float64{&f.unit, &f.Linear, &f.Lower, &f.Upper, &f.RowLower, &f.Rows.Values, &f.Quadratic.Values} {
		*v = slices.Clone(*v)
	}
	f.RowUpper = f.RowLower
	n := len(f.unit)
	exponents := leastSquares(&terms, sizes, n+len(f.RowLower)+1)
	for j := range f.unit {
		f.unit[j] = math.Exp2(math.Round(exponents[j]))
	}
	each(&f.Rows, func(_, j int, a *float64) { *a *= f.unit[j] })
	f.weight = math.Exp2(math.Round(exponents[len(exponents)-1]))
	each(&f.Quadratic, func(i, j int, q *float64) { *q *= f.weight * f.unit[i] * f.unit[j] })
	floats.Mul(f.Linear, f.unit)
	floats.Scale(f.weight, f.Linear)
	f.Constant *= f.weight
	floats.Div(f.Lower, f.unit)
	floats.Div(f.Upper, f.unit)
	f.scaleRows()
	return &f
}

// nearBounds returns the bounds, with 0 for those that say nothing of the size of x.
func nearBounds(bounds, x []float64) []float64 {
	near := slices.Clone(bounds)
	for j, bound := range bounds {
		if optim.Finite(bound) && math.Abs(bound) > 100*math.Abs(x[j]) {
			near[j] = 0
		}
	}
	return near
}

// logarithms returns one equation per number, which says that it is scaled to 1. The
// unknowns are log₂ of each variable's unit, of each row's factor, and of the objective's.
func (f *form) logarithms(lower, upper []float64) (terms nlp.Matrix, sizes []float64) {
	n := len(f.unit)
	objective := n + len(f.RowLower)
	add := func(value, sign float64, unknowns ...int) {
		if value == 0 || !optim.Finite(value) {
			return
		}
		for _, u := range unknowns {
			terms.Columns, terms.Values = append(terms.Columns, int32(u)), append(terms.Values, sign)
		}
		terms.Ends, sizes = append(terms.Ends, len(terms.Values)), append(sizes, -math.Logb(value))
	}
	each(&f.Rows, func(i, j int, a *float64) { add(*a, 1, j, n+i) })
	each(&f.Quadratic, func(i, j int, q *float64) { add(*q, 1, i, j, objective) })
	for i, b := range f.RowLower {
		add(b, 1, n+i)
	}
	for j, c := range f.Linear {
		add(c, 1, j, objective)
		add(lower[j], -1, j)
		add(upper[j], -1, j)
	}
	return terms, sizes
}

// leastSquares roughly minimizes |T·u − residual| by conjugate gradients. It overwrites the residual.
func leastSquares(t *nlp.Matrix, residual []float64, unknowns int) []float64 {
	const (
		mostSteps = 40
		enough    = 1e-3 // the gain of a step, per unknown
	)
	counts := filled(unknowns, 1e-9)
	for _, j := range t.Columns {
		counts[j]++
	}
	u, direction, slope, z := make([]float64, unknowns), make([]float64, unknowns), make([]float64, unknowns), make([]float64, unknowns)
	image, before := make([]float64, len(residual)), math.Inf(1)
	for range mostSteps {
		clear(slope)
		t.AddRows(slope, residual)
		product := floats.Dot(slope, floats.DivTo(z, slope, counts))
		if product <= enough*float64(unknowns) {
			break
		}
		floats.AddScaledTo(direction, z, product/before, direction)
		t.MulVec(image, direction)
		share := product / floats.Dot(image, image)
		floats.AddScaled(u, share, direction)
		floats.AddScaled(residual, -share, image)
		before = product
	}
	return u
}

// scaleRows brings the largest entry of each row near 1.
func (f *form) scaleRows() {
	for i := range f.Rows.Ends {
		_, values := f.Rows.Row(i)
		size := powerOfTwo(floats.Norm(values, math.Inf(1)))
		floats.Scale(1/size, values)
		f.RowLower[i] /= size
	}
}

// powerOfTwo returns the one nearest to x, or 1 for 0. Scaling by it rounds nothing.
func powerOfTwo(x float64) float64 {
	if x == 0 {
		return 1
	}
	_, exponent := math.Frexp(x / math.Sqrt2)
	return math.Ldexp(1, exponent)
}
