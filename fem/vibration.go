package fem

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

const (
	mostLanczosSteps = 150
	modeTolerance    = 1e-9 // of the residual, relative to the eigenvalue
)

// Mode is a free vibration: K·Shape = (2π·Frequency)²·M·Shape.
type Mode struct {
	// Frequency is in cycles per unit of time.
	Frequency float64
	Shape     []r3.Vec
}

// inertia returns M·u, for the consistent mass under the elements' own quadrature.
func (m *Model) inertia(x, u []r3.Vec) []r3.Vec {
	product := make([]r3.Vec, len(x))
	scatter(m.Solid, x, product, func(s *site, local []r3.Vec) {
		momentum := r3.Scale(m.Materials[s.element].Density*s.volume, s.Value(u, s.nodes))
		for a, n := range s.N {
			local[a] = vec.AddScaled(local[a], n, momentum)
		}
	})
	return product
}

// AddFrequencyGradient adds that of weight times the frequency of a simple mode:
// δ(ω²) = φᵀ(δK − ω²·δM)φ / φᵀMφ.
func (m *Model) AddFrequencyGradient(x []r3.Vec, mode Mode, weight float64, gradient []r3.Vec) {
	omega := 2 * math.Pi * mode.Frequency
	weight /= 4 * math.Pi * omega * dot(mode.Shape, m.inertia(x, mode.Shape))
	m.AddStiffnessGradient(x, mode.Shape, mode.Shape, weight, gradient)
	addIntegralGradient(m.Solid, x, gradient, func(s *site) float64 {
		return -weight * omega * omega * m.Materials[s.element].Density * r3.Norm2(s.Value(mode.Shape, s.nodes))
	})
}

func dot(a, b []r3.Vec) float64 { return floats.Dot(vec.Flat(a), vec.Flat(b)) }

// LowestMode takes a model that passes CheckVibration. It runs Lanczos' method on
// K⁻¹M, orthogonal in M throughout, and always from the same start.
func (s *Solver) LowestMode(x []r3.Vec) (Mode, error) {
	if err := s.factorize(s.mounted, x); err != nil {
		return Mode{}, err
	}
	next, random := make([]r3.Vec, len(x)), rand.New(rand.NewPCG(1, 1))
	for i := range next {
		next[i] = r3.Vec{X: random.Float64(), Y: random.Float64(), Z: random.Float64()}
	}
	s.mounted.solve(next)
	var basis, heavy [][]r3.Vec // q and M·q
	var diagonal, beside []float64
	for range mostLanczosSteps {
		product := s.model.inertia(x, next)
		length := math.Sqrt(max(0, dot(next, product)))
		if len(basis) > 0 {
			value, shares := largestEigenpair(diagonal, beside)
			if length*math.Abs(shares[len(shares)-1]) <= modeTolerance*value {
				return s.ritzMode(value, shares, heavy), nil
			}
			beside = append(beside, length)
		}
		floats.Scale(1/length, vec.Flat(next))
		floats.Scale(1/length, vec.Flat(product))
		basis, heavy = append(basis, next), append(heavy, product)
		next = slices.Clone(product)
		s.mounted.solve(next)
		diagonal = append(diagonal, dot(next, product))
		for k, q := range slices.Backward(basis) {
			floats.AddScaled(vec.Flat(next), -dot(next, heavy[k]), vec.Flat(q))
		}
	}
	return Mode{}, errors.New("the lowest frequency was not found, as too many lie close to it")
}

// ritzMode takes the shape through K⁻¹M once more, which clears it of what has no mass.
func (s *Solver) ritzMode(value float64, shares []float64, heavy [][]r3.Vec) Mode {
	shape := make([]r3.Vec, len(heavy[0]))
	for k, share := range shares {
		floats.AddScaled(vec.Flat(shape), share/value, vec.Flat(heavy[k]))
	}
	s.mounted.solve(shape)
	return Mode{1 / (2 * math.Pi * math.Sqrt(value)), shape}
}

// largestEigenpair takes a symmetric tridiagonal matrix.
func largestEigenpair(diagonal, beside []float64) (value float64, vector []float64) {
	n := len(diagonal)
	matrix := mat.NewSymDense(n, nil)
	for k, d := range diagonal {
		matrix.SetSym(k, k, d)
		if k > 0 {
			matrix.SetSym(k-1, k, beside[k-1])
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(matrix, true) {
		return math.NaN(), make([]float64, n)
	}
	eigen.VectorsTo(&vectors)
	return eigen.RawValues()[n-1], mat.Col(nil, n-1, &vectors)
}
