package remesh_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/mesh/remesh"
)

type point = [2]float64

func cube(cells int) *mesh.Surface {
	return primitive.Box(r3.Vec{X: 1, Y: 1, Z: 1}, [3]int{cells, cells, cells})
}

func read(t testing.TB, name string) *mesh.Surface {
	t.Helper()
	file, err := meshfile.Read(testenv.Data(t, "meshes", name))
	if err != nil {
		t.Fatal(err)
	}
	return file.Surface
}

var sweep = flag.Bool("sweep", false, "remesh the CAD exports at edges from 1/30 to 1/300 of their diagonal")

func TestCADExports(t *testing.T) {
	sizes := []float64{0, 30}
	if *sweep {
		sizes = append(sizes, 35, 40, 45, 50, 60, 70, 85, 100, 120, 150, 200, 300)
	}
	for _, name := range []string{"featuretype.STL", "angle_block.STL", "plate_holes.STL"} {
		for _, parts := range sizes {
			t.Run(fmt.Sprint(name, "/", parts), func(t *testing.T) { checkExport(t, read(t, name), parts) })
		}
	}
}

// checkExport remeshes at the diagonal over parts, or at the default for 0.
func checkExport(t testing.TB, s *mesh.Surface, parts float64) {
	edge := remesh.DefaultEdge(s)
	if parts > 0 {
		edge = diagonal(s) / parts
	}
	out := remeshed(t, s, remesh.Options{Edge: edge})
	wantGoodAngles(t, out)
	wantNear(t, "the volume", out.Volume(), s.Volume(), 0.005)
	gap := creaseGap(s, out) / edge
	if gap > 0.1 {
		t.Errorf("a sharp edge is %.2f edges away from the new ones", gap)
	}
	if fault := remesh.Unevenness(out); parts == 0 && (fault != "" || len(out.Nodes) < 5000 || len(out.Nodes) > 40000) {
		t.Errorf("the default gives %d nodes and the fault %q", len(out.Nodes), fault)
	}
	t.Logf("%d nodes, volume %+.3f%%, %.3f%% of angles above 25°, least %.1f°, gap %.3f edges",
		len(out.Nodes), 100*(out.Volume()/s.Volume()-1), 100*shareAbove(out, 25), out.MinAngle(), gap)
}

func TestTurnedParts(t *testing.T) {
	for name, s := range map[string]*mesh.Surface{
		"fans of thousands": turned(3000, point{0, 0}, point{1, 0}, point{1, 1}, point{0, 1}),
		"cone":              turned(28, point{0, 0}, point{0.3, 0}, point{0, 1}),
		"thin rod":          turned(40, point{0, 0}, point{0.03, 0}, point{0.03, 1}, point{0, 1}),
		"small hole":        turned(24, point{0.02, 0}, point{1, 0}, point{1, 0.1}, point{0.02, 0.1}, point{0.02, 0}),
	} {
		t.Run(name, func(t *testing.T) { checkExport(t, s, 30) })
	}
}

func TestFlatFacesStayExact(t *testing.T) {
	roof := primitive.Mapped(primitive.Box(r3.Vec{X: 2, Y: 1, Z: 1}, [3]int{2, 1, 1}), func(p r3.Vec) r3.Vec {
		p.Z *= 1 - 0.2*math.Abs(p.X-1) // a ridge of 23°
		return p
	})
	finned := primitive.Plate(2) // with a fin on its middle line
	for _, j := range []int32{0, 1} {
		a := nodesWhere(finned, func(p r3.Vec) bool { return p == r3.Vec{X: 0.5, Y: float64(j) / 2} })[0]
		b := nodesWhere(finned, func(p r3.Vec) bool { return p == r3.Vec{X: 0.5, Y: float64(j+1) / 2} })[0]
		finned.Triangles = append(finned.Triangles, [3]int32{a, b, 9})
	}
	finned.Nodes = append(finned.Nodes, r3.Vec{X: 0.5, Y: 0.5, Z: 0.6})
	for name, s := range map[string]*mesh.Surface{
		"cube": cube(1), "finer cube": cube(30), "shallow ridge": roof, "junction": finned, "plate": primitive.Plate(1),
		"thin plate": primitive.Box(r3.Vec{X: 1, Y: 1, Z: 0.01}, [3]int{1, 1, 1}),
		"two bodies": primitive.Joined(cube(1), primitive.Placed(cube(2), 0.01, r3.Vec{X: 1.001})),
	} {
		t.Run(name, func(t *testing.T) {
			out := remeshed(t, s, remesh.Options{Edge: 0.1})
			wantGoodAngles(t, out)
			wantNear(t, "the area", out.Area(), s.Area(), 1e-12)
			_, before := creases(s, 20)
			_, after := creases(out, 20)
			wantNear(t, "the length of the creases", after, before, 1e-12)
		})
	}
}

func TestEdgeIsMet(t *testing.T) {
	s := primitive.Sphere(3000)
	for _, edge := range []float64{0.04, 0.055, 0.09, 0.15, 0.3} {
		out := remeshed(t, s, remesh.Options{Edge: edge})
		wantNear(t, "the typical edge", out.TypicalEdge(), edge, 0.17)
		wantGoodAngles(t, out)
	}
}

// stretched returns s drawn out along x, at the same volume.
func stretched(s *mesh.Surface, factor float64) *mesh.Surface {
	return primitive.Mapped(s, func(p r3.Vec) r3.Vec { return r3.Vec{X: p.X * factor, Y: p.Y / factor, Z: p.Z} })
}

func TestRepeatedCallsKeepTheVolume(t *testing.T) {
	s := stretched(primitive.Sphere(2000), 1.5)
	options := remesh.Options{Edge: s.TypicalEdge()}
	out := s
	for range 10 {
		out = remeshed(t, out, options)
	}
	wantNear(t, "the volume", out.Volume(), s.Volume(), 0.002)
}

func BenchmarkStretchedSphere(b *testing.B) {
	for _, nodes := range []int{2000, 20000} {
		b.Run(fmt.Sprint(nodes), func(b *testing.B) {
			sphere := primitive.Sphere(nodes)
			s, options := stretched(sphere, 1.6), remesh.Options{Edge: sphere.TypicalEdge()}
			for b.Loop() {
				out, err := remesh.Surface(s, options)
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(100*(1-out.Volume()/s.Volume()), "%lost")
			}
		})
	}
}

func TestEvenMeshIsLeftAlone(t *testing.T) {
	s := primitive.Icosphere(3)
	if out := remeshed(t, s, remesh.Options{}); !reflect.DeepEqual(out, s) {
		t.Error("the mesh has changed")
	}
}

func TestRoughShapes(t *testing.T) {
	for seed := range uint64(12) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			wall, waves, noise := 0.5+0.5*random.Float64(), 8*random.Float64(), 0.1*random.Float64()*random.Float64()
			s := stretched(primitive.Mapped(primitive.Sphere(200+random.IntN(1500)), func(p r3.Vec) r3.Vec {
				p = r3.Scale(1+0.3*math.Sin(waves*p.X)*math.Cos(waves*p.Y)+noise*random.Float64(), p)
				return r3.Scale(min(1, wall/max(math.Abs(p.X), math.Abs(p.Z))), p) // pressed against walls
			}), 1+random.Float64())
			out := remeshed(t, s, remesh.Options{Edge: s.TypicalEdge() * (0.6 + random.Float64())})
			wantGoodAngles(t, out)
			wantNear(t, "the volume", out.Volume(), s.Volume(), 0.04)
		})
	}
}

func TestSameForAnyThreadsAndUnits(t *testing.T) {
	s := stretched(primitive.Torus(0.3, 90, 30), 1.3)
	want := remeshed(t, s, remesh.Options{})
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for _, scale := range []float64{1, 0x1p-40, 0x1p40} {
		got := remeshed(t, primitive.Placed(s, scale, r3.Vec{}), remesh.Options{})
		if !reflect.DeepEqual(primitive.Placed(got, 1/scale, r3.Vec{}), want) {
			t.Errorf("the result differs at scale %g", scale)
		}
	}
}

func TestRefusals(t *testing.T) {
	badSet := cube(1)
	badSet.Sets = map[string][]int32{"top": {8}}
	for want, c := range map[string]struct {
		s *mesh.Surface
		o remesh.Options
	}{
		"no triangles":         {s: &mesh.Surface{}},
		"too long and thin":    {s: primitive.Box(r3.Vec{X: 1, Y: 1e-12, Z: 1e-12}, [3]int{1, 1, 1})},
		"no area":              {s: primitive.Placed(cube(1), 0, r3.Vec{})},
		"the edge is -1":       {cube(1), remesh.Options{Edge: -1}},
		"the edge is NaN":      {cube(1), remesh.Options{Edge: math.NaN()}},
		"the limit is 5000000": {cube(1), remesh.Options{Edge: 1e-9}},
		"index 8 is locked":    {cube(1), remesh.Options{Locked: []int32{8}}},
		`set "top"`:            {s: badSet},
		"crosses or touches":   {primitive.Joined(cube(1), primitive.Placed(cube(1), 1, r3.Vec{X: 0.5, Y: 0.4, Z: 0.3})), remesh.Options{Edge: 0.3}},
	} {
		if _, err := remesh.Surface(c.s, c.o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}
