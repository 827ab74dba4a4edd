package structural

import (
	"bytes"
	"cmp"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/fileio/structure"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/spectrum"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/responses"
)

// specimen is a clamped bar or strip along x, whose other end is pressed.
type specimen struct {
	*Analysis
	g *mesh.Geometry
	// direction is a wavy move of the skin.
	direction []float64
}

// newSpecimen makes a straight square bar, or with bent an uneven one that has a second, heated load case.
func newSpecimen(t *testing.T, kind mesh.Kind, section fem.Section, bent bool) specimen {
	solid, from := lattice.Mapped(kind, [3]int{5, 2, 2}, false, func(p r3.Vec) r3.Vec {
		if !bent {
			return r3.Vec{X: 100 * p.X, Y: 10 * p.Y, Z: 10 * p.Z}
		}
		return r3.Vec{X: 100*p.X + 2*p.Y, Y: 17*p.Y + 3*math.Sin(3*p.X), Z: 10*p.Z + 4*p.Y*p.Y + 5*p.X*p.X}
	})
	steel := lattice.Steel
	steel.Expansion = [6]float64{1e-5, 1e-5, 1e-5}
	m := &fem.Model{Solid: solid, Materials: slices.Repeat([]*fem.Material{&steel}, len(solid.Elements)), Sections: slices.Repeat([]*fem.Section{&section}, len(solid.Elements))}
	var deck bytes.Buffer
	path := filepath.Join(t.TempDir(), "bar.inp")
	ok(t, m.WriteDeck(&deck, solid.Nodes, ""))
	ok(t, os.WriteFile(path, deck.Bytes(), 0o666))
	file, err := meshfile.Read(path)
	ok(t, err)
	var skin *mesh.Surface
	m.Solid, skin = structure.Of(file)
	pressed, heated := fem.LoadCase{Name: "pressed"}, fem.LoadCase{Name: "heated"}
	for i, p := range from {
		for axis := 0; p.X == 0 && axis < 6; axis++ {
			m.Mounts = append(m.Mounts, fem.Support{Node: int32(i), Axis: axis})
		}
		if p.X == 1 {
			pressed.Forces = append(pressed.Forces, fem.Force{Node: int32(i), Value: r3.Vec{X: -10}})
			heated.Forces = append(heated.Forces, fem.Force{Node: int32(i), Value: r3.Vec{X: -11, Y: 1, Z: -2}})
		}
		heated.Heating = append(heated.Heating, p.X+p.Y*p.Y)
	}
	pressed.Supports, heated.Supports = m.Mounts, m.Mounts
	m.Cases = []fem.LoadCase{pressed}
	if bent {
		m.Cases = append(m.Cases, heated)
	}
	motion, err := fem.NewMotion(m.Solid, nil)
	ok(t, err)
	a, err := New(m, motion)
	ok(t, err)
	s := specimen{Analysis: a, g: mesh.NewGeometry(skin)}
	for _, p := range skin.Nodes {
		s.direction = append(s.direction, math.Sin(p.X/9+p.Y/5), math.Cos(p.X/23+p.Y/4+p.Z/7), math.Sin(1+p.X/17-p.Y/6+p.Z/5))
	}
	return s
}

func (s specimen) moved(h float64) *mesh.Geometry {
	moved := s.g.Clone()
	moved.MoveTo(vec.Triples(floats.AddScaledTo(make([]float64, len(s.direction)), vec.Flat(s.g.Nodes), h, s.direction)))
	return moved
}

func eachKind(t *testing.T, test func(t *testing.T, s specimen)) {
	shell := fem.Section{Theory: fem.Shell, Thickness: 1}
	for kind, section := range map[mesh.Kind]fem.Section{
		mesh.Tet10: {}, mesh.Wedge6: {}, mesh.Hex8: {Integration: fem.Incompatible}, mesh.Hex20: {Integration: fem.Reduced}, mesh.Tri3: shell, mesh.Quad8: shell,
	} {
		t.Run(kind.String(), func(t *testing.T) { test(t, newSpecimen(t, kind, section, true)) })
	}
}

func TestGradientsMatchCentralDifferencesOnEveryKindOfElement(t *testing.T) {
	eachKind(t, func(t *testing.T, s specimen) {
		slant, random := r3.Vec{X: 1, Y: -2, Z: 2}, rand.New(rand.NewPCG(3, 4))
		all := []probe{
			{name: "compliance", Response: s.Compliance()}, {name: "displacement", Response: s.Displacement()},
			{name: "largest component", Response: s.DisplacementAlong(slant)}, {name: "least component", Response: s.LeastDisplacementAlong(slant)},
			{name: "von Mises", Response: s.Stress()}, {name: "principal", Response: s.PrincipalStress()},
			{name: "mode 3", Response: s.ModeFrequency(3)}, {name: "buckling", Response: s.Buckling(0)}, {name: "heated buckling", Response: s.Buckling(1)},
		}
		for k := range all {
			traits, err := all[k].Bind(s.g)
			ok(t, err)
			for i := 0; i == 0 || traits.Pointwise && i < len(s.g.Nodes); i++ {
				all[k].weights = append(all[k].weights, 0.5+random.Float64())
			}
		}
		const h = 5e-4
		found, slopes := gradients(t, all, s.g), make([]float64, len(all))
		for _, step := range []float64{h, -h} {
			moved := s.moved(step)
			for k := range all {
				slopes[k] += all[k].value(t, moved) / (2 * step)
			}
		}
		for k, measured := range slopes {
			if slope := floats.Dot(found[k], s.direction); !(math.Abs(measured/slope-1) < 1e-4) {
				t.Errorf("%s has the slope %g, and by its gradient %g", all[k].name, measured, slope)
			}
		}
	})
}

func TestTheLargestBranchIsTheValueAndFollowsItsGradient(t *testing.T) {
	eachKind(t, func(t *testing.T, s specimen) {
		for _, response := range []responses.Response{s.Stress(), s.PrincipalStress()} {
			r, values := response.(*static), make([]float64, len(s.g.Nodes))
			_, err := r.Bind(s.g)
			ok(t, cmp.Or(err, r.Evaluate(s.g, values)))
			base, err := r.Branches(s.g, nil)
			ok(t, err)
			for i, value := range values {
				most := math.Inf(-1)
				for k := i; k < len(base); k += len(values) {
					most = max(most, base[k])
				}
				if most != value {
					t.Fatalf("node %d has the value %v, and its largest branch %v", i, value, most)
				}
			}
			changes, err := r.Branches(s.g, vec.Triples(s.direction))
			ok(t, err)
			floats.Sub(changes, base)
			picked := rand.New(rand.NewPCG(1, 2)).Perm(len(base))[:20]
			found, err := r.BranchGradients(s.g, picked)
			ok(t, err)
			for k, branch := range picked {
				if got := floats.Dot(vec.Flat(found[k]), s.direction); !(math.Abs(got-changes[branch]) < 2e-3*floats.Norm(changes, math.Inf(1))) {
					t.Errorf("branch %d changes by %g, and by its gradient %g", branch, changes[branch], got)
				}
			}
			doubts, err := r.Doubts(s.g)
			ok(t, err)
			if share := floats.Sum(doubts) / floats.Norm(base, 1); len(doubts) != len(base) || !(share > 0.01 && share < 2) {
				t.Errorf("%d doubts for %d branches are %.2g of them", len(doubts), len(base), share)
			}
		}
	})
}

// The first two modes of a square bar coincide. A move splits them by the eigenvalues of the cluster, and not by its diagonal.
func TestAClusterIsRightToFirstOrderWhereModesCoincide(t *testing.T) {
	s := newSpecimen(t, mesh.Hex20, fem.Section{}, false)
	for i, p := range s.g.Nodes { // a shear of the section couples the modes
		s.direction[3*i+1] += p.Z * p.X * (100 - p.X) / 1e4
	}
	weighted, err := responses.Sum(responses.Term{Response: s.Mass(), Weight: 1e7}, responses.Term{Response: s.Frequency(), Weight: -2})
	ok(t, err)
	for name, c := range map[string]struct {
		responses.Response
		side int
	}{"mode 1": {s.Frequency(), 1}, "mode 2": {s.ModeFrequency(2), -1}, "buckling": {s.Buckling(), 1}, "sum": {weighted, -1}} {
		p := probe{Response: c.Response, weights: []float64{1}}
		_, err := p.Bind(s.g)
		ok(t, err)
		base := p.value(t, s.g)
		cluster, err := spectrum.Of(c.Response).Cluster(s.g, c.side)
		ok(t, err)
		if len(cluster.Values) != 2 {
			t.Fatalf("%s has the cluster %v", name, cluster.Values)
		}
		misses := func(h float64) (whole, diagonal float64) {
			var eigen mat.EigenSym
			after, change := cluster.After(floats.ScaleTo(make([]float64, len(s.direction)), h, s.direction)), p.value(t, s.moved(h))-base
			eigen.Factorize(after, false)
			k := (1 - c.side) / 2
			return math.Abs(eigen.RawValues()[k] - cluster.Values[0] - change), math.Abs(slices.Sorted(slices.Values([]float64{after.At(0, 0), after.At(1, 1)}))[k] - cluster.Values[0] - change)
		}
		far, _ := misses(2e-2)
		if near, diagonal := misses(1e-2); !(math.Log2(far/near) > 1.6 && diagonal > 10*near) {
			t.Errorf("%s: the cluster misses by %.2g and at half the move by %.2g, where its diagonal misses by %.2g", name, far, near, diagonal)
		}
	}
}

func TestALoadThatBucklesNothingHasAHighFactorAndNoGradient(t *testing.T) {
	s := newSpecimen(t, mesh.Hex8, fem.Section{}, false)
	s.model.Materials[0].Poisson = 0
	c := &s.model.Cases[0]
	for _, f := range c.Forces {
		c.Supports = append(slices.Clip(c.Supports), fem.Support{Node: f.Node, Displacement: 4e-4})
	}
	p := probe{Response: s.Buckling(), weights: []float64{1}}
	_, err := p.Bind(s.g)
	ok(t, err)
	// The bar is stretched evenly by 4e-6.
	if value, gradient := p.value(t, s.g), gradients(t, []probe{p}, s.g)[0]; value != 1e6 || floats.Norm(gradient, 2) != 0 {
		t.Errorf("the factor is %g, and its gradient %g", value, floats.Norm(gradient, 2))
	}
}

// A strip that is pulled as it is bent down has the higher stress on top.
func TestFieldsTellTheFacesOfAShellApart(t *testing.T) {
	s := newSpecimen(t, mesh.Quad4, fem.Section{Theory: fem.Shell, Thickness: 1}, false)
	s.model.Materials[0].Poisson = 0
	for k, f := range s.model.Cases[0].Forces {
		share := 0.25
		if s.model.Solid.Nodes[f.Node].Y == 5 {
			share = 0.5
		}
		s.model.Cases[0].Forces[k].Value = r3.Vec{X: 100 * share, Z: -share}
	}
	_, err := s.Stress().Bind(s.g)
	ok(t, err)
	fields, err := s.Fields(&s.g.Surface)
	ok(t, err)
	// At x = 40 the pull gives 10 and the moment of 60 gives ±36. The strip has turned by ∫M/EI dx.
	node, turn := slices.Index(s.model.Solid.Nodes, r3.Vec{X: 40, Y: 5}), 3200/(lattice.Steel.Young*10/12)
	for name, want := range map[string][]float64{"stress": {46}, "stress_top": {46}, "stress_bottom": {26}, "principal_stress": {46}, "rotation": {0, turn, 0}} {
		k := slices.IndexFunc(fields, func(f meshfile.Field) bool { return f.Name == name })
		if k < 0 {
			t.Fatalf("there is no field %s", name)
		}
		if got := fields[k].Values[len(want)*node:][:len(want)]; !(floats.Distance(got, want, 2) < 0.01*floats.Norm(want, 2)) {
			t.Errorf("%s is %g, want %g", name, got, want)
		}
	}
}

func TestPrincipalAxesAreThoseOfTheEigenvalues(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for k := range 200 {
		var s fem.Stress
		for i := range s {
			s[i] = math.Round(random.NormFloat64()) + float64(k%2)*1e-9*random.NormFloat64() // equal values are frequent
		}
		var eigen mat.EigenSym
		eigen.Factorize(mat.NewSymDense(3, []float64{s[0], s[3], s[5], s[3], s[1], s[4], s[5], s[4], s[2]}), false)
		for j, cut := range cuts[:2] {
			if got, want := contract(normalStressSlope(s, cut), s), eigen.RawValues()[2-j]; !(math.Abs(got-want) < 1e-13) {
				t.Fatalf("principal stress %d of %v is %v, want %v", j+1, s, got, want)
			}
		}
	}
}
