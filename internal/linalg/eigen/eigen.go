// Package eigen finds the largest eigenvalues of B·v = μ·K·v, where K is positive definite and
// B is symmetric. The mass gives μ = 1/ω², and the negative stress stiffness 1/(buckling factor).
package eigen

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Pencil gives the two matrices as operators.
type Pencil struct {
	Size int
	// Solve replaces each vector f by K⁻¹f. It may keep the results within linear constraints.
	Solve func(vectors [][]float64) error
	// Times returns B·v in a new vector.
	Times func(v []float64) []float64
}

// Request says which values are wanted.
type Request struct {
	// Count is the number of the largest, with every copy of a repeated one.
	Count int
	// Up to Spare more are found roughly, as far as they exceed Near of the last of those.
	Spare int
	Near  func(last float64) float64
	// Passes limits the calls of Solve.
	Passes int
}

// Pair is an eigenvalue with its vector, for which vᵀK·v = 1.
type Pair struct {
	Value  float64
	Vector []float64
}

// NearRatio is how far apart two eigenvalues may be to count as near. One step of an optimizer seldom closes a wider gap.
const NearRatio = 2.25

// ErrSlow says that the largest values lie too close to others, or are too small beside the negative ones. A shift helps.
var ErrSlow = errors.New("the eigenvalues did not converge")

const (
	// A pair has converged once its residual is this share of its value, or the second for a spare one.
	tolerance, spareTolerance = 1e-8, 1e-3
	// negligible is the share of the largest magnitude under which a value counts as 0.
	negligible = 1e-13
	// The search gives up if, after some passes, the negative values outweigh the positive ones by this factor.
	lopsided, lopsidedPasses = 30, 6
)

// Largest returns the pairs with positive values in descending order, and fewer than were asked
// for if there are no more. With ErrSlow it returns estimates, none of which is above its true value.
//
// It is the block Lanczos method with thick restarts on K⁻¹B, orthogonal in K, and always from the same start.
func Largest(p Pencil, r Request) ([]Pair, error) {
	// A block finds as many copies of a value as it has vectors.
	block, most := r.Count+min(2, r.Spare), r.Count+r.Spare
	k, random := &krylov{Pencil: p}, rand.New(rand.NewPCG(1, 1))
	forces := make([][]float64, block)
	for j := range forces {
		v := make([]float64, p.Size)
		for i := range v {
			v[i] = random.NormFloat64()
		}
		forces[j] = p.Times(v)
	}
	if err := k.append(forces, nil); err != nil || len(k.vectors) == 0 {
		return nil, err
	}
	for pass, count := 1, len(k.vectors); ; pass++ {
		if err := k.expand(count); err != nil {
			return nil, err
		}
		values, shares, ok := k.ritz()
		if !ok {
			return nil, errors.New("the eigenproblem has values that are not finite")
		}
		wanted, open := r.judge(values, k.residuals(shares))
		if open == nil && (len(values) >= r.Count || k.known == len(k.vectors)) {
			return k.pairs(values[:wanted], shares), nil
		}
		if pass >= r.Passes || pass >= lopsidedPasses && lopsided*values[0] < -values[len(values)-1] {
			return k.pairs(values[:wanted], shares), ErrSlow
		}
		count = k.aim(open)
		if keep := most + block; k.known > 2*keep+12 {
			k.turn(0, k.known, shares.Slice(0, k.known, 0, keep))
			k.known = keep
		}
	}
}

// judge returns how many of the Ritz values are wanted, and the residuals, over their tolerances, of those that are still open.
func (r Request) judge(values []float64, residuals [][]float64) (wanted int, open [][]float64) {
	zero := negligible * floats.Norm(values, math.Inf(1))
	for j, value := range values[:min(len(values), r.Count+r.Spare)] {
		size, least, allowed := floats.Norm(residuals[j], 2), zero, max(zero, tolerance*value)
		if j >= r.Count {
			least = max(zero, r.Near(values[r.Count-1]))
			allowed = max(zero, spareTolerance*value, (least-value)/2)
		}
		if size > allowed {
			floats.Scale(1/allowed, residuals[j])
			open = append(open, residuals[j])
		}
		if value > least {
			wanted++
		} else if j >= r.Count {
			break
		}
	}
	return wanted, open
}

// ritz returns the eigenvalues of the known part of the projection in descending order, and its vectors as columns.
func (k *krylov) ritz() (values []float64, shares *mat.Dense, ok bool) {
	small := mat.NewSymDense(k.known, nil)
	for i := range k.known {
		for j := range i + 1 {
			small.SetSym(i, j, -k.projection[i][j])
		}
	}
	var eigen mat.EigenSym
	if sum := mat.Sum(small); math.IsNaN(sum-sum) || !eigen.Factorize(small, true) {
		return nil, nil, false
	}
	values, shares = eigen.Values(nil), &mat.Dense{}
	eigen.VectorsTo(shares)
	floats.Scale(-1, values)
	return values, shares, true
}

// residuals returns that of each Ritz vector, in terms of the frontier.
func (k *krylov) residuals(shares *mat.Dense) [][]float64 {
	residuals := make([][]float64, k.known)
	for j := range residuals {
		column := mat.Col(nil, j, shares)
		for _, row := range k.projection[k.known:] {
			residuals[j] = append(residuals[j], floats.Dot(row[:k.known], column))
		}
	}
	return residuals
}

// aim turns the frontier so that its first vectors span what matters of some residuals, and returns their number.
// So pairs that have converged cost no more solves.
func (k *krylov) aim(residuals [][]float64) int {
	width := len(k.vectors) - k.known
	var svd mat.SVD
	if residuals == nil || !svd.Factorize(mat.NewDense(len(residuals), width, slices.Concat(residuals...)), mat.SVDFullV) {
		return width
	}
	var axes mat.Dense
	svd.VTo(&axes)
	k.turn(k.known, len(k.vectors), &axes)
	return len(slices.DeleteFunc(svd.Values(nil), func(size float64) bool { return size < 0.5 }))
}

func (k *krylov) pairs(values []float64, shares *mat.Dense) (pairs []Pair) {
	if len(values) == 0 {
		return nil
	}
	for j, v := range combine(k.vectors[:k.known], shares.Slice(0, k.known, 0, len(values))) {
		pairs = append(pairs, Pair{values[j], v})
	}
	return pairs
}
