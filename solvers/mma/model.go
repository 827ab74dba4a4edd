package mma

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// model is the subproblem. With the asymptotes at x ± σ, the step t = Δx/σ and
// the slopes a = σ·∂g/∂x, each function becomes
//
//	g + Σⱼ (aⱼ·tⱼ + (|aⱼ| + ρ/2)·tⱼ²) / (1 − tⱼ²),
//
// which is Svanberg's Σ pⱼ/(Uⱼ − xⱼ) + qⱼ/(xⱼ − Lⱼ) + r. Function 0 is the
// objective, less its present value. Each is divided by its unit, Σ|aⱼ|.
type model struct {
	a                  [][]float64
	values, rho, units []float64
	lower, upper       []float64 // of t
	// t minimizes the Lagrangian, and bend is its curvature there: infinite at a bound.
	t, bend []float64
	// spread is the factor of ρ: Σ tⱼ²/(2(1 − tⱼ²)).
	spread float64
}

const (
	moveLimit = 0.9
	// price bounds the multipliers: a row that the step cannot meet may be broken at this cost.
	price = 1e6
)

func (s *solver) solveModel() {
	m, sigma := &s.model, s.Vectors[spans]
	n := len(sigma)
	if m.a == nil {
		for range 1 + len(s.flat.Rows) {
			m.a = append(m.a, make([]float64, n))
		}
		m.lower, m.upper, m.t, m.bend = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	}
	for j, x := range s.Current.X {
		m.lower[j], m.upper[j] = 0, 0
		if sigma[j] > 0 {
			m.lower[j], m.upper[j] = max(-moveLimit, (s.Lower[j]-x)/sigma[j]), min(moveLimit, (s.Upper[j]-x)/sigma[j])
		}
	}
	m.values, m.rho, m.units = append([]float64{0}, s.flat.Values(s.Current)...), nil, nil
	for i, a := range m.a {
		if i == 0 {
			floats.MulTo(a, s.flat.Gradient, sigma)
		} else {
			columns, values := s.flat.Jacobian.Row(i - 1)
			for k, j := range columns {
				a[j] = values[k] * sigma[j]
			}
		}
		unit := floats.Norm(a, 1)
		if unit < 1e-200 {
			unit = 1
		}
		floats.Scale(1/unit, a)
		m.values[i] /= unit
		m.units, m.rho = append(m.units, unit), append(m.rho, s.Vectors[stiffness][i]/float64(n))
	}
	lambda := s.Vectors[multipliers]
	for i := range lambda {
		lambda[i] = min(price, lambda[i]*m.units[1+i]/m.units[0])
	}
	m.maximizeDual(lambda)
	for i := range lambda {
		lambda[i] *= m.units[0] / m.units[1+i]
	}
}

// value returns function i at t.
func (m *model) value(i int) float64 {
	sum := m.values[i] + m.rho[i]*m.spread
	for j, a := range m.a[i] {
		t := m.t[j]
		sum += (a + math.Abs(a)*t) * t / (1 - t*t)
	}
	return sum
}

// dual sets t for the multipliers, and returns the dual function and its
// gradient. The term (u·t + v·t²)/(1 − t²) is least at t = −u/(v + √(v² − u²)).
func (m *model) dual(lambda []float64) (value float64, gradient []float64) {
	rho := (m.rho[0] + floats.Dot(lambda, m.rho[1:])) / 2
	m.spread = 0
	for j, a := range m.a[0] {
		u, v := a, math.Abs(a)+rho
		for i, l := range lambda {
			u, v = u+l*m.a[1+i][j], v+l*math.Abs(m.a[1+i][j])
		}
		free := -u / (v + math.Sqrt(max(0, (v-u)*(v+u))))
		t := min(max(free, m.lower[j]), m.upper[j])
		w := 1 / (1 - t*t)
		m.t[j], m.bend[j] = t, math.Inf(1)
		if t == free {
			m.bend[j] = 2 * (u*t + v) * w * w
		}
		m.spread += t * t * w / 2
	}
	for i := range lambda {
		gradient = append(gradient, m.value(1+i))
	}
	return m.value(0) + floats.Dot(lambda, gradient), gradient
}

// maximizeDual takes damped Newton steps in the multipliers, within [0, price].
func (m *model) maximizeDual(lambda []float64) {
	value, gradient := m.dual(lambda)
	damping := 1e-6
	for range 200 {
		var free []int
		worst := 0.0
		for i, g := range gradient {
			if (lambda[i] > 0 || g > 0) && (lambda[i] < price || g < 0) {
				free, worst = append(free, i), max(worst, math.Abs(g))
			}
		}
		if worst <= 1e-12 {
			return
		}
		hessian := m.hessian(free)
		for ; damping < 1e12; damping *= 10 {
			trial := newtonStep(hessian, damping*worst, free, lambda, gradient)
			next, slope := m.dual(trial)
			// Near the top, rounding hides the rise, but the slope of a concave function tells it.
			if change := floats.SubTo(make([]float64, len(trial)), trial, lambda); next > value || floats.Dot(slope, change) > 0 {
				copy(lambda, trial)
				value, gradient = next, slope
				break
			}
		}
		if damping >= 1e12 {
			m.dual(lambda)
			return
		}
		damping = max(damping/30, 1e-9)
	}
}

// hessian returns minus the dual's, Σⱼ ∂gᵢ/∂tⱼ · ∂gₖ/∂tⱼ / bendⱼ, for the free rows.
func (m *model) hessian(free []int) *mat.SymDense {
	rows := mat.NewDense(len(free), len(m.t), nil)
	for k, i := range free {
		for j, t := range m.t {
			a, w := m.a[1+i][j], 1/(1-t*t)
			rows.Set(k, j, (a*(1+t*t)+(2*math.Abs(a)+m.rho[1+i])*t)*w*w/math.Sqrt(m.bend[j]))
		}
	}
	var hessian mat.SymDense
	hessian.SymOuterK(1, rows)
	return &hessian
}

func newtonStep(hessian *mat.SymDense, ridge float64, free []int, lambda, gradient []float64) []float64 {
	damped, step := mat.NewSymDense(len(free), nil), mat.NewVecDense(len(free), nil)
	damped.CopySym(hessian)
	for k, i := range free {
		damped.SetSym(k, k, hessian.At(k, k)*(1+1e-13)+ridge)
		step.SetVec(k, gradient[i])
	}
	trial := slices.Clone(lambda)
	var factor mat.Cholesky
	if factor.Factorize(damped) && factor.SolveVecTo(step, step) == nil {
		for k, i := range free {
			trial[i] = min(max(lambda[i]+step.AtVec(k), 0), price)
		}
	}
	return trial
}
