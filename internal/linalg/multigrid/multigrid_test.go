package multigrid_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/linalg/multigrid"
	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
)

var request = multigrid.Request{Tolerance: 1e-10, MostIterations: 300, Probe: true}

func ok(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func block(kind mesh.Kind, x, y, z int) *fem.Model { return lattice.Block(kind, [3]int{x, y, z}, 1) }

func mapped(m *fem.Model, f func(r3.Vec) r3.Vec) *fem.Model {
	for i, p := range m.Solid.Nodes {
		m.Solid.Nodes[i] = f(p)
	}
	return m
}

// with gives a material to the elements at whose centres where holds.
func with(m *fem.Model, material fem.Material, where func(r3.Vec) bool) *fem.Model {
	m.Materials = slices.Clone(m.Materials)
	for e, el := range m.Solid.Elements {
		var centre r3.Vec
		for _, i := range el.Nodes {
			centre = r3.Add(centre, r3.Scale(1/float64(len(el.Nodes)), m.Solid.Nodes[i]))
		}
		if where(centre) {
			m.Materials[e] = &material
		}
	}
	return m
}

func solve(t *testing.T, s *multigrid.Solver, b []float64, count int, r multigrid.Request) ([]float64, int) {
	t.Helper()
	x := make([]float64, len(b))
	iterations, err := s.Solve(x, b, count, r)
	ok(t, err)
	return x, iterations
}

func TestItFindsTheDirectSolutionInFewIterations(t *testing.T) {
	spots := func(p r3.Vec) bool { return math.Sin(0.7*p.X)*math.Sin(0.6*p.Y+1)*math.Sin(0.8*p.Z+2) < 0.2 }
	coil := func(p r3.Vec) r3.Vec {
		return r3.Vec{X: (6 + p.Y) * math.Sin(p.X/6), Y: (6 + p.Y) * math.Cos(p.X/6), Z: p.Z + p.X/6}
	}
	for _, c := range []struct {
		name        string
		model       *fem.Model
		block, most int
	}{
		{"Tet4", block(mesh.Tet4, 20, 14, 14), 3, 22},
		{"Tet10", block(mesh.Tet10, 10, 7, 7), 3, 22},
		{"Hex8", block(mesh.Hex8, 16, 12, 12), 3, 18},
		{"Hex20", block(mesh.Hex20, 10, 7, 7), 3, 24},
		{"one element", block(mesh.Hex20, 1, 1, 1), 3, 24},
		{"rubber", with(block(mesh.Tet10, 8, 5, 5), fem.Material{Young: 1, Poisson: 0.49}, func(r3.Vec) bool { return true }), 3, 70},
		{"steel in foam", with(block(mesh.Tet4, 16, 12, 12), fem.Material{Young: 21, Poisson: 0.3}, spots), 3, 30},
		{"slender", block(mesh.Tet4, 200, 3, 3), 3, 30},
		{"coil with curved edges", mapped(block(mesh.Tet10, 150, 2, 2), coil), 3, 26},
		{"diffusion", block(mesh.Tet4, 24, 20, 20), 1, 16},
	} {
		p := lattice.Assemble(c.model, c.block)
		s, err := p.Multigrid()
		ok(t, err)
		got, iterations := solve(t, s, p.Load, 1, request)
		factor, want := sparse.Analyze(p.Matrix).NewCholesky(), slices.Clone(p.Load)
		ok(t, factor.Factorize(p.Matrix))
		factor.Solve(want, 1)
		// On the slender parts, rounding leaves either solver no more digits.
		if miss := floats.Distance(got, want, 2) / floats.Norm(want, 2); iterations > c.most || !(miss < 1e-7) {
			t.Errorf("%s: off by %.1e after %d iterations", c.name, miss, iterations)
		}
	}
}

func TestBitsDependOnNeitherThreadsNorOtherColumnsNorEarlierCalls(t *testing.T) {
	const count = 11
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	p, random := lattice.Assemble(block(mesh.Tet10, 14, 8, 8), 3), rand.New(rand.NewPCG(3, 4))
	b := make([]float64, count*len(p.Load))
	for k := range b {
		if !p.Fixed[k/count] && k%count != 1 { // one column is 0
			b[k] = random.NormFloat64()
		}
	}
	other := lattice.Assemble(mapped(block(mesh.Tet10, 14, 8, 8), func(p r3.Vec) r3.Vec { return r3.Vec{X: p.X, Y: p.Y + p.X*p.X/50, Z: p.Z / 3} }), 3)
	used := multigrid.New(p.Matrix, p.Mesh)
	ok(t, errors.Join(used.Update(other.Matrix, other.Mesh.Points, other.Fixed), used.Update(p.Matrix, p.Mesh.Points, p.Fixed)))
	together, _ := solve(t, used, b, count, request)
	runtime.GOMAXPROCS(1)
	fresh, err := p.Multigrid()
	ok(t, err)
	column := func(columns []float64, j int) (one []float64) {
		for k := j; k < len(columns); k += count {
			one = append(one, columns[k])
		}
		return one
	}
	for _, j := range []int{1, 6, 10} {
		if alone, _ := solve(t, fresh, column(b, j), 1, request); !slices.Equal(alone, column(together, j)) {
			t.Errorf("column %d differs", j)
		}
	}
}

func TestAGoodGuessSavesIterationsAndABadOneCostsNone(t *testing.T) {
	p := lattice.Assemble(block(mesh.Tet10, 8, 4, 4), 3)
	s, err := p.Multigrid()
	ok(t, err)
	cold := multigrid.Request{Tolerance: 1e-10, MostIterations: 300}
	want, iterations := solve(t, s, p.Load, 1, cold)
	for noise, most := range map[float64]int{1e-8: iterations / 2, 1e6: iterations} {
		warm := cold
		for k, value := range want {
			warm.Guess = append(warm.Guess, 3*value*(1+noise*math.Sin(float64(k))))
		}
		if got, n := solve(t, s, p.Load, 1, warm); n > most || !(floats.Distance(got, want, 2) < 1e-9*floats.Norm(want, 2)) {
			t.Errorf("with noise of %g it takes %d iterations, and %d from 0; off by %g", noise, n, iterations, floats.Distance(got, want, 2))
		}
	}
	cold.MostIterations = 3
	if _, err := s.Solve(want, p.Load, 1, cold); !errors.As(err, new(*multigrid.StallError)) {
		t.Errorf("three iterations end with %v", err)
	}
}

// The flap carries no load, so that the equations have solutions.
func TestAHingeIsFound(t *testing.T) {
	for _, kind := range []mesh.Kind{mesh.Tet4, mesh.Tet10, mesh.Hex8} {
		for _, size := range []int{1, 4} {
			m, flap := block(kind, 10, 6, 6), block(kind, size, size, size).Solid
			solid, first := m.Solid, len(m.Solid.Nodes)
			for i := range flap.Nodes {
				flap.Nodes[i] = r3.Add(flap.Nodes[i], r3.Vec{X: 2, Y: 6, Z: 6})
			}
			for _, e := range flap.Elements {
				for a, i := range e.Nodes {
					if !slices.Contains(solid.Nodes, flap.Nodes[i]) {
						solid.Nodes = append(solid.Nodes, flap.Nodes[i])
					}
					e.Nodes[a] = int32(slices.Index(solid.Nodes, flap.Nodes[i]))
				}
				solid.Elements, m.Materials = append(solid.Elements, e), append(m.Materials, m.Materials[0])
			}
			p := lattice.Assemble(m, 3)
			s, err := p.Multigrid()
			if err == nil {
				_, err = s.Solve(make([]float64, len(p.Load)), p.Load, 1, request)
			}
			if pivot, singular := errors.AsType[*sparse.PivotError](err); !singular || pivot.Row < 3*first {
				t.Errorf("%s, a flap of %d from row %d on: %v", kind, size, 3*first, err)
			}
		}
	}
}

func TestTheMatrixIsRestored(t *testing.T) {
	p := lattice.Assemble(block(mesh.Hex20, 3, 2, 2), 3)
	s, err := p.Multigrid()
	ok(t, err)
	want := slices.Clone(p.Matrix.Values())
	clear(p.Matrix.Values())
	s.Restore(p.Matrix)
	if !floats.EqualApprox(p.Matrix.Values(), want, 1e-9) { // its triangles differ by rounding
		t.Error("the values differ")
	}
}

func TestTheFactorIsEstimatedToASmallMultiple(t *testing.T) {
	for _, m := range []*fem.Model{block(mesh.Tet4, 20, 16, 16), block(mesh.Tet10, 100, 2, 2)} {
		s := m.Solid
		a := sparse.NewMatrix(len(s.Nodes), 3, len(s.Elements), func(e int) []int32 { return s.Elements[e].Nodes })
		guess, truth := multigrid.EstimateFactor(a.Rows()), multigrid.Analyzed(sparse.Analyze(a))
		for _, share := range []float64{guess.Entries / truth.Entries, guess.Flops / truth.Flops} {
			if !(share > 0.25 && share < 1.25) {
				t.Errorf("%v are estimated as %v", truth, guess)
			}
		}
	}
}
