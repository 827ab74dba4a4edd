package structural

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
)

func TestBranchesAndTheirGradientsAgreeWithCentralDifferences(t *testing.T) {
	for run, kind := range []mesh.Kind{mesh.Tet4, mesh.Tet10, mesh.Tet10} {
		m, motion, g := beam(t, kind)
		if run == 2 {
			m.Method = fem.Iterative
		}
		a, err := New(m, motion)
		ok(t, err)
		random, direction := rand.New(rand.NewPCG(7, 8)), make([]float64, 3*len(g.Nodes))
		for i := range direction {
			direction[i] = random.NormFloat64()
		}
		for name, response := range map[string]responses.Response{
			"displacement": a.Displacement(), "stress": a.Stress(), "stress in one case": a.Stress(1), "component": a.DisplacementAlong(r3.Vec{X: 1, Z: 2}),
		} {
			r, name := response.(*static), kind.String()+", "+name
			_, err := r.Bind(g)
			ok(t, err)
			branchesAt := func(h float64, move []r3.Vec) []float64 {
				moved, envelope := g.Clone(), make([]float64, len(g.Nodes))
				moved.MoveTo(vec.Triples(floats.AddScaledTo(make([]float64, len(direction)), vec.Flat(g.Nodes), h, direction)))
				ok(t, r.Evaluate(moved, envelope))
				values, err := r.Branches(moved, move)
				ok(t, err)
				for i := 0; i < len(envelope) && move == nil; i++ {
					if most := max(values[i], values[len(values)-len(envelope)+i]); most != envelope[i] {
						t.Fatalf("%s: node %d has the value %v, and its largest branch %v", name, i, envelope[i], most)
					}
				}
				return values
			}
			const h = 1e-4
			slopes, behind := branchesAt(h, nil), branchesAt(-h, nil)
			floats.Sub(slopes, behind)
			floats.Scale(0.5/h, slopes)
			base, predicted, steepest := branchesAt(0, nil), branchesAt(0, vec.Triples(direction)), floats.Norm(slopes, math.Inf(1))
			floats.Sub(predicted, base)
			// Branches takes a one-sided difference itself.
			if miss := floats.Distance(predicted, slopes, math.Inf(1)) / steepest; !r.Linearizes() || !(miss < 2e-3) {
				t.Errorf("%s: the change after a move is off by %.2g of the largest", name, miss)
			}
			for _, count := range []int{3, 40} { // many take another way
				picked := random.Perm(len(base))[:count]
				gradients, err := r.BranchGradients(g, picked)
				ok(t, err)
				for k, branch := range picked {
					if got := floats.Dot(vec.Flat(gradients[k]), direction); !(math.Abs(got-slopes[branch]) < 1e-5*steepest) {
						t.Errorf("%s: branch %d has the slope %g, and by its gradient %g", name, branch, slopes[branch], got)
					}
				}
			}
		}
	}
}

func TestSidewaysHasTheGradientsOfADisplacementAcrossItself(t *testing.T) {
	for _, kind := range []mesh.Kind{mesh.Tet4, mesh.Tet10} {
		m, motion, g := beam(t, kind)
		a, err := New(m, motion)
		ok(t, err)
		random, direction := rand.New(rand.NewPCG(9, 10)), make([]float64, 3*len(g.Nodes))
		for i := range direction {
			direction[i] = random.NormFloat64()
		}
		r, stress, skin := a.Displacement().(*static), a.Stress().(*static), m.Solid.SurfaceNodes
		_, err = r.Bind(g)
		ok(t, err)
		// displacementsAt returns one for each branch.
		displacementsAt := func(h float64) (u []r3.Vec) {
			moved := g.Clone()
			moved.MoveTo(vec.Triples(floats.AddScaledTo(make([]float64, len(direction)), vec.Flat(g.Nodes), h, direction)))
			ok(t, r.Evaluate(moved, make([]float64, len(skin))))
			s, err := r.accepted(moved)
			ok(t, err)
			for _, c := range r.cases {
				for _, i := range skin {
					u = append(u, s.u[c][i])
				}
			}
			return u
		}
		const h = 1e-4
		ahead, behind, base := displacementsAt(h), displacementsAt(-h), displacementsAt(0)
		for branch := 0; branch < len(base); branch += 7 {
			vectors, err := r.Sideways(g, branch)
			ok(t, err)
			length := vec.Norm(base[branch])
			if length == 0 && len(vectors) == 0 {
				continue // a support has no direction
			} else if length == 0 || len(vectors) != 2 {
				t.Fatalf("%s: branch %d moves by %g, and has %d vectors", kind, branch, length, len(vectors))
			}
			slope := r3.Scale(0.5/h, r3.Sub(ahead[branch], behind[branch]))
			first, second := vec.Frame(vec.Unit(base[branch]))
			for k, across := range []r3.Vec{first, second} {
				got, want := math.Sqrt(2*length)*floats.Dot(vec.Flat(vectors[k]), direction), r3.Dot(slope, across)
				if !(math.Abs(got-want) < 1e-5*vec.Norm(slope)) {
					t.Errorf("%s: branch %d turns with the slope %g, and by its vector %d with %g", kind, branch, want, k, got)
				}
			}
		}
		_, err = stress.Bind(g)
		ok(t, err)
		ok(t, stress.Evaluate(g, make([]float64, len(skin))))
		if vectors, err := stress.Sideways(g, 0); vectors != nil || err != nil {
			t.Errorf("%s: a stress has %d vectors, and the error %v", kind, len(vectors), err)
		}
	}
}

func TestDoubtsFallWithTheOrderOfTheElements(t *testing.T) {
	// median returns that of the doubts, over the highest stress.
	median := func(kind mesh.Kind) float64 {
		m, motion, g := beam(t, kind)
		a, err := New(m, motion)
		ok(t, err)
		values := make([]float64, len(g.Nodes))
		stress, displacement := a.Stress(0).(*static), a.Displacement().(*static)
		for _, r := range []*static{displacement, stress} {
			_, err = r.Bind(g)
			ok(t, err)
		}
		ok(t, displacement.Evaluate(g, values))
		ok(t, stress.Evaluate(g, values))
		if doubts, err := displacement.Doubts(g); doubts != nil || err != nil {
			t.Errorf("a displacement has doubts, or the error %v", err)
		}
		doubts, err := stress.Doubts(g)
		ok(t, err)
		slices.Sort(doubts)
		return doubts[len(g.Nodes)/2] / slices.Max(values)
	}
	if linear, quadratic := median(mesh.Tet4), median(mesh.Tet10); !(0 < quadratic && quadratic < linear/2 && linear < 1) {
		t.Errorf("the doubts are %.3g of the peak with 4 nodes, and %.3g with 10", linear, quadratic)
	}
}
