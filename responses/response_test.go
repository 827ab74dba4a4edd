package responses

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func wantAll(t *testing.T, values []float64, want, tolerance float64) {
	t.Helper()
	for i, got := range values {
		if !(math.Abs(got-want) <= tolerance) {
			t.Errorf("value %d is %g, want %g within %g", i, got, want, tolerance)
			return
		}
	}
}

// valuesAt binds r to start, and evaluates it with the nodes of s.
func valuesAt(r Response, start, s *mesh.Surface) []float64 {
	values := make([]float64, 1)
	if must(r.Bind(mesh.NewGeometry(start))).Pointwise {
		values = make([]float64, len(s.Nodes))
	}
	return must(values, r.Evaluate(mesh.NewGeometry(s), values))
}

func valuesOf(r Response, s *mesh.Surface) []float64 { return valuesAt(r, s, s) }

// weighted returns a fixed random sum of the values at s, and its gradient.
func weighted(r Response, start, s *mesh.Surface) (float64, []r3.Vec) {
	values, random := valuesAt(r, start, s), rand.New(rand.NewPCG(1, 2))
	weights, gradient := make([]float64, len(values)), make([]r3.Vec, len(s.Nodes))
	for i := range weights {
		weights[i] = 0.5 + random.Float64()
	}
	return floats.Dot(weights, values), must(gradient, r.AddGradient(mesh.NewGeometry(s), weights, gradient))
}

// shaken moves the nodes at random, always in the same directions.
func shaken(s *mesh.Surface, amount float64) *mesh.Surface {
	random := rand.New(rand.NewPCG(3, 4))
	return primitive.Mapped(s, func(p r3.Vec) r3.Vec {
		return vec.AddScaled(p, amount, r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
	})
}

// warped bends a surface smoothly, and leaves it no symmetry.
func warped(s *mesh.Surface) *mesh.Surface {
	return primitive.Mapped(s, func(p r3.Vec) r3.Vec {
		return vec.AddScaled(p, 0.07, r3.Vec{X: math.Sin(2*p.Y + 1), Y: math.Sin(3*p.Z + p.X + 2), Z: math.Cos(2*p.X - p.Y)})
	})
}

// taylorOrder is the order of f(h) − f(0) − h·∇f in h: 2 or more for a right
// gradient and 1 for a wrong one. It is infinite if only rounding is left.
func taylorOrder(r Response, start, s *mesh.Surface) float64 {
	value, gradient := weighted(r, start, s)
	remainder := func(h float64) float64 {
		moved := shaken(s, h)
		changed, _ := weighted(r, start, moved)
		step := floats.SubTo(make([]float64, 3*len(s.Nodes)), vec.Flat(moved.Nodes), vec.Flat(s.Nodes))
		return math.Abs(changed - value - floats.Dot(vec.Flat(gradient), step))
	}
	const h = 1e-6
	if remainder(h) < 1e-8*h*floats.Norm(vec.Flat(gradient), 2) {
		return math.Inf(1)
	}
	return math.Log2(remainder(h) / remainder(h/2))
}

// placement scales a whole case about the origin, and then shifts it.
type placement struct {
	scale float64
	shift r3.Vec
}

var inPlace = placement{scale: 1}

func (at placement) point(x, y, z float64) r3.Vec {
	return vec.AddScaled(at.shift, at.scale, r3.Vec{X: x, Y: y, Z: z})
}

func (at placement) surface(s *mesh.Surface) *mesh.Surface {
	return primitive.Placed(s, at.scale, at.shift)
}

// specimen is a response whose unit is a length to the given power.
type specimen struct {
	Response
	power float64
}

// specimens holds every response, for the tests that all must pass.
func specimens(at placement) map[string]specimen {
	slanted, ball := r3.Vec{X: 0.1, Y: 0.2, Z: 1}, shapes(at)["sphere"]
	sheet := must(Sheet(at.surface(warped(primitive.Plate(5)))))
	all := map[string]specimen{
		"thickness":           {Thickness(), 1},
		"draft":               {must(Draft(slanted)), 0},
		"overhang":            {must(Overhang(slanted)), 0},
		"growth":              {Growth(), 1},
		"shrinkage":           {Shrinkage(), 1},
		"curvature":           {Curvature(), -1},
		"centroid":            {must(Centroid(r3.Vec{Z: 2})), 1},
		"centroid distance":   {must(CentroidDistance(at.point(1, 2, 3))), 1},
		"distance":            {Distance(ball), 1},
		"distance to a sheet": {Distance(sheet), 1},
		"mismatch":            {Mismatch(sheet), 2},
		"sum":                 {must(Sum(Term{Area(), 0.1}, Term{Mismatch(ball), -3})), 2},
		"volume":              {Volume(), 3},
		"area":                {Area(), 2},
	}
	for name, shape := range shapes(at) {
		all["inside "+name] = specimen{Inside(shape, 0.1*at.scale), 1}
		all["outside "+name] = specimen{Outside(shape, 0.1*at.scale), 1}
	}
	return all
}

func TestGradientsPassTheTaylorTest(t *testing.T) {
	for body, start := range map[string]*mesh.Surface{
		"ring":  primitive.Torus(0.4, 30, 16),
		"block": primitive.Box(r3.Vec{X: 1, Y: 0.8, Z: 0.6}, [3]int{7, 6, 5}),
	} {
		for name, r := range specimens(inPlace) {
			if order := taylorOrder(r, start, warped(start)); !(order > 1.9) {
				t.Errorf("%s of the %s: the remainder has order %.2f", name, body, order)
			}
		}
	}
}

// skewed has a gradient that is 1% too large.
type skewed struct{ Response }

func (s skewed) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	return s.Response.AddGradient(g, floats.ScaleTo(slices.Clone(weights), 1.01, weights), gradient)
}

func TestWrongGradientsFailTheTaylorTest(t *testing.T) {
	start := primitive.Torus(0.4, 30, 16)
	for name, r := range specimens(inPlace) {
		if order := taylorOrder(skewed{r}, start, warped(start)); !(order < 1.5) {
			t.Errorf("%s: a wrong gradient has order %.2f", name, order)
		}
	}
}

func TestGradientsAreAddedToWhatIsThere(t *testing.T) {
	start := primitive.Torus(0.4, 30, 16)
	g := mesh.NewGeometry(warped(start))
	for name, r := range specimens(inPlace) {
		weights, gradient := valuesAt(r, start, &g.Surface), make([]r3.Vec, len(g.Nodes))
		once := vec.Longest(must(gradient, r.AddGradient(g, weights, gradient)))
		floats.Scale(-3, weights)
		if twice := vec.Longest(must(gradient, r.AddGradient(g, weights, gradient))); !(math.Abs(twice/once-2) < 1e-9) {
			t.Errorf("%s: weights of 1 and −3 give %g times the gradient, want 2", name, twice/once)
		}
	}
}

func TestNothingDependsOnUnitsOrPosition(t *testing.T) {
	start := warped(primitive.Torus(0.4, 30, 16))
	for _, at := range []placement{{scale: 1e-9}, {scale: 1e9}, {1, r3.Vec{X: 1e5, Y: 1e5}}} {
		placed := specimens(at)
		for name, r := range specimens(inPlace) {
			want, wantGradient := weighted(r, start, warped(start))
			got, gradient := weighted(placed[name], at.surface(start), at.surface(warped(start)))
			floats.Scale(math.Pow(at.scale, 1-r.power), vec.Flat(gradient))
			miss := floats.Distance(vec.Flat(gradient), vec.Flat(wantGradient), 2) / floats.Norm(vec.Flat(wantGradient), 2)
			got /= math.Pow(at.scale, r.power)
			if !(math.Abs(got/want-1) < 1e-6 && miss < 1e-6) {
				t.Errorf("%s, %v: got %g, want %g; the gradient is off by %g", name, at, got, want, miss)
			}
			scale := must(placed[name].Bind(mesh.NewGeometry(at.surface(start)))).Scale / math.Pow(at.scale, r.power)
			if want := must(r.Bind(mesh.NewGeometry(start))).Scale; math.Abs(scale-want) > 1e-6*want {
				t.Errorf("%s, %v: the scale is %g, want %g", name, at, scale, want)
			}
		}
	}
}

func TestBitsDoNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	start := primitive.Torus(0.4, 120, 40)
	for name, r := range specimens(inPlace) {
		runtime.GOMAXPROCS(1)
		one, oneGradient := weighted(r, start, warped(start))
		runtime.GOMAXPROCS(4)
		if four, gradient := weighted(r, start, warped(start)); one != four || !slices.Equal(oneGradient, gradient) {
			t.Errorf("%s: one and four threads differ", name)
		}
	}
}

func TestDegenerateSpotsGiveNoNaN(t *testing.T) {
	s := primitive.Sphere(200)
	for _, i := range mesh.NewTopology(s).Neighbours(50) {
		s.Nodes[i] = s.Nodes[50]
	}
	s.Nodes = append(s.Nodes, r3.Vec{}) // no triangle uses it
	for name, r := range specimens(inPlace) {
		if value, gradient := weighted(r, s, s); !vec.Finite(r3.Vec{X: value, Y: floats.Sum(vec.Flat(gradient))}) {
			t.Errorf("%s: the value %g or its gradient is not finite", name, value)
		}
	}
}
