package vertexmorph

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

// jitteredPlate is Plate(n) with its inner nodes shaken, and then squeezed along y.
func jitteredPlate(n int, height float64) *mesh.Surface {
	random := rand.New(rand.NewPCG(5, 5))
	shake := func(x float64) float64 {
		if x == 0 || x == 1 {
			return x
		}
		return x + (random.Float64()-0.5)*0.45/float64(n)
	}
	return primitive.Mapped(primitive.Plate(n), func(p r3.Vec) r3.Vec { return r3.Vec{X: shake(p.X), Y: height * shake(p.Y)} })
}

// without drops the triangles whose centres are in a region.
func without(s *mesh.Surface, region func(p r3.Vec) bool) *mesh.Surface {
	out := &mesh.Surface{Nodes: s.Nodes}
	for t, tri := range s.Triangles {
		if !region(s.Center(t)) {
			out.Triangles = append(out.Triangles, tri)
		}
	}
	return out
}

func indicator(s *mesh.Surface, region func(p r3.Vec) bool) []float64 {
	field := make([]float64, len(s.Nodes))
	for i, p := range s.Nodes {
		if region(p) {
			field[i] = 1
		}
	}
	return field
}

func TestPlainShapesKeepTheStraightDistance(t *testing.T) {
	for name, s := range map[string]*mesh.Surface{
		"sphere":        primitive.Sphere(600),
		"uneven sphere": unevenSphere(600),
		"bowl":          primitive.Mapped(primitive.Plate(20), func(p r3.Vec) r3.Vec { return vec.Unit(r3.Sub(p, r3.Vec{X: 0.5, Y: 0.5, Z: 0.3})) }),
		"plate":         primitive.Plate(20),
		"shaken plate":  jitteredPlate(20, 1),
		"slivers":       jitteredPlate(20, 0.02),
	} {
		p := noise(len(s.Nodes), 1)
		for _, radius := range []float64{0.1, 0.5, 1.5, 3} {
			got := applied(build(t, s, Options{Radius: radius}).Forward, p)
			want := applied(build(t, s, Options{Radius: radius, ThroughSpace: true}).Forward, p)
			if d := largestDifference(got, want); d > 1e-14 {
				t.Errorf("%s, radius %g: off by %g", name, radius, d)
			}
		}
	}
}

func TestOnlyRoundSurfacesSkipTheSearch(t *testing.T) {
	ball := primitive.Sphere(500)
	for name, c := range map[string]struct {
		surface *mesh.Surface
		want    bool
	}{
		"sphere":     {primitive.Placed(ball, 2, xAxis), true},
		"lentil":     {primitive.Mapped(ball, func(p r3.Vec) r3.Vec { p.Z *= 0.3; return p }), false},
		"two shells": {primitive.Joined(ball, primitive.Placed(ball, 1.02, origin)), false},
		"slit":       {without(ball, func(p r3.Vec) bool { return p.X > 0 && math.Abs(p.Z) < 0.04 }), false},
	} {
		if got := isRound(mesh.NewGeometry(c.surface), 0.5); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestNothingLeaksThroughWallsOrOverGaps(t *testing.T) {
	slab, plate := primitive.Box(r3.Vec{X: 1, Y: 1, Z: 0.01}, [3]int{40, 40, 1}), primitive.Plate(40)
	middle := func(p r3.Vec) bool { return math.Hypot(p.X-0.5, p.Y-0.5) < 0.2 }
	above, below := func(p r3.Vec) bool { return p.Z > 0 }, func(p r3.Vec) bool { return p.Z <= 0 }
	for name, c := range map[string]struct {
		surface       *mesh.Surface
		pushed, still func(p r3.Vec) bool
	}{
		"wall":       {slab, func(p r3.Vec) bool { return above(p) && middle(p) }, below},
		"two sheets": {primitive.Joined(plate, primitive.Placed(plate, 1, r3.Vec{Z: 0.01})), above, below},
		"two bodies": {primitive.Joined(primitive.Placed(slab, 1, r3.Vec{Z: -0.01}), primitive.Placed(slab, 1, r3.Vec{Z: 0.001})), above, below},
		"slit": {
			without(plate, func(p r3.Vec) bool { return p.X > 0.5 && p.X < 0.525 && p.Y > 0.1 }),
			func(p r3.Vec) bool { return p.X > 0.51 && p.Y > 0.5 }, func(p r3.Vec) bool { return p.X < 0.51 },
		},
	} {
		for _, o := range []Options{{Radius: 0.2}, {Radius: 0.2, MaxBytes: 1}, {Radius: 0.2, ThroughSpace: true}} {
			f, leak := build(t, c.surface, o), 0.0
			for _, operator := range []func(...[]float64){f.Forward, f.Backward} {
				for i, x := range applied(operator, indicator(c.surface, c.pushed)) {
					if c.still(c.surface.Nodes[i]) {
						leak = max(leak, x)
					}
				}
			}
			if o.ThroughSpace && leak < 0.2 || !o.ThroughSpace && leak != 0 {
				t.Errorf("%s, %+v: the other side moves by %g", name, o, leak)
			}
		}
	}
}

// On a folded sheet the way along the surface is the distance before folding.
func TestWeightsRoundAFoldFollowTheFormula(t *testing.T) {
	const radius = 0.25
	for _, height := range []float64{1, 0.1} {
		flat := primitive.Mapped(primitive.Plate(40), func(p r3.Vec) r3.Vec { p.Y *= height; return p })
		for _, degrees := range []float64{90, 45, 5} {
			sin, cos := math.Sincos(degrees * math.Pi / 180)
			folded := primitive.Mapped(flat, func(p r3.Vec) r3.Vec {
				if beyond := p.X - 0.5; beyond > 0 {
					return r3.Vec{X: 0.5 - beyond*cos, Y: p.Y, Z: beyond * sin}
				}
				return p
			})
			f := build(t, folded, Options{Radius: radius, Unweighted: true})
			for source := 5; source < len(flat.Nodes); source += 97 {
				row := make([]float64, len(flat.Nodes))
				row[source] = 1
				f.Backward(row)
				for j, w := range row {
					e, s := vec.Distance(folded.Nodes[source], folded.Nodes[j]), vec.Distance(flat.Nodes[source], flat.Nodes[j])
					weight := func(s float64) float64 { return max(0, 1-(e+max(0, s-e*5/3))/radius) }
					// Paths from node to node may be 10% longer than the straight way.
					w /= row[source]
					if !(w < weight(s)+1e-3 && w > weight(1.1*s)-1e-3) {
						t.Fatalf("height %g, %g°, e = %.3f, s = %.3f: the weight is %.4f, want %.4f", height, degrees, e, s, w, weight(s))
					}
				}
			}
		}
	}
}
