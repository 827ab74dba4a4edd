package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/internal/spectrum"
	"github.com/shapeopt/shapeopt/mesh"
)

// clustered is a function whose response is a spectrum.Response. Its model is the largest eigenvalue of A = Sign·(S − Level), for
// the matrix S of the cluster. That is convex in the move, and is the largest of vᵀA·v over all unit vectors v.
// The entries are those of some directions v, and last the eigenvalue itself, which has no row.
type clustered struct {
	*Function
	cluster *spectrum.Cluster
	// base is the function's value without a move.
	base       float64
	directions [][]float64
	// mix is the multiplier of A, with the trace 1.
	mix *mat.SymDense
}

func (f *Function) hasCluster() bool { return !f.Equality && spectrum.Of(f.Response) != nil }

// newClustered takes the function's value at g, and what the last model has left in Learnt.
func newClustered(f *Function, g *mesh.Geometry, base float64, mixed Fields) (source, error) {
	cluster, err := spectrum.Of(f.Response).Cluster(g, -int(f.Sign))
	if err != nil {
		return nil, err
	}
	n := len(cluster.Values)
	c := clustered{Function: f, cluster: cluster, base: base, mix: recognize(cluster.Shapes, mixed)}
	along := func(i, j int, share float64) {
		v := make([]float64, n)
		v[j], v[i] = share, math.Sqrt(1-share*share)
		c.directions = append(c.directions, v)
	}
	for i := range n {
		along(i, i, 0)
		for j, slope := range cluster.Slopes[i][:i] {
			if slope != nil {
				along(i, j, math.Sqrt2/2)
				along(i, j, -math.Sqrt2/2)
			}
		}
	}
	if !optim.Finite(floats.Sum(cluster.Gradient(c.mix))) {
		return nil, notFinite(f)
	}
	return c, nil
}

// entries returns those that have a direction.
func (c clustered) entries() (entries []int) {
	for entry := range c.directions {
		entries = append(entries, entry)
	}
	return entries
}

func (c clustered) place(entry int) r3.Vec { return linear{}.place(entry) }

// matrix returns A after a move.
func (c clustered) matrix(move []r3.Vec) *mat.SymDense {
	a := c.cluster.After(vec.Flat(move))
	a.ScaleSym(c.Sign, a)
	for i := range a.SymmetricDim() {
		a.SetSym(i, i, a.At(i, i)-c.Sign*c.cluster.Values[0]+c.base)
	}
	return a
}

func (c clustered) values(t trial) (values []float64, err error) {
	a := c.matrix(t.move)
	for _, v := range c.directions {
		values = append(values, quadratic(a, v))
	}
	if len(values) > 1 {
		eigenvalues, _ := decompose(a)
		values = append(values, slices.Max(eigenvalues))
	}
	return values, nil
}

func (c clustered) gradients(_ trial, entries []int) (all [][]r3.Vec, err error) {
	for _, entry := range entries {
		var weights mat.SymDense
		weights.SymOuterK(1, mat.NewVecDense(len(c.cluster.Values), c.directions[entry]))
		all = append(all, c.gradientOf(&weights))
	}
	return all, nil
}

// gradientOf returns that of weights:A.
func (c clustered) gradientOf(weights mat.Symmetric) []r3.Vec {
	gradient := c.cluster.Gradient(weights)
	floats.Scale(c.Sign, gradient)
	return vec.Triples(gradient)
}

// addCuts gives rows to the eigenvectors of A after the latest move, as far as their values are over the limit.
func (s *search) addCuts(b *block, c clustered, move []r3.Vec) error {
	last := len(c.directions)
	if last == 1 {
		return nil
	}
	values, vectors := decompose(c.matrix(move))
	excess, top, base := s.excess(b, last), slices.Max(values), c.matrix(make([]r3.Vec, len(move)))
	var entries []int
	for k, v := range vectors {
		known := func(other []float64) bool { return math.Abs(floats.Dot(v, other)) > sameDirection }
		if excess+values[k]-top <= 0 || slices.ContainsFunc(c.directions, known) {
			continue
		}
		entry := len(c.directions)
		c.directions, entries = append(slices.Clip(c.directions), v), append(entries, entry)
		b.base = slices.Insert(slices.Clone(b.base), entry, quadratic(base, v))
		b.latest = slices.Insert(slices.Clone(b.latest), entry, b.latest[entry]+values[k]-top)
		b.place = append(slices.Clip(b.place), -1)
	}
	b.source = c
	return s.addGlobalRows(b, c, s.trial, entries)
}

// sameDirection is the cosine of 1°.
const sameDirection = 0.99985

// noteMix takes the multipliers of the rows: U = Σ multiplier·v·vᵀ.
func (c clustered) noteMix(rows []*row) clustered {
	mix := mat.NewSymDense(len(c.cluster.Values), nil)
	for _, r := range rows {
		mix.SymRankOne(mix, r.Multiplier, mat.NewVecDense(len(c.cluster.Values), c.directions[r.entry]))
	}
	c.mix = withUnitTrace(mix)
	return c
}

// mixed returns the shapes Φ·√U. From them the next model finds the same multiplier among
// its own modes, however these have turned or changed places. The secants need that.
func (c clustered) mixed() (mixed Fields) {
	const least = 0.01
	weights, vectors := decompose(c.mix)
	for k, v := range vectors {
		if weights[k] > least && c.cluster.Shapes[0] != nil {
			sum := make([]float64, len(c.cluster.Shapes[0]))
			for i, shape := range c.cluster.Shapes {
				floats.AddScaled(sum, v[i]*math.Sqrt(weights[k]), shape)
			}
			mixed = append(mixed, sum)
		}
	}
	return mixed
}

// recognize returns the multiplier C·Cᵀ, where shapes·C is nearest to the mixed ones.
func recognize(shapes [][]float64, mixed Fields) *mat.SymDense {
	n := len(shapes)
	mix := mat.NewSymDense(n, nil)
	if n > 1 && len(mixed) > 0 && len(mixed[0]) == len(shapes[0]) {
		known := mat.NewDense(n, len(shapes[0]), slices.Concat(shapes...))
		var gram, overlap, shares mat.Dense
		gram.Mul(known, known.T())
		overlap.Mul(known, mat.NewDense(len(mixed), len(mixed[0]), slices.Concat(mixed...)).T())
		for i := range n { // two load cases may have the same mode
			gram.Set(i, i, 1.001*gram.At(i, i))
		}
		if shares.Solve(&gram, &overlap) == nil {
			mix.SymOuterK(1, &shares)
		}
	}
	return withUnitTrace(mix)
}

// withUnitTrace scales a matrix. In place of 0 it gives all weight to the first mode.
func withUnitTrace(mix *mat.SymDense) *mat.SymDense {
	if trace := mix.Trace(); trace > 0 {
		mix.ScaleSym(1/trace, mix)
	} else {
		mix.SetSym(0, 0, 1)
	}
	return mix
}

func quadratic(a mat.Symmetric, v []float64) float64 {
	column := mat.NewVecDense(len(v), v)
	return mat.Inner(column, a, column)
}

// decompose returns the eigenvalues and their vectors, or one NaN if the matrix is not finite.
func decompose(a mat.Symmetric) (values []float64, vectors [][]float64) {
	var factors mat.EigenSym
	if !optim.Finite(mat.Sum(a)) || !factors.Factorize(a, true) {
		return []float64{math.NaN()}, nil
	}
	var columns mat.Dense
	factors.VectorsTo(&columns)
	for k := range a.SymmetricDim() {
		vectors = append(vectors, mat.Col(nil, k, &columns))
	}
	return factors.Values(nil), vectors
}
