package ipm

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/nlp"
)

const (
	// The regularization is ±δ on the diagonal of the equilibrated matrix. It makes
	// pivots safe in any order, and with dependent rows. The fine one serves where
	// J is so ill-conditioned that refinement cannot undo the usual one.
	usualRegularization = 1e-8
	fineRegularization  = 1e-11
	mostRegularization  = 1e-4
	equilibrations      = 3
	mostRefinements     = 12
	poorResidual        = 1e-7
	refinedResidual     = 1e-11
)

// system is the symmetric matrix
//
//	K = [ W + D₁  Jᵀ ]
//	    [ J       D₂ ]
//
// for diagonal D, where W is sparse or of low rank.
type system struct {
	n        int
	fixed    func(variable int) bool
	entries  [][2]int32 // of W, then of J
	ofW      int
	values   []float64
	terms    optim.Terms
	diagonal []float64
	fine     *bool // which regularization to start from

	matrix  *sparse.Listed // S K S without the terms, regularized
	scale   []float64      // S
	added   []float64      // the regularization
	factor  *sparse.LDL
	lowRank *lowRank
}

func newSystem(n int, hessian, jacobian *nlp.Matrix, fixed func(int) bool, fine *bool) (*system, error) {
	k := &system{n: n, fixed: fixed, fine: fine}
	if hessian != nil {
		if len(hessian.Ends) != n {
			return nil, fmt.Errorf("the Hessian has %d rows, want %d", len(hessian.Ends), n)
		}
		if err := k.list("Hessian's lower triangle", hessian, 0); err != nil {
			return nil, err
		}
	}
	k.ofW = len(k.entries)
	if err := k.list("Jacobian", jacobian, n); err != nil {
		return nil, err
	}
	k.values = make([]float64, len(k.entries))
	k.matrix = sparse.NewListed(n+len(jacobian.Ends), k.entries)
	analysis, err := sparse.AnalyzeToFit(k.matrix.Matrix, "the factor of the interior-point method", "use the method gdam, which needs no such factor")
	if err != nil {
		return nil, err
	}
	k.factor = analysis.NewLDL()
	return k, nil
}

func (k *system) list(name string, m *nlp.Matrix, firstRow int) error {
	for i := range m.Ends {
		columns, _ := m.Row(i)
		for _, j := range columns {
			if j < 0 || int(j) > min(firstRow+i, k.n-1) {
				return fmt.Errorf("the entry in row %d, column %d lies outside the %s", i, j, name)
			}
			k.entries = append(k.entries, [2]int32{int32(firstRow + i), j})
		}
	}
	return nil
}

func (k *system) checkPattern(hessian, jacobian *nlp.Matrix) error {
	same := func(entry [2]int32, column int32) bool { return entry[1] == column }
	if !slices.EqualFunc(k.entries[k.ofW:], jacobian.Columns, same) ||
		hessian != nil && !slices.EqualFunc(k.entries[:k.ofW], hessian.Columns, same) {
		return errors.New("the pattern of a Jacobian or of the Hessian has changed; keep entries that are zero")
	}
	return nil
}

// set takes W as the sum of the Hessian, which may be nil, and the terms.
func (k *system) set(hessian, jacobian *nlp.Matrix, terms optim.Terms) {
	clear(k.values)
	for e := 0; hessian != nil && e < k.ofW; e++ {
		if !k.fixed(int(k.entries[e][0])) && !k.fixed(int(k.entries[e][1])) {
			k.values[e] = hessian.Values[e]
		}
	}
	copy(k.values[k.ofW:], jacobian.Values)
	k.terms = terms
}

// factorize reports whether K has n positive eigenvalues and no more, given D.
// Too many can only come from rounding, so more regularization mends that.
func (k *system) factorize(diagonal []float64) bool {
	k.diagonal = diagonal
	values, diagonal := k.equilibrate(diagonal)
	first := usualRegularization
	if *k.fine {
		first = fineRegularization
	}
	k.added = make([]float64, len(diagonal))
	for delta, rows := first, len(diagonal)-k.n; delta <= mostRegularization; delta *= 100 {
		for i := range k.added {
			k.added[i] = math.Copysign(delta, float64(k.n-1-i))
		}
		k.matrix.Set(values, floats.AddTo(make([]float64, len(diagonal)), diagonal, k.added))
		if k.factor.Factorize(k.matrix.Matrix) == nil && k.factor.Negative() >= rows {
			k.lowRank = newLowRank(k.factor, k.terms, k.scale)
			return k.factor.Negative() == rows
		}
	}
	return false
}

// equilibrate scales rows and columns alike so that the largest entry of each is
// about 1 (Ruiz's iteration), and returns the scaled entries and diagonal.
func (k *system) equilibrate(diagonal []float64) (values, scaled []float64) {
	values, scaled = slices.Clone(k.values), slices.Clone(diagonal)
	k.scale = slices.Repeat([]float64{1}, len(diagonal))
	factors := make([]float64, len(diagonal))
	for range equilibrations {
		for i, d := range scaled {
			factors[i] = math.Abs(d)
		}
		for e, entry := range k.entries {
			for _, i := range entry {
				if size := math.Abs(values[e]); size > factors[i] {
					factors[i] = size
				}
			}
		}
		for i, size := range factors {
			factors[i] = 1 / math.Sqrt(cmp.Or(size, 1))
			k.scale[i] *= factors[i]
			scaled[i] *= factors[i] * factors[i]
		}
		for e, entry := range k.entries {
			values[e] *= factors[entry[0]] * factors[entry[1]]
		}
	}
	return values, scaled
}

// solve returns K⁻¹b. If the result is poor, it tries the other regularization,
// and stays with that if it does much better.
func (k *system) solve(b []float64) []float64 {
	x, residual := k.refine(b)
	if !(residual > poorResidual) {
		return x
	}
	*k.fine = !*k.fine
	if k.factorize(k.diagonal) {
		if other, less := k.refine(b); less < residual/10 {
			return other
		}
	}
	*k.fine = !*k.fine
	k.factorize(k.diagonal)
	return x
}

// refine returns K⁻¹b and its relative residual. It undoes the regularization by
// generalized conjugate residuals, with the factor as the preconditioner.
func (k *system) refine(b []float64) (x []float64, residual float64) {
	x, b = make([]float64, len(b)), floats.MulTo(make([]float64, len(b)), b, k.scale)
	first := optim.Norm(b)
	size := first
	var steps, images [][]float64
	for size > refinedResidual*first && len(steps) < mostRefinements {
		step := slices.Clone(b)
		k.factor.Solve(step, 1)
		k.lowRank.correct(step)
		image := k.times(step)
		for j, earlier := range images {
			overlap := floats.Dot(earlier, image)
			floats.AddScaled(image, -overlap, earlier)
			floats.AddScaled(step, -overlap, steps[j])
		}
		length := optim.Norm(image)
		if !optim.Finite(length + 1/length) {
			break
		}
		floats.Scale(1/length, image)
		floats.Scale(1/length, step)
		share, before := floats.Dot(image, b), size
		floats.AddScaled(x, share, step)
		floats.AddScaled(b, -share, image)
		steps, images, size = append(steps, step), append(images, image), optim.Norm(b)
		if size > 0.9*before && len(steps) > 2 {
			break
		}
	}
	floats.Mul(x, k.scale)
	return x, size / first
}

// times returns S K S x. A trace of the regularization stays, so that a singular
// system has a bounded solution.
func (k *system) times(x []float64) []float64 {
	y := make([]float64, len(x))
	k.matrix.MulVec(y, x)
	for i, delta := range k.added {
		y[i] -= (1 - 1e-6) * delta * x[i]
	}
	k.lowRank.addProduct(y, x)
	return y
}
