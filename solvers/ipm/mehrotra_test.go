package ipm_test

import (
	"math"
	"testing"

	"github.com/shapeopt/shapeopt/internal/testkit/methodtest"
	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/solvers/ipm"
)

// strip asks for the point nearest to (3, 2, 1) with z = 5, y ≥ 0 and least ≤ x + y ≤ most.
func strip(least, most float64) nlp.Funcs {
	p := methodtest.Nearest([]float64{3, 2, 1})
	p.Lower, p.Upper = []float64{math.Inf(-1), 0, 5}, []float64{math.Inf(1), math.Inf(1), 5}
	p.Curvature = func(_ []float64, objective float64, _ [][]float64) *nlp.Matrix {
		return &nlp.Matrix{Ends: []int{1, 2, 3}, Columns: []int32{0, 1, 2}, Values: []float64{2 * objective, 2 * objective, 2 * objective}}
	}
	p.Constraints = []nlp.BlockFuncs{{
		Block:  nlp.Block{Name: "sum", Size: 2, Linear: true},
		Values: func(v, x []float64) { v[0], v[1] = least-x[0]-x[1], x[0]+x[1]-most },
		Jacobian: func([]float64) *nlp.Matrix {
			return &nlp.Matrix{Ends: []int{2, 4}, Columns: []int32{0, 1, 0, 1}, Values: []float64{-1, -1, 1, 1}}
		},
	}}
	return p
}

func TestPredictorCorrector(t *testing.T) {
	method, start := ipm.Method{Quadratic: true}, []float64{-7, 9, 5}
	methodtest.Reaches(t, method, strip(1, 3), start, []float64{2, 1, 5})
	methodtest.Reaches(t, method, strip(3, 3), start, []float64{2, 1, 5})
	methodtest.Reaches(t, method, strip(-9, -1), start, []float64{-1, 0, 5})
	methodtest.Resumes(t, method, strip(1, 3), start)
	if r, err := method.Minimize(t.Context(), strip(4, 3), start, nlp.Options{}); err != nil || r.Status == nlp.Converged {
		t.Errorf("conflicting rows: %s (%s), error %v", r.Status, r.Reason, err)
	}
}
