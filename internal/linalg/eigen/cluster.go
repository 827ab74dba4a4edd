package eigen

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// NearRatio is how far apart two eigenvalues may be to count as near. One step of an optimizer seldom closes a wider gap.
const NearRatio = 2.25

// Cluster is some values that lie near each other, such as frequencies. To first order in a move d they are the
// eigenvalues of the symmetric matrix diag(Values) + [Slopes[i][j]·d], even where they meet or cross.
type Cluster struct {
	Values []float64
	// Slopes has the lower triangle. An entry is nil between values of different Groups, such as load cases.
	Slopes [][][]float64
	Groups []int
	// Shapes holds a sample of each eigenvector, by which it is known again after a move.
	Shapes [][]float64
}

// Add appends a value, whose slopes are still to be set.
func (c *Cluster) Add(value float64, group int, shape []float64) {
	c.Values, c.Groups, c.Shapes = append(c.Values, value), append(c.Groups, group), append(c.Shapes, shape)
	c.Slopes = append(c.Slopes, make([][]float64, len(c.Values)))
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
