package fem

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/linalg/eigen"
)

// BucklingMode solves (K + Factor·K_σ)·Shape = 0, where K_σ is the stress stiffness of a load case.
type BucklingMode struct {
	Factor float64
	Shape  []r3.Vec
}

// Buckling takes the displacement u of load case c. It returns the modes with the lowest positive factors in
// ascending order. They are fewer than count, or none, if no more lie below BucklingCeiling.
func (s *Solver) Buckling(x, u []r3.Vec, c, count int) (modes []BucklingMode, err error) {
	if count < 1 {
		return nil, fmt.Errorf("%d modes were asked for; ask for 1 or more", count)
	}
	// A search takes some ten passes, and a shift costs about as much as a few dozen.
	const mostShifts, firstPasses, laterPasses = 6, 40, 100
	sys, stiffen, ceiling := s.cases[c], s.model.stressOperator(x, u, c), s.model.BucklingCeiling(x, u, c)
	soften := func(v []r3.Vec) []r3.Vec {
		product := stiffen(v)
		floats.Scale(-1, vec.Flat(product))
		return product
	}
	if err := s.factorize(sys, x); err != nil {
		return nil, err
	}
	// Factors that lie close together, or beyond far smaller negative ones, stand out under
	// a shift σ below the lowest: −K_σ·v = μ·(K + σ·K_σ)·v has μ = 1/(factor − σ).
	shift := 0.0
	pairs, err := s.eigenpairs(sys, soften, count, 0, firstPasses)
	for tries := 0; errors.Is(err, eigen.ErrSlow) && tries < mostShifts; tries++ {
		higher := ceiling
		if len(pairs) > 0 {
			higher = min(ceiling, shift+0.95/pairs[0].Value)
		}
		shift, err = s.shiftBelow(x, u, c, shift, higher)
		if err != nil || shift == ceiling {
			return nil, err
		}
		pairs, err = s.eigenpairs(sys, soften, count, shift, laterPasses)
	}
	if errors.Is(err, eigen.ErrSlow) {
		return nil, fmt.Errorf("the lowest buckling factors of load case %s were not found, as too many lie close to them", s.model.Cases[c].Name)
	}
	for _, pair := range pairs {
		if factor := shift + 1/pair.Value; factor < ceiling {
			modes = append(modes, BucklingMode{factor, vec.Triples(pair.Vector)})
		}
	}
	return modes, err
}

// shiftBelow lets the system of load case c solve with K + σ·K_σ, for a σ up to higher at
// which that is positive definite, as it is at lower. So no factor lies between 0 and σ.
func (s *Solver) shiftBelow(x, u []r3.Vec, c int, lower, higher float64) (shift float64, err error) {
	const mostTries, cut = 20, 8
	sys := s.cases[c]
	sys.at = sys.at[:0]
	for range mostTries {
		s.model.assemble(s.matrix, x)
		s.model.addStressStiffness(s.matrix, x, u, c, higher)
		sys.reduce(s.matrix)
		if err = sys.inverse.update(s.model.layout().points(x), sys.fixed); err == nil {
			err = sys.inverse.probe()
		}
		if err == nil {
			return higher, nil
		}
		higher = lower + (higher-lower)/cut
	}
	return 0, err
}

// BucklingCeiling returns the factor on load case c beyond which linear buckling means nothing: the first power
// of ten at which the root mean square of the strains exceeds 100%.
//
// Deprecated: for shapeopt's own use.
func (m *Model) BucklingCeiling(x, u []r3.Vec, c int) float64 {
	const unstrained = 1e-15 // the strain that counts as none
	squares, count := 0.0, 0.0
	for e, points := range m.CaseStresses(x, u, c) {
		modulus := m.Materials[e].Young
		if d := m.Materials[e].Elasticity; d != nil {
			modulus = min(d[0][0], d[1][1], d[2][2])
		}
		for _, s := range points {
			squares, count = squares+(floats.Dot(s[:], s[:])+floats.Dot(s[3:], s[3:]))/(modulus*modulus), count+1
		}
	}
	return math.Pow10(int(math.Ceil(-math.Log10(max(unstrained, math.Sqrt(squares/count))))))
}

// BucklingGradients returns what gives the partial derivatives of weight·Λᵢⱼ by x and by u. To first order, the
// factors of some modes of load case c, repeated or not, are the eigenvalues of the matrix Λ = diag(λ) + δΛ, where
//
//	δΛᵢⱼ = φᵢᵀ(δK + √(λᵢλⱼ)·δK_σ)φⱼ  with φᵀK_σφ = −1.
//
// Deprecated: for shapeopt's own use.
func (m *Model) BucklingGradients(x, u []r3.Vec, c int, modes []BucklingMode) func(i, j int, weight float64) (byX, byU []r3.Vec) {
	stiffen, lengths := m.stressOperator(x, u, c), make([]float64, len(modes))
	for k, mode := range modes {
		lengths[k] = math.Sqrt(-dot(mode.Shape, stiffen(mode.Shape)))
	}
	return func(i, j int, weight float64) (byX, byU []r3.Vec) {
		weight /= lengths[i] * lengths[j]
		byX, byU = m.stressStiffnessGradients(x, u, c, modes[i].Shape, modes[j].Shape)
		factor := math.Sqrt(modes[i].Factor * modes[j].Factor)
		floats.Scale(weight*factor, vec.Flat(byX))
		floats.Scale(weight*factor, vec.Flat(byU))
		m.AddStiffnessGradient(x, modes[i].Shape, modes[j].Shape, weight, byX)
		return byX, byU
	}
}
