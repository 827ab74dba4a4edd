package eigen

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/shapeopt/shapeopt/internal/parallel"
)

// krylov is a basis that is orthonormal in K. For its first known vectors, K⁻¹B·v lies within it. The others are the frontier.
type krylov struct {
	Pencil
	// forces holds K·v for each of the vectors, so K is never multiplied by.
	vectors, forces [][]float64
	known           int
	// projection holds vᵢᵀB·vⱼ, where one of the two is known.
	projection [][]float64
}

// chunk is the number of entries that go to a thread at once.
const chunk = 2048

// expand makes the first vectors of the frontier known, with one call of Solve.
func (k *krylov) expand(count int) error {
	forces, sources := make([][]float64, count), make([]int, count)
	for j := range forces {
		forces[j], sources[j] = k.Times(k.vectors[k.known+j]), k.known+j
		// What the basis has already is taken out before the solve, whose error is then relative to what is new.
		shares := dots(k.vectors, forces[j])
		subtract(forces[j], k.forces, shares)
		for i, share := range shares {
			k.projection[i][sources[j]], k.projection[sources[j]][i] = share, share
		}
	}
	k.known += count
	return k.append(forces, sources)
}

// append adds to the frontier what is new in K⁻¹ of some forces. These are what is left of B times the vectors that sources names, if any.
func (k *krylov) append(forces [][]float64, sources []int) error {
	const dependent = 1e-10 // the share of a vector that is only rounding
	vectors, old := make([][]float64, len(forces)), len(k.vectors)
	for j, f := range forces {
		vectors[j] = slices.Clone(f)
	}
	if err := k.Solve(vectors); err != nil {
		return err
	}
	for j, v := range vectors {
		f, shares := forces[j], make([]float64, len(k.vectors))
		whole := floats.Dot(v, f)
		square := whole
		// Once is enough, unless most of the vector cancels.
		for round, before := 0, math.Inf(1); round < 3 && square < before/2; round++ {
			more := dots(k.vectors, f)
			subtract(v, k.vectors, more)
			subtract(f, k.forces, more)
			floats.Add(shares, more)
			before, square = square, floats.Dot(v, f)
		}
		if sources != nil {
			whole += floats.Dot(k.projection[sources[j]][:old], k.projection[sources[j]][:old])
		}
		if !(square <= dependent*dependent*whole) {
			length := math.Sqrt(square)
			floats.Scale(1/length, v)
			floats.Scale(1/length, f)
			k.vectors, k.forces, shares = append(k.vectors, v), append(k.forces, f), append(shares, length)
			for i, row := range k.projection {
				k.projection[i] = append(row, 0)
			}
			k.projection = append(k.projection, make([]float64, len(k.vectors)))
		}
		for i := old; i < len(shares) && sources != nil; i++ {
			k.projection[i][sources[j]], k.projection[sources[j]][i] = shares[i], shares[i]
		}
	}
	return nil
}

// turn replaces the vectors [lo, hi) by their combinations in the orthonormal columns of q.
func (k *krylov) turn(lo, hi int, q mat.Matrix) {
	k.vectors = slices.Replace(k.vectors, lo, hi, combine(k.vectors[lo:hi], q)...)
	k.forces = slices.Replace(k.forces, lo, hi, combine(k.forces[lo:hi], q)...)
	k.projection = slices.Replace(k.projection, lo, hi, combine(k.projection[lo:hi], q)...)
	for i, row := range k.projection {
		var turned mat.VecDense
		turned.MulVec(q.T(), mat.NewVecDense(hi-lo, row[lo:hi]))
		k.projection[i] = slices.Replace(row, lo, hi, turned.RawVector().Data...)
	}
}

// combine returns a sum of the vectors for each column of weights.
func combine(vectors [][]float64, weights mat.Matrix) [][]float64 {
	_, count := weights.Dims()
	sums := make([][]float64, count)
	for j := range sums {
		sums[j] = make([]float64, len(vectors[0]))
	}
	parallel.For(len(vectors[0]), chunk, func(lo, hi int) {
		for j, sum := range sums {
			for i, v := range vectors {
				floats.AddScaled(sum[lo:hi], weights.At(i, j), v[lo:hi])
			}
		}
	})
	return sums
}

func dots(vectors [][]float64, f []float64) []float64 {
	return parallel.Map(len(vectors), 1, func(i, _ int) float64 { return floats.Dot(vectors[i], f) })
}

func subtract(from []float64, vectors [][]float64, shares []float64) {
	parallel.For(len(from), chunk, func(lo, hi int) {
		for i, v := range vectors {
			floats.AddScaled(from[lo:hi], -shares[i], v[lo:hi])
		}
	})
}
