package vertexmorph

import (
	"fmt"
	"math"

	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
	"github.com/shapeopt/shapeopt/internal/linalg/simd"
)

// Kernel is the weight w(q) of a neighbour at q = distance/radius < 1.
type Kernel string

// The kernels, as Kratos Multiphysics defines them.
const (
	Linear   Kernel = "linear"   // 1 − q
	Gaussian Kernel = "gaussian" // exp(−4.5 q²)
	Cosine   Kernel = "cosine"   // (1 + cos πq)/2
	Quartic  Kernel = "quartic"  // (1 − q)⁴
	Constant Kernel = "constant" // 1
)

// Helmholtz is the implicit filter (M + l²K)·x = M·p, with the nodal areas M and
// the surface's Laplacian K. It smooths about as much as Linear does, but fades
// exponentially instead of ending at the radius. Its cost is the same for any radius.
const Helmholtz Kernel = "helmholtz"

// Validate reports whether k is one of the kernels, or empty for Linear.
func (k Kernel) Validate() error {
	switch k {
	case "", Linear, Gaussian, Cosine, Quartic, Constant, Helmholtz:
		return nil
	}
	known := []string{string(Linear), string(Gaussian), string(Cosine), string(Quartic), string(Constant), string(Helmholtz)}
	return fmt.Errorf("unknown kernel %q; %s", string(k), suggest.Among(string(k), known))
}

// fromLinear returns the kernel as a function of the linear kernel's weight
// 1 − q, or nil for the linear kernel itself.
func (k Kernel) fromLinear() func(w float64) float64 {
	switch k {
	case Gaussian:
		return func(w float64) float64 { return math.Exp(-4.5 * (1 - w) * (1 - w)) }
	case Cosine:
		return func(w float64) float64 { return (1 - math.Cos(math.Pi*w)) / 2 }
	case Quartic:
		return func(w float64) float64 { return w * w * w * w }
	case Constant:
		return func(float64) float64 { return 1 }
	default:
		return nil
	}
}

// reshape turns the linear kernel's weights into those of k.
func (k Kernel) reshape(weights [][simd.TileRows]float32) {
	shape := k.fromLinear()
	if shape == nil {
		return
	}
	for column := range weights {
		for row, w := range &weights[column] {
			if w > 0 {
				weights[column][row] = float32(shape(float64(w)))
			}
		}
	}
}
