package spatial

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
)

func noise(random *rand.Rand) r3.Vec {
	return r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}
}

// solids have saddles, spikes, knife edges, slivers and triangles without area.
func solids() map[string]*mesh.Surface {
	random := rand.New(rand.NewPCG(1, 2))
	blade := []r3.Vec{{}, {X: 1}, {X: 0.5, Y: 1, Z: -0.1}, {X: 0.5, Y: 1, Z: 0.1}}
	all := map[string]*mesh.Surface{
		"torus":   primitive.Torus(0.4, 14, 7),
		"urchin":  primitive.Mapped(primitive.Icosphere(2), func(p r3.Vec) r3.Vec { return r3.Scale(0.2+random.Float64(), p) }),
		"slivers": primitive.Box(r3.Vec{X: 2, Y: 1, Z: 0.2}, [3]int{1, 40, 1}),
		"blade":   {Nodes: blade, Triangles: [][3]int32{{0, 1, 3}, {1, 0, 2}, {0, 3, 2}, {1, 2, 3}}},
		"blade with a T-joint": {
			Nodes:     append(blade[:4:4], r3.Vec{X: 0.25}),
			Triangles: [][3]int32{{0, 1, 4}, {0, 4, 3}, {4, 1, 3}, {1, 0, 2}, {0, 3, 2}, {1, 2, 3}},
		},
	}
	all["turned T-joint"] = primitive.Mapped(all["blade with a T-joint"], r3.NewRotation(1, noise(random)).Rotate)
	return all
}

// probes lie at all distances from the nodes of s.
func probes(s *mesh.Surface, n int) []r3.Vec {
	random := rand.New(rand.NewPCG(3, 4))
	points := make([]r3.Vec, n)
	for k := range points {
		points[k] = vec.AddScaled(s.Nodes[random.IntN(len(s.Nodes))], math.Pow(10, 0.5-3*random.Float64()), noise(random))
	}
	return points
}

// bruteDistance tries the plane and the edges of every triangle.
func bruteDistance(s *mesh.Surface, p r3.Vec) float64 {
	least := math.Inf(1)
	for f, tri := range s.Triangles {
		n, over := vec.Unit(s.AreaVector(f)), true
		for k, i := range tri {
			edge, offset := r3.Sub(s.Nodes[tri[(k+1)%3]], s.Nodes[i]), r3.Sub(p, s.Nodes[i])
			along := max(0, min(1, r3.Dot(offset, edge)/r3.Norm2(edge)))
			least = min(least, vec.Distance(offset, r3.Scale(along, edge)))
			over = over && r3.Dot(r3.Cross(edge, offset), n) > 0
		}
		if over {
			least = min(least, math.Abs(r3.Dot(r3.Sub(p, s.Nodes[tri[0]]), n)))
		}
	}
	return least
}

// winding is 1 inside s and 0 outside. It adds up spherical excesses.
func winding(s *mesh.Surface, p r3.Vec) float64 {
	sum := 0.0
	for f := range s.Triangles {
		a, b, c := s.Corners(f)
		a, b, c = r3.Sub(a, p), r3.Sub(b, p), r3.Sub(c, p)
		ab, bc, ca := r3.Cross(a, b), r3.Cross(b, c), r3.Cross(c, a)
		sum += math.Copysign(2*math.Pi-vec.Angle(ab, bc)-vec.Angle(bc, ca)-vec.Angle(ca, ab), r3.Dot(a, bc))
	}
	return sum / (4 * math.Pi)
}

func signed(tree *Tree, p r3.Vec) (float64, r3.Vec) {
	return tree.SignedDistance(p, tree.Closest(p, 0))
}

func TestClosestAgreesWithBruteForceFromAnyHint(t *testing.T) {
	for name, s := range solids() {
		tree := NewTree(s)
		for k, p := range append(probes(s, 500), s.Nodes...) {
			hit := tree.Closest(p, -1)
			if want := bruteDistance(s, p); !(math.Abs(hit.Distance-want) < 1e-12) {
				t.Fatalf("%s: %v is %g away, want %g", name, p, hit.Distance, want)
			}
			var point r3.Vec
			for corner, i := range s.Triangles[hit.Triangle] {
				point = vec.AddScaled(point, hit.Weights[corner], s.Nodes[i])
			}
			if vec.Distance(point, hit.Point) > 1e-12 || math.Abs(vec.Distance(p, point)-hit.Distance) > 1e-12 {
				t.Fatalf("%s: %+v does not agree with itself", name, hit)
			}
			if other := tree.Closest(p, k%len(s.Triangles)); other != hit {
				t.Fatalf("%s: the hint turns %+v into %+v", name, hit, other)
			}
		}
	}
}

func TestSignFollowsTheWindingNumberAtAnySizeAndPlace(t *testing.T) {
	for name, s := range solids() {
		points := probes(s, 600)
		want := make([]float64, len(points))
		for k, p := range points {
			want[k] = math.Copysign(bruteDistance(s, p), 0.5-winding(s, p))
		}
		for _, c := range []struct{ scale, shift float64 }{{1, 0}, {1e-12, 0}, {1e12, 0}, {1, 1e6}} {
			shift := r3.Vec{X: c.shift, Y: -c.shift, Z: c.shift}
			tree := NewTree(primitive.Placed(s, c.scale, shift))
			for k, p := range points {
				if got, _ := signed(tree, vec.AddScaled(shift, c.scale, p)); !(math.Abs(got/c.scale-want[k]) < 1e-8) {
					t.Errorf("%s, %v: %v is at %g, want %g", name, c, p, got/c.scale, want[k])
					break
				}
			}
		}
	}
}

func TestGradientOfTheSignedDistance(t *testing.T) {
	for name, s := range solids() {
		tree, step := NewTree(s), r3.Vec{X: 3e-9, Y: -5e-9, Z: 8e-9}
		for _, p := range probes(s, 300) {
			_, gradient := signed(tree, p)
			ahead, _ := signed(tree, r3.Add(p, step))
			behind, _ := signed(tree, r3.Sub(p, step))
			if miss := (ahead-behind)/2 - r3.Dot(gradient, step); !(math.Abs(miss) < 1e-13) {
				t.Errorf("%s: the gradient at %v misses by %g", name, p, miss)
				break
			}
		}
		for _, p := range s.Nodes {
			if d, gradient := signed(tree, p); !(math.Abs(d) < 1e-15 && math.Abs(vec.Norm(gradient)-1) < 1e-12) {
				t.Errorf("%s: the node at %v has distance %g and gradient %v", name, p, d, gradient)
				break
			}
		}
	}
}

func TestSignedDistanceAgreesWithVTK(t *testing.T) {
	const script = `
import sys
from vtkmodules.vtkFiltersCore import vtkImplicitPolyDataDistance
from vtkmodules.vtkIOGeometry import vtkOBJReader
reader = vtkOBJReader()
reader.SetFileName(sys.argv[1])
reader.Update()
distance = vtkImplicitPolyDataDistance()
distance.SetInput(reader.GetOutput())
for point in sys.argv[2:]:
    print(distance.EvaluateFunction([float(x) for x in point.split()]))
`
	s, obj := solids()["torus"], ""
	for _, p := range s.Nodes {
		obj += fmt.Sprintln("v", p.X, p.Y, p.Z)
	}
	for _, tri := range s.Triangles {
		obj += fmt.Sprintln("f", tri[0]+1, tri[1]+1, tri[2]+1)
	}
	args, points := []string{filepath.Join(t.TempDir(), "torus.obj")}, probes(s, 300)
	if err := os.WriteFile(args[0], []byte(obj), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, p := range points {
		args = append(args, fmt.Sprint(p.X, p.Y, p.Z))
	}
	tree, answers := NewTree(s), strings.Fields(testenv.Python(t, "vtkmodules", script, args...))
	for k, p := range points {
		want, err := strconv.ParseFloat(answers[k], 64)
		if got, _ := signed(tree, p); err != nil || math.Abs(got-want) > 1e-6 { // VTK keeps float32 nodes
			t.Fatalf("%v is at %g, and VTK says %s", p, got, answers[k])
		}
	}
}
