// Package spectrum describes a response that is an eigenvalue, and so has a kink where it meets another.
package spectrum

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Response has a single value, which is an eigenvalue.
type Response interface {
	// Cluster returns, at the shape that was evaluated last, that value and then those near it:
	// the ones above it for the side 1, and the ones below it for −1.
	Cluster(g *mesh.Geometry, side int) (*Cluster, error)
}

// Of returns a response as a Response, or nil. One that is made of others says by Spectral whether it is one.
func Of(response any) Response {
	if compound, ok := response.(interface{ Spectral() bool }); ok && !compound.Spectral() {
		return nil
	}
	r, _ := response.(Response)
	return r
}

// Cluster is some values that lie near each other, such as frequencies. To first order in a move d they are the
// eigenvalues of the symmetric matrix diag(Values) + [Slopes[i][j]·d], even where they meet or cross.
type Cluster struct {
	// Values may all be off by one constant.
	Values []float64
	// Slopes has the lower triangle. An entry is nil between values of different load cases.
	Slopes [][][]float64
	// Shapes holds a sample of each eigenvector, by which it is known again after a move.
	Shapes [][]float64
}

// Add appends a value, whose slopes are still to be set.
func (c *Cluster) Add(value float64, shape []float64) {
	c.Values, c.Shapes = append(c.Values, value), append(c.Shapes, shape)
	c.Slopes = append(c.Slopes, make([][]float64, len(c.Values)))
}

// Single returns the cluster of a value without neighbours.
func Single(gradient []r3.Vec) *Cluster {
	c := &Cluster{}
	c.Add(0, nil)
	c.Slopes[0][0] = vec.Flat(gradient)
	return c
}

// Scale multiplies the matrix by a factor.
func (c *Cluster) Scale(factor float64) {
	floats.Scale(factor, c.Values)
	for _, slopes := range c.Slopes {
		for _, slope := range slopes {
			floats.Scale(factor, slope)
		}
	}
}

// Shift adds a function with some gradient to each value.
func (c *Cluster) Shift(gradient []float64) {
	for i, slopes := range c.Slopes {
		floats.Add(slopes[i], gradient)
	}
}

// After returns the matrix after a move.
func (c *Cluster) After(move []float64) *mat.SymDense {
	m := mat.NewSymDense(len(c.Values), nil)
	for i, slopes := range c.Slopes {
		m.SetSym(i, i, c.Values[i])
		for j, slope := range slopes {
			if slope != nil {
				m.SetSym(i, j, m.At(i, j)+floats.Dot(slope, move))
			}
		}
	}
	return m
}

// Gradient returns that of Σ weightsᵢⱼ times the matrix's entries.
func (c *Cluster) Gradient(weights mat.Symmetric) []float64 {
	gradient := make([]float64, len(c.Slopes[0][0]))
	for i, slopes := range c.Slopes {
		for j, slope := range slopes {
			if weight := weights.At(i, j); i == j {
				floats.AddScaled(gradient, weight, slope)
			} else if slope != nil && weight != 0 {
				floats.AddScaled(gradient, 2*weight, slope)
			}
		}
	}
	return gradient
}

// Blend returns the gradient of a smooth stand-in for the first value, the Kreisselmeier–Steinhauser
// function of all. A value that lies the given width away has 1/e of the first one's weight.
func (c *Cluster) Blend(width float64) []float64 {
	weights := make([]float64, len(c.Values))
	for i, value := range c.Values {
		weights[i] = math.Exp(-math.Abs(value-c.Values[0]) / width)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return c.Gradient(mat.NewDiagDense(len(weights), weights))
}
