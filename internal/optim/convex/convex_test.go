package convex

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/shapeopt/shapeopt/internal/optim"
)

const (
	triples = 40
	size    = 3 * triples
	// These are sums of the constraints' weights: shares of its gain that a solution may miss.
	fine, rough = 1e-6, 0.01
)

// mix says what a problem is made of.
type mix struct {
	sparse, dense, equalities, terms int
	// give is the units by which a constraint yields to a multiplier of 1/Unit.
	give float64
}

var mixes = map[string]mix{
	"no constraints":   {terms: 2},
	"equalities alone": {equalities: 5},
	"few sparse rows":  {sparse: fewRows / 2},
	"many sparse rows": {sparse: 3 * fewRows},
	"dense rows":       {dense: 12},
	"soft rows":        {sparse: 2 * fewRows, dense: 5, equalities: 2, give: 0.3},
	"everything":       {sparse: 2 * fewRows, dense: 5, equalities: 3, terms: 3, give: 1e-8},
}

// planted is a problem that was built around its solution, from the KKT conditions.
type planted struct {
	hessian                  *Hessian
	b                        *mat.SymDense
	constraints              []*Constraint
	gradient, x, multipliers []float64
	scale                    float64
}

func normals(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

// randomRow returns a row, and the same with all its zeros.
func randomRow(random *rand.Rand, sparse bool) (r Row, full []float64) {
	if !sparse {
		full = normals(random, size)
		return Row{Value: full}, full
	}
	full = make([]float64, size)
	for _, i := range random.Perm(triples)[:1+random.IntN(3)] {
		copy(full[3*i:], normals(random, 3))
		r.Index, r.Value = append(r.Index, int32(i)), append(r.Value, full[3*i:][:3]...)
	}
	return r, full
}

func plant(seed uint64, m mix, roughness float64) *planted {
	random := rand.New(rand.NewPCG(seed, 1))
	p := &planted{hessian: &Hessian{}, b: mat.NewSymDense(size, nil), x: normals(random, size), gradient: make([]float64, size)}
	p.scale = size / roughness // so that the multipliers start near 1/Unit
	for i := range size {
		p.hessian.Diagonal = append(p.hessian.Diagonal, 1+random.Float64())
		p.b.SetSym(i, i, p.hessian.Diagonal[i])
	}
	for range triples {
		row, full := randomRow(random, true)
		weight := random.Float64()
		p.hessian.Squares = append(p.hessian.Squares, Square{row, weight})
		p.b.SymRankOne(p.b, weight, mat.NewVecDense(size, full))
	}
	for k := range m.terms {
		term := optim.Term{Sign: 1, Vector: normals(random, size)}
		if k == 1 { // short enough for B to stay definite
			term.Sign = -1
			floats.Scale(0.9/floats.Norm(term.Vector, 2), term.Vector)
		}
		p.hessian.Terms = append(p.hessian.Terms, term)
		p.b.SymRankOne(p.b, term.Sign, mat.NewVecDense(size, term.Vector))
	}
	mat.NewVecDense(size, p.gradient).MulVec(p.b, mat.NewVecDense(size, p.x))
	floats.Scale(-1, p.gradient)
	for k := range m.sparse + m.dense + m.equalities {
		c := &Constraint{Equality: k >= m.sparse+m.dense, Softness: m.give * p.scale, Weight: roughness / float64(m.sparse+m.dense+1)}
		var full []float64
		c.Row, full = randomRow(random, k < m.sparse)
		c.Unit = floats.Norm(full, 2)
		multiplier, slack := (0.5+random.Float64())/c.Unit, 0.0
		if c.Equality && k%2 == 0 {
			multiplier = -multiplier
		} else if !c.Equality && k%3 > 0 {
			multiplier, slack = 0, (0.5+random.Float64())*c.Unit
		}
		c.Constant = m.give*c.Unit*c.Unit*multiplier - slack - floats.Dot(full, p.x)
		floats.AddScaled(p.gradient, -multiplier, full)
		p.constraints, p.multipliers = append(p.constraints, c), append(p.multipliers, multiplier)
	}
	return p
}

func (p *planted) solve(t *testing.T, patterns *Patterns) *Solver {
	t.Helper()
	s := New(p.hessian, patterns)
	s.Scale = p.scale
	if !s.Solve(p.gradient, p.constraints) {
		t.Fatal("no solution")
	}
	return s
}

func TestPlantedSolutionsAreFound(t *testing.T) {
	for name, m := range mixes {
		t.Run(name, func(t *testing.T) {
			patterns := &Patterns{} // shared, so that each problem must widen them
			for seed := range uint64(8) {
				p := plant(seed, m, fine)
				s := p.solve(t, patterns)
				if miss := floats.Distance(s.X, p.x, 2) / floats.Norm(p.x, 2); !(miss < 1e-3) {
					t.Errorf("seed %d: the solution is off by %.2g of its length", seed, miss)
				}
				for k, c := range p.constraints {
					if miss := math.Abs(c.Multiplier-p.multipliers[k]) * c.Unit; !(miss < 0.02) {
						t.Errorf("seed %d: multiplier %d is %g, want %g", seed, k, c.Multiplier, p.multipliers[k])
					}
				}
			}
		})
	}
}

func (p *planted) objective(x []float64) float64 {
	v := mat.NewVecDense(size, x)
	return floats.Dot(p.gradient, x) + mat.Inner(v, p.b, v)/2
}

func TestARoughSolutionIsNearlyFeasibleAndWithinItsGap(t *testing.T) {
	for seed := range uint64(8) {
		p := plant(seed, mix{sparse: 2 * fewRows, dense: 5, equalities: 3, terms: 3}, rough)
		p.scale = size // so that they start far too small
		s := p.solve(t, &Patterns{})
		for k, c := range p.constraints {
			if value := (c.Dot(s.X) + c.Constant) / c.Unit; c.Equality && !(math.Abs(value) < 1e-9) || !c.Equality && !(value < 0.05) {
				t.Errorf("seed %d: constraint %d has the value %g", seed, k, value)
			}
		}
		if missed, gain := p.objective(s.X)-p.objective(p.x), -p.objective(p.x); !(missed > 0 && missed < 1.2*s.Gap() && s.Gap() < 0.05*gain) {
			t.Errorf("seed %d: it misses %g of a gain of %g, and its gap is %g", seed, missed, gain, s.Gap())
		}
	}
}

func TestCorrectGivesActiveConstraintsTheirValuesBack(t *testing.T) {
	p := plant(1, mixes["everything"], fine)
	s, random := p.solve(t, &Patterns{}), rand.New(rand.NewPCG(2, 3))
	const change = 0.01
	var before []float64
	for _, c := range p.constraints {
		before = append(before, c.Dot(s.X)+c.Constant)
		c.Constant += change * c.Unit * random.NormFloat64()
	}
	s.Correct()
	for k, c := range p.constraints {
		if moved := (c.Dot(s.X) + c.Constant - before[k]) / c.Unit; p.multipliers[k] != 0 && !(math.Abs(moved) < change/20) {
			t.Errorf("constraint %d has moved by %g units", k, moved)
		}
	}
}

func TestSoftConstraintsThatConflictMeetHalfWay(t *testing.T) {
	s := New(&Hessian{Diagonal: []float64{1, 1, 1}}, &Patterns{})
	s.Scale, s.Floor = 1, 1
	bound := func(slope, constant float64) *Constraint {
		return &Constraint{Row: Row{[]int32{0}, []float64{slope, 0, 0}}, Constant: constant, Weight: 1e-3, Unit: 1, Softness: 1e-4}
	}
	// x ≤ 1 and x ≥ 3
	if solved := s.Solve([]float64{0, -5, 0}, []*Constraint{bound(1, -1), bound(-1, 3)}); !solved || !floats.EqualApprox(s.X, []float64{2, 5, 0}, 0.02) {
		t.Errorf("got %v, want (2, 5, 0)", s.X)
	}
}

func TestAfterAResetEarlierProblemsChangeNoBit(t *testing.T) {
	m, used := mixes["everything"], &Patterns{}
	plant(1, m, rough).solve(t, used)
	used.Reset()
	if !slices.Equal(plant(2, m, rough).solve(t, used).X, plant(2, m, rough).solve(t, &Patterns{}).X) {
		t.Error("the solutions differ")
	}
}

func TestSingleGivesTheSameSolution(t *testing.T) {
	const triples = 2 * fewRows
	var solutions [2][]float64
	for k := range solutions {
		random := rand.New(rand.NewPCG(1, 1))
		h := &Hessian{Diagonal: slices.Repeat([]float64{1, 2, 3}, triples), Single: k == 1}
		constraints := []*Constraint{{Row: Row{Value: normals(random, 3*triples)}, Equality: true, Unit: 1}}
		for i := range int32(triples) {
			h.Squares = append(h.Squares, Square{Row{[]int32{i, (i + 1) % triples}, []float64{1, 0, 0, -1, 0, 0}}, 5})
			constraints = append(constraints, &Constraint{Row: Row{[]int32{i}, []float64{1, 0, 0}}, Constant: -0.1, Weight: 1e-4, Unit: 1})
		}
		s := New(h, &Patterns{})
		s.Scale = 1
		if !s.Solve(normals(random, 3*triples), constraints) {
			t.Fatal("there is no solution")
		}
		solutions[k] = s.X
	}
	if miss := floats.Distance(solutions[0], solutions[1], 2); miss > 1e-9 || floats.Norm(solutions[0], 2) < 1 {
		t.Errorf("the solutions differ by %g", miss)
	}
}
