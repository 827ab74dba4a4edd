package cec

import (
	"math"
	"slices"
	"testing"

	"github.com/shapeopt/shapeopt/nlp"
)

// The published minimizers, rounded.
var minimizers = map[string]reals{
	"G01": {1, 1, 1, 1, 1, 1, 1, 1, 1, 3, 3, 3, 1},
	"G04": {78, 33, 29.995256026, 45, 36.775812906},
	"G06": {14.095, 0.842960789},
	"G07": {2.171996341, 2.363683042, 8.773925739, 5.095984437, 0.990654757, 1.430573929, 1.321644154, 9.828725765, 8.280091589, 8.375926648},
	"G08": {1.227971353, 4.245373366},
	"G09": {2.330499351, 1.951372368, -0.477541400, 4.365726249, -0.624486959, 1.038130994, 1.594226678},
	"G10": {579.30668501798, 1359.97067807936, 5109.97065743133, 182.01769963062, 295.60117370275, 217.98230036938, 286.41652592787, 395.60117370275},
	"G18": {-0.657776192, -0.153418773, 0.323413872, -0.946257612, -0.657776194, -0.753213435, 0.323413874, -0.346462948, 0.599794663},
	"G19": {0, 0, 3.945990451, 0, 3.283177346, 10, 0, 0, 0, 0, 0.370764847, 0.278456025, 0.523838488, 0.388620153, 0.298156765},
	"G24": {2.329520197, 3.178493074},
}

func TestPublishedOptima(t *testing.T) {
	active := map[string]int{"G01": 6, "G04": 2, "G06": 2, "G07": 6, "G09": 2, "G10": 6, "G18": 6, "G19": 5, "G24": 2}
	for _, p := range Problems() {
		funcs := p.Funcs()
		g := make(reals, funcs.Constraints[0].Size)
		funcs.Constraints[0].Values(g, p.Start)
		if slices.Max(g) >= 0 {
			t.Errorf("%s: the start has g = %v", p.Name, g)
		}
		funcs.Constraints[0].Values(g, minimizers[p.Name])
		g = slices.DeleteFunc(g, func(v float64) bool { return v < -1e-6 })
		if f := funcs.Objective(minimizers[p.Name]); Error(f, p.Best) > 1e-8 || len(g) != active[p.Name] || slices.Max(append(g, 0)) > 1e-6 {
			t.Errorf("%s: f = %v, want %v; active g = %v", p.Name, f, p.Best, g)
		}
	}
}

func TestDerivatives(t *testing.T) {
	const h = 1e-5
	for _, p := range Problems() {
		checks, err := nlp.CheckGradients(p.Funcs(), p.Start, h)
		if err != nil || !checks[0].OK() || !checks[1].OK() {
			t.Errorf("%s: %+v, %v", p.Name, checks, err)
		}
		weights := all(p.Funcs().Constraints[0].Size, 0.7)
		slope := func(j, k int, shift float64) float64 {
			x := slices.Clone(p.Start)
			x[k] += shift
			rows := p.gradients(x)
			sum := 2 * rows[0][j]
			for i, w := range weights {
				sum += w * rows[1+i][j]
			}
			return sum
		}
		hessian := p.hessian(p.Start, 2, [][]float64{weights})
		for j := range p.Start {
			_, row := hessian.Row(j)
			for k, got := range row {
				if want := (slope(j, k, h) - slope(j, k, -h)) / (2 * h); math.Abs(got-want) > 1e-5*(1+math.Abs(want)) {
					t.Errorf("%s: Hessian entry %d, %d is %v, want %v", p.Name, j, k, got, want)
				}
			}
		}
	}
}

// Both limits of G24 meet at a vertex, where −∇f lies strictly between their gradients.
func TestLocalOptimum(t *testing.T) {
	p := Problems()[9]
	x := reals{1.6, 0}
	for range 20 {
		values, rows := p.Formula(lift(x)), p.gradients(x)
		x[0] -= real(values[1]-values[2]) / (rows[1][0] - rows[2][0])
	}
	x[1] = -real(p.Formula(lift(x))[1])
	rows := p.gradients(x)
	if miss, global := p.Judge(-x[0] - x[1]); miss > 1e-9 || global || (rows[1][0]-1)*(rows[2][0]-1) >= 0 {
		t.Errorf("at %v, f = %v and the gradients are %v", x, -x[0]-x[1], rows)
	}
}
