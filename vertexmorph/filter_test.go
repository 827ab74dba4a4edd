package vertexmorph

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
)

var formulas = map[Kernel]func(q float64) float64{
	Linear:   func(q float64) float64 { return 1 - q },
	Gaussian: func(q float64) float64 { return math.Exp(-4.5 * q * q) },
	Cosine:   func(q float64) float64 { return (1 + math.Cos(math.Pi*q)) / 2 },
	Quartic:  func(q float64) float64 { return math.Pow(1-q, 4) },
	Constant: func(float64) float64 { return 1 },
}

// everyPath has options for each way of filtering, for a surface of size 1.
var everyPath = map[string]Options{
	"exact":      {Radius: 0.4},
	"unweighted": {Radius: 0.4, Kernel: Gaussian, Unweighted: true},
	"coarse":     {Radius: 0.8, MaxBytes: 1},
	"straight":   {Radius: 0.4, ThroughSpace: true},
	"helmholtz":  {Radius: 0.4, Kernel: Helmholtz},
}

// unevenSphere has nodes that crowd toward one side.
func unevenSphere(n int) *mesh.Surface {
	return primitive.Mapped(primitive.Sphere(n), func(p r3.Vec) r3.Vec { return vec.Unit(r3.Add(p, r3.Vec{X: 0.4})) })
}

func build(t testing.TB, s *mesh.Surface, options Options) *Filter {
	t.Helper()
	f, err := New(mesh.NewGeometry(s), options)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func noise(n int, seed uint64) []float64 {
	field, random := make([]float64, n), rand.New(rand.NewPCG(seed, 0))
	for i := range field {
		field[i] = random.Float64()
	}
	return field
}

// applied returns what an in-place operator makes of a field.
func applied(operator func(...[]float64), field []float64) []float64 {
	field = slices.Clone(field)
	operator(field)
	return field
}

func largestDifference(a, b []float64) float64 {
	if floats.HasNaN(a) || floats.HasNaN(b) {
		return math.Inf(1)
	}
	return floats.Distance(a, b, math.Inf(1))
}

// bruteForce returns A·p and Aᵀ·p straight from the formula.
func bruteForce(g *mesh.Geometry, o Options, p []float64) (forward, backward []float64) {
	forward, backward = make([]float64, len(p)), make([]float64, len(p))
	row := make([]float64, len(p))
	for i, x := range g.Nodes {
		for j, y := range g.Nodes {
			row[j] = 0
			if q := vec.Distance(x, y) / o.Radius; q < 1 {
				row[j] = formulas[o.Kernel](q)
				if !o.Unweighted {
					row[j] *= g.NodeAreas[j]
				}
			}
		}
		floats.Scale(1/floats.Sum(row), row)
		forward[i] = floats.Dot(row, p)
		floats.AddScaled(backward, p[i], row)
	}
	return forward, backward
}

func TestAgainstBruteForce(t *testing.T) {
	for name, s := range map[string]*mesh.Surface{"sphere": unevenSphere(403), "plate": primitive.Plate(14)} {
		p := noise(len(s.Nodes), 1)
		for kernel := range formulas {
			for _, o := range []Options{{Radius: 0.01}, {Radius: 0.37}, {Radius: 0.37, Unweighted: true}, {Radius: 1.1}} {
				o.Kernel = kernel
				f := build(t, s, o)
				forward, backward := bruteForce(mesh.NewGeometry(s), o, p)
				if d := max(largestDifference(applied(f.Forward, p), forward), largestDifference(applied(f.Backward, p), backward)); d > 1e-7 {
					t.Errorf("%s, %+v: off by %g", name, o, d)
				}
			}
		}
	}
}

func TestKratosValues(t *testing.T) {
	text, err := os.ReadFile(testenv.Data(t, "kratos", "plate.csv"))
	if err != nil {
		t.Fatal(err)
	}
	var s mesh.Surface
	var u []float64
	for _, line := range strings.Fields(string(text))[1:] {
		var p r3.Vec
		if _, err := fmt.Sscanf(line, "%g,%g,%g", &p.X, &p.Y, &p.Z); err != nil {
			t.Fatal(err)
		}
		s.Nodes, u = append(s.Nodes, p), append(u, 0.1, 0, (0.5-p.X)*(0.5-p.Y))
	}
	f := build(t, &s, Options{Radius: 0.4, Unweighted: true})
	f.Forward(u)
	// From the mapper test of Kratos Multiphysics' ShapeOptimizationApplication.
	backward := floats.Norm(applied(f.Backward, u), 2) - 1.2831327915562258
	forward := floats.Norm(applied(f.Forward, u), 2) - 1.266374348187224
	t.Logf("|AᵀAu| is off by %.1e and |AAu| by %.1e", backward, forward)
	if !(math.Abs(backward) < 1e-8 && math.Abs(forward) < 1e-8) {
		t.Fail()
	}
}

func forEveryPath(t *testing.T, test func(t *testing.T, s *mesh.Surface, o Options)) {
	for name, s := range map[string]*mesh.Surface{
		"sphere": unevenSphere(2500),
		"slab":   primitive.Box(r3.Vec{X: 2, Y: 1.5, Z: 0.05}, [3]int{33, 26, 1}),
		"plate":  primitive.Plate(31),
	} {
		for path, o := range everyPath {
			t.Run(name+"/"+path, func(t *testing.T) { test(t, s, o) })
		}
	}
}

func TestConstantsArePreserved(t *testing.T) {
	forEveryPath(t, func(t *testing.T, s *mesh.Surface, o Options) {
		shift := slices.Repeat([]float64{1, -2, 3}, len(s.Nodes))
		if d := largestDifference(applied(build(t, s, o).Forward, shift), shift); d > 1e-12 {
			t.Errorf("a constant changes by %g", d)
		}
	})
}

func TestBackwardIsTheTranspose(t *testing.T) {
	forEveryPath(t, func(t *testing.T, s *mesh.Surface, o Options) {
		f := build(t, s, o)
		checkTranspose(t, f.Forward, f.Backward, len(s.Nodes))
	})
}

func checkTranspose(t *testing.T, forward, backward func(...[]float64), nodes int) {
	t.Helper()
	p, g := noise(3*nodes, 1), noise(3*nodes, 2)
	floats.AddConst(-0.5, p)
	floats.AddConst(-0.5, g)
	if left, right := floats.Dot(g, applied(forward, p)), floats.Dot(applied(backward, g), p); !(math.Abs(left-right) < 1e-11) {
		t.Errorf("g·Ap = %.15g, but Aᵀg·p = %.15g", left, right)
	}
}

func TestFieldsInOnePassStayApart(t *testing.T) {
	forEveryPath(t, func(t *testing.T, s *mesh.Surface, o Options) {
		f, n := build(t, s, o), len(s.Nodes)
		for _, operator := range []func(...[]float64){f.Forward, f.Backward} {
			together := [][]float64{noise(3*n, 1), noise(n, 2), noise(5*n, 3)}
			var alone [][]float64
			for _, field := range together {
				alone = append(alone, applied(operator, field))
			}
			operator(together...)
			if d := largestDifference(slices.Concat(together...), slices.Concat(alone...)); d > 1e-13 {
				t.Errorf("fields change by %g when they share a pass", d)
			}
		}
	})
}

func TestThreadsDoNotChangeBits(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	forEveryPath(t, func(t *testing.T, s *mesh.Surface, o Options) {
		run := func(threads int) []float64 {
			runtime.GOMAXPROCS(threads)
			f := build(t, s, o)
			return applied(f.Forward, applied(f.Backward, noise(3*len(s.Nodes), 1)))
		}
		if !slices.Equal(run(1), run(5)) {
			t.Error("one thread and five differ")
		}
	})
}

func TestUnitsAndPositionDoNotMatter(t *testing.T) {
	forEveryPath(t, func(t *testing.T, s *mesh.Surface, o Options) {
		if o.MaxBytes > 0 {
			return // rounding may move a node from one patch to the next
		}
		o.Radius *= 1.01 // on a grid, keep neighbours off the step at the Gaussian's end
		p := noise(len(s.Nodes), 1)
		want := applied(build(t, s, o).Forward, p)
		for _, scale := range []float64{1e-9, 1e9} {
			scaled := o
			scaled.Radius *= scale
			f := build(t, primitive.Placed(s, scale, r3.Vec{X: 1e5 * scale}), scaled)
			if d := largestDifference(applied(f.Forward, p), want); d > 1e-7 {
				t.Errorf("at scale %g the field changes by %g", scale, d)
			}
		}
	})
}

func TestUnusedNodesDoNoHarm(t *testing.T) {
	forEveryPath(t, func(t *testing.T, s *mesh.Surface, o Options) {
		s = primitive.Joined(s, &mesh.Surface{Nodes: []r3.Vec{s.Nodes[0], {X: 9}}})
		f := build(t, s, o)
		x := applied(f.Forward, applied(f.Backward, noise(len(s.Nodes), 1)))
		if floats.HasNaN(x) || floats.Min(x) < 0 || floats.Max(x) > 2 {
			t.Errorf("values from 0 to 1 become %g to %g, or NaN", floats.Min(x), floats.Max(x))
		}
	})
}

func TestBadOptions(t *testing.T) {
	g := mesh.NewGeometry(primitive.Plate(2))
	for want, o := range map[string]Options{
		"radius is 0":        {},
		"radius is NaN":      {Radius: math.NaN()},
		"radius is +Inf":     {Radius: math.Inf(1)},
		"memory limit is -1": {Radius: 1, MaxBytes: -1},
		"weights by area":    {Radius: 1, Kernel: Helmholtz, Unweighted: true},
		"MB for 9 nodes":     {Radius: 1, Kernel: Helmholtz, MaxBytes: 1},
		"gaussian":           {Radius: 1, Kernel: "gausian"},
	} {
		if _, err := New(g, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want an error with %q", o, err, want)
		}
	}
	if _, err := New(mesh.NewGeometry(&mesh.Surface{}), Options{Radius: 1}); err == nil {
		t.Error("a surface without nodes was accepted")
	}
}
