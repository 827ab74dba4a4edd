package fem_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// hybrid is a box of 3 × 1 × 1, of which a third each is hexahedra, wedges, and tetrahedra with pyramids.
const hybrid = `Point(1) = {0, 0, 0, 0.4};
a[] = Extrude {0, 1, 0} {Point{1}; Layers{3};};
b[] = Extrude {1, 0, 0} {Curve{a[1]}; Layers{3}; Recombine;};
c[] = Extrude {1, 0, 0} {Curve{b[0]}; Layers{3};};
Extrude {0, 0, 1} {Surface{b[1], c[1]}; Layers{3}; Recombine;}
side[] = Surface In BoundingBox {1.9, -1, -1, 2.1, 2, 2};
Extrude {1, 0, 0} {Surface{side[0]};}
`

func solids(t *testing.T, test func(t *testing.T, s *mesh.Solid, volume float64)) {
	run := func(name string, volume float64, path func(t *testing.T) string) {
		t.Run(name, func(t *testing.T) {
			file, err := meshfile.Read(path(t))
			ok(t, err)
			test(t, file.Solid, volume)
		})
	}
	for _, kind := range []mesh.Kind{mesh.Tet4, mesh.Tet10, mesh.Hex8, mesh.Hex20} {
		run(kind.String(), 16, func(t *testing.T) string { return save(t, "bar.inp", bar(t, kind)) })
	}
	for name, order := range map[string]string{
		"first order": "", "complete": "Mesh.ElementOrder = 2;\n", "incomplete": "Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1;\n",
	} {
		run(name, 3, func(t *testing.T) string {
			geo := save(t, "part.geo", hybrid+order)
			runBeside(t, geo, "gmsh", "-3", "-o", "part.msh", geo)
			return filepath.Join(filepath.Dir(geo), "part.msh")
		})
	}
}

func mapNodes(s *mesh.Solid, x []r3.Vec, to func(r3.Vec) r3.Vec) (all, skin []r3.Vec) {
	for _, p := range x {
		all = append(all, to(p))
	}
	for _, i := range s.SurfaceNodes {
		skin = append(skin, all[i])
	}
	return all, skin
}

func TestTheInsideFollowsAnAffineMapExactly(t *testing.T) {
	solids(t, func(t *testing.T, s *mesh.Solid, volume float64) {
		motion, err := fem.NewMotion(s, nil)
		ok(t, err)
		want, skin := mapNodes(s, s.Nodes, func(p r3.Vec) r3.Vec { return r3.Vec{X: p.X + p.Y/2 + 5, Y: p.Y / 2, Z: 1.5*p.Z - p.X/4} })
		x := motion.Follow(skin)
		if d := difference(vec.Flat(x), vec.Flat(want)); !(d < 1e-9) || len(skin) == len(x) {
			t.Errorf("the %d inner nodes are off by %g", len(x)-len(skin), d)
		}
		if got := fem.Volume(s, x); math.Abs(got-0.75*volume) > 1e-9 || motion.Spoilt(x) != nil {
			t.Errorf("the volume is %v, want %v; spoilt are %v", got, 0.75*volume, motion.Spoilt(x))
		}
		for _, height := range []float64{1e-4, -1} {
			_, skin = mapNodes(s, s.Nodes, func(p r3.Vec) r3.Vec { return r3.Vec{X: p.X, Y: p.Y, Z: height * p.Z} })
			if spoilt := motion.Spoilt(motion.Follow(skin)); len(spoilt) != len(s.Elements) {
				t.Errorf("at %g of the height, only %d of %d elements are spoilt", height, len(spoilt), len(s.Elements))
			}
		}
	})
}

func TestPullIsTheTransposeOfFollow(t *testing.T) {
	solids(t, func(t *testing.T, s *mesh.Solid, _ float64) {
		pinned := int32(0)
		for slices.Contains(s.SurfaceNodes, pinned) {
			pinned++
		}
		motion, err := fem.NewMotion(s, []int32{pinned})
		ok(t, err)
		_, skin := mapNodes(s, s.Nodes, func(p r3.Vec) r3.Vec { return r3.Vec{X: p.X, Y: p.Y + 0.02*math.Sin(2*p.X+p.Z), Z: p.Z} })
		base := motion.Follow(skin)
		ok(t, motion.Rebase(base))
		random := rand.New(rand.NewPCG(1, 2))
		noise := func(r3.Vec) r3.Vec { return r3.Vec{X: random.Float64(), Y: random.Float64(), Z: random.Float64()} }
		gradient, _ := mapNodes(s, base, noise)
		_, step := mapNodes(s, base, noise)
		floats.Add(vec.Flat(skin), vec.Flat(step))
		x := motion.Follow(skin)
		want := floats.Dot(vec.Flat(gradient), vec.Flat(x)) - floats.Dot(vec.Flat(gradient), vec.Flat(base))
		pulled := make([]r3.Vec, len(skin))
		motion.Pull(gradient, pulled)
		if got := floats.Dot(vec.Flat(pulled), vec.Flat(step)); !(math.Abs(got/want-1) < 1e-10) || x[pinned] != s.Nodes[pinned] {
			t.Errorf("the products are %v and %v, and the pinned node went from %v to %v", got, want, s.Nodes[pinned], x[pinned])
		}
	})
}
