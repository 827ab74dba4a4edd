package vertexmorph

import (
	"fmt"
	"math"

	"github.com/shapeopt/shapeopt/internal/suggest"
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

// Validate reports whether k is one of the kernels, or empty for Linear.
func (k Kernel) Validate() error {
	switch k {
	case "", Linear, Gaussian, Cosine, Quartic, Constant:
		return nil
	}
	known := []string{string(Linear), string(Gaussian), string(Cosine), string(Quartic), string(Constant)}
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
