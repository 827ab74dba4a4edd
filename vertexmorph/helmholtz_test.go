package vertexmorph

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

// sheared is the unit square with every other row of nodes shifted, which makes
// triangles of up to 170°.
func sheared(n int) *mesh.Surface {
	return primitive.Mapped(primitive.Plate(n), func(p r3.Vec) r3.Vec {
		if int(p.Y*float64(n)+0.5)%2 == 1 {
			p.X += math.Sin(math.Pi*p.X) * 5 / float64(n)
		}
		return p
	})
}

// An eigenfunction of the Laplacian with the eigenvalue λ shrinks by 1/(1 + l²λ).
func TestHelmholtzDampsEigenfunctions(t *testing.T) {
	const radius = 0.8
	wave := func(p r3.Vec) float64 { return math.Cos(math.Pi*p.X) * math.Cos(math.Pi*p.Y) }
	for name, c := range map[string]struct {
		surface *mesh.Surface
		mode    func(p r3.Vec) float64
		lambda  float64
	}{
		"sphere":  {unevenSphere(3000), func(p r3.Vec) float64 { return 2 * p.X * p.Y }, 6},
		"plate":   {jitteredPlate(50, 1), wave, 2 * math.Pi * math.Pi},
		"sheared": {sheared(100), wave, 2 * math.Pi * math.Pi},
	} {
		var p []float64
		for _, x := range c.surface.Nodes {
			p = append(p, c.mode(x))
		}
		got := applied(build(t, c.surface, Options{Radius: radius, Kernel: Helmholtz}).Forward, p)
		floats.Scale(1/(1+0.075*radius*radius*c.lambda), p)
		d := largestDifference(got, p)
		t.Logf("%s: off by %.4f", name, d)
		if d > 0.003 {
			t.Fail()
		}
	}
}

func TestHelmholtzSmoothsAsMuchAsLinear(t *testing.T) {
	s := primitive.Sphere(4000)
	loss := func(kernel Kernel) float64 {
		return floats.Distance(applied(build(t, s, Options{Radius: 0.25, Kernel: kernel}).Forward, waves(s)), waves(s), 2)
	}
	if ratio := loss(Helmholtz) / loss(Linear); math.Abs(ratio-1) > 0.1 {
		t.Errorf("it takes %.2f times as much from a long wave", ratio)
	}
}

func TestHelmholtzNeverOvershoots(t *testing.T) {
	collapsed := primitive.Plate(8)
	collapsed.Nodes[30] = collapsed.Nodes[mesh.NewTopology(collapsed).Neighbours(30)[0]]
	finned := primitive.Joined(primitive.Plate(4), &mesh.Surface{Nodes: []r3.Vec{{Z: 1}}})
	finned.Triangles = append(finned.Triangles, [3]int32{0, 2, 25})
	for name, s := range map[string]*mesh.Surface{
		"sheared": sheared(30), "slivers": jitteredPlate(15, 1e-4), "collapsed": collapsed, "finned": finned,
		"needle": primitive.Mapped(primitive.Sphere(200), func(p r3.Vec) r3.Vec { p.X *= 300; return p }),
	} {
		g := mesh.NewGeometry(s)
		for _, radius := range []float64{1e-3, 0.2, 1e12} {
			f := build(t, s, Options{Radius: radius, Kernel: Helmholtz})
			for i := 0; i < len(s.Nodes); i += 5 {
				x := make([]float64, len(s.Nodes))
				x[i] = 1
				f.Forward(x)
				lost := math.Abs(floats.Dot(x, g.NodeAreas)-g.NodeAreas[i]) / g.Area()
				if floats.Min(x) < 0 || floats.Max(x) > 1+1e-9 || !(lost < 1e-4) {
					t.Fatalf("%s, radius %g: a spike becomes %g to %g, and its integral changes by %g", name, radius, floats.Min(x), floats.Max(x), lost)
				}
			}
		}
	}
}
