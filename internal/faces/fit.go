package faces

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// moments is the matrix Σ w·v·vᵀ, by rows.
type moments [3]r3.Vec

func (m *moments) add(weight float64, v r3.Vec) {
	for k, x := range [3]float64{v.X, v.Y, v.Z} {
		m[k] = vec.AddScaled(m[k], weight*x, v)
	}
}

// thinnest returns the direction in which the vectors are shortest, and the root of their moment along it.
func (m *moments) thinnest() (direction r3.Vec, extent float64) {
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(mat.NewSymDense(3, vec.Flat(m[:])), true) {
		return r3.Vec{}, 0
	}
	eigen.VectorsTo(&vectors)
	return r3.Vec{X: vectors.At(0, 0), Y: vectors.At(1, 0), Z: vectors.At(2, 0)}, math.Sqrt(max(0, eigen.Values(nil)[0]))
}

// solve uses Cramer's rule.
func (m *moments) solve(b r3.Vec) r3.Vec {
	u, v, w := r3.Cross(m[1], m[2]), r3.Cross(m[2], m[0]), r3.Cross(m[0], m[1])
	return r3.Scale(1/r3.Dot(m[0], u), r3.Vec{X: r3.Dot(u, b), Y: r3.Dot(v, b), Z: r3.Dot(w, b)})
}

// cloud holds points about their mean, and their covariance.
type cloud struct {
	points []r3.Vec
	moments
}

func newCloud(x []r3.Vec, nodes []int32) *cloud {
	c, share := &cloud{}, 1/float64(len(nodes))
	var mean r3.Vec
	for _, i := range nodes {
		mean = vec.AddScaled(mean, share, x[i])
	}
	for k, i := range nodes {
		c.points = append(c.points, r3.Sub(x[i], mean))
		c.add(share, c.points[k])
	}
	return c
}

// fitRound fits |q|² − taper·z² = b·p + k by least squares, with z and q the parts of a point p along
// and across an axis. That is a cylinder, with a taper a cone, and with a zero axis a
// sphere. It returns the mean radius, and about the root mean square of the distances.
func (c *cloud) fitRound(axis r3.Vec, taper float64) (radius, misfit float64) {
	left := func(p r3.Vec) float64 { z := r3.Dot(p, axis); return r3.Norm2(p) - (1+taper)*z*z }
	share, k := 1/float64(len(c.points)), 0.0
	var b r3.Vec
	for _, p := range c.points {
		b, k = vec.AddScaled(b, share*left(p), p), k+share*left(p)
	}
	b = c.solve(b)
	for _, p := range c.points {
		residual := left(p) - r3.Dot(b, p) - k
		radius, misfit = radius+share*vec.Norm(vec.Reject(vec.AddScaled(p, -0.5, b), axis)), misfit+share*residual*residual
	}
	return radius, math.Sqrt(misfit) / (2 * radius)
}
