package cgd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/shapeopt/shapeopt/internal/testkit/methodtest"
	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/solvers/ipm"
)

// These are the examples of the paper's section 7, with the settings of its Table 1.

type reals = []float64

func draw(n int, next func() float64) reals {
	values := make(reals, n)
	for i := range values {
		values[i] = next()
	}
	return values
}

// asInThePaper runs until a step is shorter than 1e-6·T, and returns that
// iterate with its multipliers.
func asInThePaper(t *testing.T, m Method, p nlp.Problem, start reals, limit int) (end nlp.Result, multipliers reals) {
	t.Helper()
	end, _ = m.Minimize(t.Context(), p, start, nlp.Options{Tolerance: 1e-12, MaxIterations: limit, Observe: func(it nlp.Iteration, s nlp.State) error {
		if it.Index > 0 && it.Step <= 1e-6*m.TimeStep {
			multipliers = s.Vectors[0]
			return nlp.ErrWaiting
		}
		return nil
	}})
	t.Logf("%d iterations, f = %.9g, violation %.1e", end.Index, end.Values.Objective, end.Worst)
	if multipliers == nil {
		t.Fatalf("%s: %s", end.Status, end.Reason)
	}
	return end, multipliers
}

// linear is the block rows·x + offsets.
func linear(rows *nlp.Matrix, offsets reals, equality bool) nlp.BlockFuncs {
	return nlp.BlockFuncs{
		Block:    nlp.Block{Size: len(offsets), Equality: equality},
		Values:   func(v, x reals) { rows.MulVec(v, x); floats.Add(v, offsets) },
		Jacobian: func(reals) *nlp.Matrix { return rows },
	}
}

// program is ½·xᵀ·diag(q)·x + cᵀx, under n/2 inequalities and n/4 equalities.
type program struct {
	nlp.Funcs
	q, c reals
}

const leastCurvature = 1.0 / 20

func randomProgram(n int, offset float64) program {
	random := rand.New(rand.NewPCG(1, 1))
	q := draw(n, func() float64 { return leastCurvature + (1-leastCurvature)*random.Float64() })
	q[0], q[1] = leastCurvature, 1
	p := program{q: q, c: draw(n, func() float64 { return 2*random.Float64() - 1 })}
	p.Objective = func(x reals) float64 { return floats.Dot(x, floats.MulTo(make(reals, n), q, x))/2 + floats.Dot(p.c, x) }
	p.Gradient = func(g, x reals) { floats.Add(floats.MulTo(g, q, x), p.c) }
	for _, size := range []int{n / 2, n / 4} {
		rows := &nlp.Matrix{}
		for range size {
			rows.AppendRow(nil, draw(n, random.NormFloat64))
		}
		p.Constraints = append(p.Constraints, linear(rows, draw(size, func() float64 { return offset * random.NormFloat64() }), size == n/4))
	}
	return p
}

// checkOptimal compares f with the least value of the Lagrangian, which bounds
// it from below. A multiplier beyond those of the linear rows is that of |x|² ≤ 1.
func (p program) checkOptimal(t *testing.T, end nlp.Result, multipliers reals) {
	t.Helper()
	slope, bound := slices.Clone(p.c), 0.0
	for _, block := range p.Constraints[:2] {
		offsets, lambda := make(reals, block.Size), multipliers[:block.Size]
		block.Values(offsets, make(reals, len(slope)))
		block.Jacobian(nil).AddRows(slope, lambda)
		bound, multipliers = bound+floats.Dot(lambda, offsets), multipliers[block.Size:]
		if !block.Equality && slices.Min(lambda) < 0 {
			t.Error("an inequality has a negative multiplier")
		}
	}
	ball := max(0, floats.Sum(multipliers))
	bound -= ball
	for j, g := range slope {
		bound -= g * g / (2 * (p.q[j] + 2*ball))
	}
	if f := end.Values.Objective; math.Abs(f-bound) > 1e-6*math.Abs(f) || end.Worst > 1e-5 {
		t.Errorf("f = %v with a violation of %g, and the lower bound is %v", f, end.Worst, bound)
	}
}

func TestRandomQuadraticProgram(t *testing.T) {
	const n = 1000
	p := randomProgram(n, 1)
	end, multipliers := asInThePaper(t, Method{TimeStep: 2 / (1 + leastCurvature)}, p, make(reals, n), 45)
	p.checkOptimal(t, end, multipliers)
}

func TestTrustRegion(t *testing.T) {
	const n, decay = 1000, 0.4
	p := randomProgram(n, 0)
	p.Constraints = append(p.Constraints, methodtest.Ball("region", make(reals, n)...))
	// T = 2/(α + L + μ) with α·T = decay, for the paper's bound L on the Lagrangian's curvature.
	largest := 2 + floats.Norm(floats.DivTo(make(reals, n), p.c, p.q), 2)/math.Sqrt2
	end, multipliers := asInThePaper(t, Method{TimeStep: (2 - decay) / (largest + leastCurvature)}, p, make(reals, n), 1000)
	p.checkOptimal(t, end, multipliers)
}

func TestSupportVectors(t *testing.T) {
	const n, share = 100, 0.1
	random := rand.New(rand.NewPCG(1, 1))
	var points []reals
	var labels reals
	for i := range n {
		radius := float64(2*(i%2)) + random.NormFloat64()/2
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		points, labels = append(points, reals{radius * cos, radius * sin}), append(labels, float64(2*(i%2)-1))
	}
	// The kernel's least eigenvalue is lost in rounding, and so is the paper's regularization.
	kernel, lower := mat.NewSymDense(n, nil), &nlp.Matrix{}
	for i := range n {
		row := make(reals, i+1)
		for j := range row {
			row[j] = labels[i] * labels[j] * math.Exp(-math.Pow(floats.Distance(points[i], points[j], 2), 2)/2)
			kernel.SetSym(i, j, row[j])
		}
		lower.AppendRow(nil, row)
	}
	var eigen mat.EigenSym
	eigen.Factorize(kernel, false)
	balance, total := &nlp.Matrix{}, &nlp.Matrix{}
	balance.AppendRow(nil, labels)
	total.AppendRow(nil, slices.Repeat(reals{-1}, n))
	p := nlp.Funcs{
		Lower: make(reals, n), Upper: slices.Repeat(reals{1.0 / n}, n),
		Objective: func(x reals) float64 { return mat.Inner(mat.NewVecDense(n, x), kernel, mat.NewVecDense(n, x)) / 2 },
		Gradient:  func(g, x reals) { mat.NewVecDense(n, g).MulVec(kernel, mat.NewVecDense(n, x)) },
		Curvature: func(_ reals, factor float64, _ []reals) *nlp.Matrix {
			return &nlp.Matrix{Ends: lower.Ends, Columns: lower.Columns, Values: floats.ScaleTo(slices.Clone(lower.Values), factor, lower.Values)}
		},
		Constraints: []nlp.BlockFuncs{linear(balance, reals{0}, true), linear(total, reals{share}, false)},
	}
	end, _ := asInThePaper(t, Method{TimeStep: 2 / slices.Max(eigen.Values(nil))}, p, make(reals, n), 100000)
	want := methodtest.Solve(t, ipm.Method{}, p, end.X, nlp.Options{Tolerance: 1e-10}).Values.Objective
	if f := end.Values.Objective; math.Abs(f-want) > 1e-4*want || end.Worst > 1e-6 {
		t.Errorf("f = %v with a violation of %g, and ipm finds %v", f, end.Worst, want)
	}
}

// catenary is a chain of length 2 from (0, 0) to (1, 0), over a disc. Joint i is at x[2i], x[2i+1].
func catenary(links int) nlp.Funcs {
	n, weight := 2*(links+1), 9.81/float64(links+1)
	p := nlp.Funcs{
		Lower: slices.Repeat(reals{math.Inf(-1)}, n), Upper: slices.Repeat(reals{math.Inf(1)}, n),
		Objective: func(x reals) (sum float64) {
			for j := 1; j < n; j += 2 {
				sum += weight * x[j]
			}
			return sum
		},
		Gradient: func(g, _ reals) { copy(g, slices.Repeat(reals{0, weight}, links+1)) },
	}
	for j, end := range map[int]float64{0: 0, 1: 0, n - 2: 1, n - 1: 0} {
		p.Lower[j], p.Upper[j] = end, end
	}
	// block takes the value of constraint i, with its slopes from variable 2i on.
	block := func(equality bool, at func(x reals) (float64, reals)) nlp.BlockFuncs {
		return nlp.BlockFuncs{
			Block: nlp.Block{Size: links, Equality: equality},
			Values: func(v, x reals) {
				for i := range v {
					v[i], _ = at(x[2*i:])
				}
			},
			Jacobian: func(x reals) *nlp.Matrix {
				rows := &nlp.Matrix{}
				for j := int32(0); j < int32(2*links); j += 2 {
					_, slopes := at(x[j:])
					rows.AppendRow([]int32{j, j + 1, j + 2, j + 3}[:len(slopes)], slopes)
				}
				return rows
			},
		}
	}
	p.Constraints = []nlp.BlockFuncs{
		block(true, func(x reals) (float64, reals) {
			dx, dy := x[0]-x[2], x[1]-x[3]
			return dx*dx + dy*dy - 4/float64(links*links), reals{2 * dx, 2 * dy, -2 * dx, -2 * dy}
		}),
		block(false, func(x reals) (float64, reals) {
			dx, dy := x[0]-0.5, x[1]+0.8
			return 0.25 - dx*dx - dy*dy, reals{-2 * dx, -2 * dy}
		}),
	}
	return p
}

func TestCatenary(t *testing.T) {
	const links = 40
	random := rand.New(rand.NewPCG(1, 1))
	var start reals
	for i := range links + 1 {
		start = append(start, float64(i)/links+0.02*random.NormFloat64(), 0.02*random.NormFloat64())
	}
	p := catenary(links)
	// The paper's T = 2/n is unstable: the taut chain's zigzag has a curvature of about 5n.
	end, multipliers := asInThePaper(t, Method{TimeStep: 0.3 / links, Decay: 0.8}, p, start, 10000)

	// The chain has many resting places. At each, the forces on every free joint
	// balance, and the disc pushes only where it is touched.
	tensions, pushes, forces := multipliers[:links], multipliers[links:], make(reals, len(start))
	if err := p.Gradients(end.X, []nlp.Sum{{Objective: 1, Weights: []reals{tensions, pushes}, Gradient: forces}}); err != nil {
		t.Fatal(err)
	}
	left, work := floats.Norm(forces[2:2*links], 2), floats.Dot(pushes, end.Values.Constraints[1])
	if left > 1e-5 || math.Abs(work) > 1e-5 || slices.Min(pushes) < 0 || slices.Max(pushes) == 0 || end.Worst > 1e-9 {
		t.Errorf("a force of %g is left, with a violation of %g and the pushes %v", left, end.Worst, pushes)
	}
}
