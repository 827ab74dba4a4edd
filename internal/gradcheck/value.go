package gradcheck

import (
	"math"
	"strconv"
	"strings"
)

// arithmetic is the relative error that a long computation in float64 is allowed.
const arithmetic = 1e-14

// Value is a weighted sum of numbers, some of which may have been printed with few digits.
type Value struct {
	sum, size float64
	// digits is the most significant digits that any number has, and leading is √Σ(w·10ᵉ)² for their exponents e.
	digits  int
	leading float64
}

// Weigh returns Σ weights[i]·values[i]. Values without weight are not looked at.
func Weigh(weights, values []float64) (v Value) {
	for i, w := range weights {
		x := math.Abs(values[i])
		if w == 0 || x == 0 {
			continue
		}
		v.sum, v.size = v.sum+w*values[i], v.size+math.Abs(w*x)
		v.digits, v.leading = max(v.digits, significantDigits(x)), math.Hypot(v.leading, w*math.Pow(10, math.Floor(math.Log10(x))))
	}
	return v
}

// significantDigits counts those of the shortest decimal form of x > 0, in single precision if that holds it.
func significantDigits(x float64) int {
	bits := 64
	if float64(float32(x)) == x {
		bits = 32
	}
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(x, 'e', -1, bits), "e")
	return len(strings.Replace(mantissa, ".", "", 1))
}

// rounding returns the standard deviation that printing with so many digits adds: a last place over √12.
func (v Value) rounding(digits int) float64 {
	return max(v.leading*math.Pow10(1-digits)/math.Sqrt(12), arithmetic*v.size)
}
