package vertexmorph

import (
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

var origin, xAxis, yAxis, zAxis = r3.Vec{}, r3.Vec{X: 1}, r3.Vec{Y: 1}, r3.Vec{Z: 1}

func symmetrizer(t testing.TB, g *mesh.Geometry, symmetries ...Symmetry) *Symmetrizer {
	t.Helper()
	s, err := NewSymmetrizer(g, symmetries...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// skewBox is the box ±(1, 1, 0.6), with a mesh that has none of its symmetries.
func skewBox() *mesh.Surface {
	return primitive.Mapped(primitive.Box(r3.Vec{X: 2, Y: 2, Z: 2}, [3]int{17, 14, 9}), func(p r3.Vec) r3.Vec {
		skew := func(x float64) float64 { return x - 1 + 0.15*x*(2-x) }
		return r3.Vec{X: skew(p.X), Y: skew(p.Y), Z: 0.6 * skew(p.Z)}
	})
}

func TestGroupSizes(t *testing.T) {
	far := r3.Vec{X: 1e6, Y: -3}
	for want, symmetries := range map[int][]Symmetry{
		1:   nil,
		2:   {Mirror(far, xAxis), Mirror(r3.Add(far, yAxis), r3.Scale(-3, xAxis))},
		8:   {Mirror(far, xAxis), Mirror(far, yAxis), Mirror(far, zAxis)},
		10:  {Rotation(far, zAxis, 5), Mirror(far, xAxis)},
		12:  {Mirror(far, xAxis), Mirror(far, r3.Vec{X: 0.866, Y: 0.5})},
		48:  {Rotation(far, zAxis, 4), Rotation(far, r3.Vec{X: 1, Y: 1, Z: 1}, 3), Mirror(far, xAxis)},
		360: {Rotation(far, zAxis, 360)},
	} {
		if motions, err := generate(symmetries, r3.Add(far, xAxis), 2); err != nil || len(motions)+1 != want {
			t.Errorf("%v: %d motions and error %v, want %d", symmetries, len(motions)+1, err, want)
		}
	}
}

func TestBadSymmetries(t *testing.T) {
	g := mesh.NewGeometry(primitive.Sphere(100))
	for _, c := range []struct {
		want       string
		symmetries []Symmetry
	}{
		{"not zero", []Symmetry{{}}},
		{"not zero", []Symmetry{Mirror(origin, origin)}},
		{"finite point", []Symmetry{Mirror(r3.Vec{X: math.NaN()}, xAxis)}},
		{"order 1, want 2 to 360", []Symmetry{Rotation(origin, xAxis, 1)}},
		{"endless", []Symmetry{Mirror(origin, xAxis), Mirror(r3.Vec{X: 0.1}, xAxis)}},
		{"endless", []Symmetry{Mirror(origin, xAxis), Mirror(origin, r3.Vec{X: 1, Y: 2})}},
		{"endless", []Symmetry{Rotation(origin, xAxis, 5), Rotation(origin, yAxis, 4)}},
	} {
		if _, err := NewSymmetrizer(g, c.symmetries...); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v, want an error with %q", c.symmetries, err, c.want)
		}
	}
}

func TestCheck(t *testing.T) {
	slab := primitive.Box(r3.Vec{X: 1, Y: 1, Z: 0.004}, [3]int{9, 9, 1})
	for _, c := range []struct {
		surface  *mesh.Surface
		symmetry Symmetry
		want     string
	}{
		{primitive.Sphere(200), Rotation(origin, r3.Vec{X: 1, Y: 2}, 7), ""},
		{skewBox(), Rotation(origin, zAxis, 4), ""},
		{slab, Mirror(r3.Vec{Z: 0.002}, zAxis), ""},
		{primitive.Plate(5), Mirror(r3.Vec{X: 0.5}, xAxis), ""},
		{skewBox(), Mirror(r3.Vec{X: 0.1}, xAxis), "lies 0.2 from the surface"},
		{skewBox(), Rotation(origin, xAxis, 4), "lies 0.4 from the surface"},
		{slab, Mirror(origin, zAxis), "looks the opposite way"},
	} {
		err := symmetrizer(t, mesh.NewGeometry(c.surface), c.symmetry).Check()
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v, want %q", c.symmetry, err, c.want)
		}
	}
}

func TestSymmetrizerKeepsTheSymmetricPartOfALinearField(t *testing.T) {
	g := mesh.NewGeometry(primitive.Joined(skewBox(), &mesh.Surface{Nodes: []r3.Vec{{}}}))
	var field, want []float64
	for _, p := range g.Nodes {
		field = append(field, 3*p.X-p.Y+p.Z, p.X+p.Y, p.X+2*p.Z)
		want = append(want, 2*p.X-p.Y, p.X+2*p.Y, 2*p.Z)
	}
	s := symmetrizer(t, g, Rotation(origin, zAxis, 4))
	if d := largestDifference(applied(s.Forward, field), want); d > 1e-7 {
		t.Errorf("off by %g", d)
	}
	checkTranspose(t, s.Forward, s.Backward, len(g.Nodes))
}

// lopsided is the gradient of a load on the volume that has no symmetry.
func lopsided(g *mesh.Geometry) []float64 {
	gradient := make([]r3.Vec, len(g.Nodes))
	for i, p := range g.Nodes {
		gradient[i] = r3.Scale(math.Exp(0.5*p.X+0.3*p.Y)*(1.2+math.Sin(2*p.X+p.Y*p.Z+p.Z)), g.NodeAreaVectors[i])
	}
	return vec.Flat(gradient)
}

// grow takes steps along L·Lᵀ·gradient, with L = S·A·M^(−1/2). A share of each
// step leaks past S, and then the correction is added.
func grow(t *testing.T, g *mesh.Geometry, s *Symmetrizer, steps int, leak float64) {
	f := build(t, &g.Surface, Options{Radius: 0.5})
	back := make([]float64, 3*len(g.Nodes))
	for range steps {
		step, metric := lopsided(g), slices.Clone(g.NodeAreas)
		s.Backward(step)
		f.Backward(step, metric)
		for k := range step {
			step[k] /= metric[k/3]
		}
		f.Forward(step)
		floats.Scale(0.8/float64(steps)/vec.Longest(vec.Triples(step)), step)
		s.Correction(back)
		if leak == 0 {
			clear(back)
		}
		floats.AddScaled(back, leak, step)
		s.Forward(step)
		floats.Add(step, back)
		floats.Add(step, vec.Flat(g.Nodes))
		g.MoveTo(vec.Triples(step))
		s.Update(g)
	}
}

// asymmetry measures, in edges, how far images of the nodes are from the surface.
func asymmetry(g *mesh.Geometry, image func(r3.Vec) r3.Vec) (worst float64) {
	tree := spatial.NewTree(&g.Surface)
	for _, p := range g.Nodes {
		worst = max(worst, tree.Closest(image(p), 0).Distance)
	}
	return worst / g.TypicalEdge()
}

func TestSymmetryHoldsUnderALopsidedLoad(t *testing.T) {
	flip := func(p r3.Vec) r3.Vec { return r3.Vec{X: -p.X, Y: p.Y, Z: p.Z} }
	for name, c := range map[string]struct {
		surface    *mesh.Surface
		symmetries []Symmetry
		image      func(r3.Vec) r3.Vec
	}{
		"sphere, mirror":    {primitive.Sphere(1200), []Symmetry{Mirror(origin, xAxis)}, flip},
		"sphere, 3-fold":    {unevenSphere(1200), []Symmetry{Rotation(origin, yAxis, 3)}, r3.NewRotation(2*math.Pi/3, yAxis).Rotate},
		"box, mirror":       {skewBox(), []Symmetry{Mirror(origin, xAxis)}, flip},
		"box, 4-fold, flip": {skewBox(), []Symmetry{Rotation(origin, zAxis, 4), Mirror(origin, xAxis)}, r3.NewRotation(math.Pi/2, zAxis).Rotate},
	} {
		run := func(steps int, leak float64, symmetries ...Symmetry) float64 {
			g := mesh.NewGeometry(c.surface)
			grow(t, g, symmetrizer(t, g, symmetries...), steps, leak)
			return asymmetry(g, c.image)
		}
		free, held, corrected := run(20, 0), run(200, 0, c.symmetries...), run(100, 0.3, c.symmetries...)
		t.Logf("%s: off by %.2f edges if free, %.3f with S, %.3f with a leak and the correction", name, free, held, corrected)
		if !(free > 2 && held < 0.1 && corrected < 0.1) {
			t.Fail()
		}
	}
}

func TestCorrectionRestoresSymmetryWithoutShrinking(t *testing.T) {
	g := mesh.NewGeometry(primitive.Placed(unevenSphere(1500), 1, r3.Vec{X: 0.05}))
	s, volume := symmetrizer(t, g, Mirror(origin, xAxis)), g.Volume()
	if defect, _ := s.Defect(); math.Abs(defect-0.1) > 0.005 {
		t.Errorf("the defect is %g, want 0.1", defect)
	}
	moved := make([]float64, 3*len(g.Nodes))
	for round := range 200 {
		s.Correction(moved)
		floats.Add(moved, vec.Flat(g.Nodes))
		g.MoveTo(vec.Triples(moved))
		s.Update(g)
		if defect, _ := s.Defect(); round > 0 && defect > 0.1*g.TypicalEdge() {
			t.Fatalf("after %d corrections the defect is %g", round+1, defect)
		}
	}
	if change := g.Volume()/volume - 1; math.Abs(change) > 0.005 {
		t.Errorf("the volume changes by %.2f%%", 100*change)
	}
}

func TestUpdateFollowsSlidingNodes(t *testing.T) {
	ontoSlab := func(p r3.Vec) r3.Vec {
		p = r3.Scale(1/max(math.Abs(p.X), math.Abs(p.Y), math.Abs(p.Z)), p)
		return r3.Vec{X: p.X, Y: p.Y, Z: 0.02 * p.Z}
	}
	for name, onto := range map[string]func(r3.Vec) r3.Vec{"sphere": vec.Unit, "slab": ontoSlab} {
		sphere := primitive.Sphere(1000)
		g := mesh.NewGeometry(primitive.Mapped(sphere, onto))
		s, angle := symmetrizer(t, g, Mirror(origin, xAxis)), 0.0
		for step := range 40 {
			angle += 0.0005 * float64(step*step)
			g.MoveTo(primitive.Mapped(primitive.Mapped(sphere, r3.NewRotation(angle, r3.Vec{X: 1, Y: 2, Z: 1}).Rotate), onto).Nodes)
			s.Update(g)
			followed, _ := s.Defect()
			if searched, _ := symmetrizer(t, g, s.symmetries...).Defect(); followed > searched+0.1*g.TypicalEdge() {
				t.Errorf("%s, step %d: the defect is %g when followed, and %g when searched", name, step, followed, searched)
			}
		}
		s.Update(mesh.NewGeometry(skewBox()))
		if defect, _ := s.Defect(); defect > 1e-7 {
			t.Errorf("on a new mesh the defect is %g", defect)
		}
	}
}

func TestThreadsDoNotChangeSymmetricSteps(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	run := func(threads int) []r3.Vec {
		runtime.GOMAXPROCS(threads)
		g := mesh.NewGeometry(primitive.Sphere(5000))
		grow(t, g, symmetrizer(t, g, Rotation(origin, xAxis, 3)), 4, 0.5)
		return g.Nodes
	}
	if !slices.Equal(run(1), run(5)) {
		t.Error("one thread and five differ")
	}
}
