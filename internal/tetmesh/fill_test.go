package tetmesh_test

import (
	"context"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/internal/testkit/tetcheck"
	"github.com/shapeopt/shapeopt/internal/tetmesh"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

func box(x, y, z float64) *mesh.Surface {
	return primitive.Box(r3.Vec{X: x, Y: y, Z: z}, [3]int{1, 1, 1})
}

func cylinder() *mesh.Surface { return primitive.Prism(polygon(60, func(int) float64 { return 1 }), 3) }

func TestBoxKeepsPlanesAndCorners(t *testing.T) {
	s := box(3, 2, 1)
	solid := filled(t, s, 0)
	checkSolid(t, solid, 6, 1e-12)
	skin := tetmesh.Skin(solid)
	for _, p := range skin.Nodes {
		if p.X != 0 && p.X != 3 && p.Y != 0 && p.Y != 2 && p.Z != 0 && p.Z != 1 {
			t.Fatalf("%v is on no face", p)
		}
	}
	if corners := nodesWhere(skin.Nodes, func(p r3.Vec) bool { return slices.Contains(s.Nodes, p) }); len(corners) != 8 || math.Abs(skin.Area()-22) > 1e-9 {
		t.Errorf("%d corners and an area of %g", len(corners), skin.Area())
	}
	if n := len(solid.Nodes); n < 3000 || n > 8000 {
		t.Errorf("the default edge gives %d nodes", n)
	}
}

func TestSkinLiesOnTheSurface(t *testing.T) {
	ball := primitive.Icosphere(3)
	cone := primitive.Mapped(cylinder(), func(p r3.Vec) r3.Vec { return r3.Vec{X: p.X * (1 - p.Z/3), Y: p.Y * (1 - p.Z/3), Z: p.Z} })
	for name, s := range map[string]*mesh.Surface{
		"ball":        ball,
		"ring":        primitive.Torus(0.15, 80, 24),
		"cylinder":    cylinder(),
		"cone":        cone,
		"thin plate":  box(4, 3, 0.05),
		"thin shell":  primitive.Joined(ball, turnedOver(primitive.Placed(ball, 0.93, r3.Vec{}))),
		"narrow gap":  primitive.Joined(box(2, 2, 1), primitive.Placed(box(1, 1, 1), 1, r3.Vec{X: 0.37, Y: 0.21, Z: 1.001})),
		"wedge":       primitive.Prism([]r3.Vec{{X: 4}, {X: -1, Y: 0.8}, {X: -1, Y: -0.8}}, 2),
		"icosahedron": primitive.Icosphere(0),
		"nested":      primitive.Joined(ball, turnedOver(primitive.Placed(ball, 0.7, r3.Vec{})), primitive.Placed(ball, 0.4, r3.Vec{})),
	} {
		t.Run(name, func(t *testing.T) {
			skin, tree := tetmesh.Skin(filled(t, s, 0)), spatial.NewTree(s)
			for _, p := range skin.Nodes {
				if gap := tree.Closest(p, 0).Distance; gap > 1e-7 {
					t.Fatalf("%v is %g off the surface", p, gap)
				}
			}
			if now, before := tetcheck.Valleys(skin, 27), tetcheck.Valleys(s, 27); now > before {
				t.Errorf("valleys of length %g became %g", before, now)
			}
		})
	}
}

func TestEdgeSetsTheSize(t *testing.T) {
	for _, edge := range []float64{0.15, 0.4} {
		sizes := tetmesh.Sizes(filled(t, box(3, 2, 2), edge))
		if median := slices.Sorted(slices.Values(sizes))[len(sizes)/2]; math.Abs(median/edge-1) > 0.15 {
			t.Errorf("an edge of %g gives %g", edge, median)
		}
	}
	filled(t, cylinder(), 1e9)
}

func TestFlatTrianglesAreRemoved(t *testing.T) {
	s := box(3, 2, 1)
	// A node goes on a side of the first triangle, and one without area closes the crack.
	tri, middle := s.Triangles[0], int32(len(s.Nodes))
	s.Nodes = append(s.Nodes, r3.Scale(0.5, r3.Add(s.Nodes[tri[0]], s.Nodes[tri[1]])))
	s.Triangles = append(s.Triangles[1:], [][3]int32{{tri[0], middle, tri[2]}, {middle, tri[1], tri[2]}, {tri[0], tri[1], middle}}...)
	checkSolid(t, filled(t, s, 0.5), 6, 1e-12)
}

func TestFillCarriesSets(t *testing.T) {
	s, sets := primitive.Box(r3.Vec{X: 4, Y: 3, Z: 2}, [3]int{4, 3, 1}), map[string]func(p r3.Vec) bool{
		"end":   func(p r3.Vec) bool { return p.X == 0 },
		"sides": func(p r3.Vec) bool { return p.X == 4 || p.Y == 0 },
		"pad":   func(p r3.Vec) bool { return p.Z == 2 && p.X >= 1 && p.X <= 3 && p.Y >= 1 && p.Y <= 2 },
		"line":  func(p r3.Vec) bool { return p.Z == 0 && p.X == 2 },
		"point": func(p r3.Vec) bool { return p == r3.Vec{X: 1, Y: 1} },
		"none":  func(r3.Vec) bool { return false },
	}
	s.Sets = map[string][]int32{}
	for name, holds := range sets {
		s.Sets[name] = nodesWhere(s.Nodes, holds)
	}
	solid := filled(t, s, 0.45)
	for name, holds := range sets {
		if got, want := solid.NodeSets[name], nodesWhere(solid.Nodes, holds); !slices.Equal(got, want) || len(got) < len(s.Sets[name]) {
			t.Errorf("%s has %d nodes, want %d", name, len(got), len(want))
		}
	}
}

func TestRandomSurfaces(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		number := func(lo, hi float64) float64 { return between(t, lo, hi) }
		vector := func(most float64) r3.Vec {
			return r3.Vec{X: number(-most, most), Y: number(-most, most), Z: number(-most, most)}
		}
		var s *mesh.Surface
		if rapid.Bool().Draw(t, "organic") {
			wave, depth, squash := vector(4), number(0, 0.3), number(0.3, 1)
			s = primitive.Mapped(primitive.Sphere(rapid.IntRange(30, 1500).Draw(t, "nodes")), func(p r3.Vec) r3.Vec {
				p = r3.Scale(1+depth*math.Sin(r3.Dot(wave, p)), p)
				return r3.Vec{X: p.X, Y: p.Y, Z: squash * p.Z}
			})
		} else {
			s = primitive.Prism(polygon(rapid.IntRange(4, 12).Draw(t, "corners"), func(int) float64 { return number(0.45, 1) }), number(0.05, 3))
		}
		turn := r3.NewRotation(number(0, 3), r3.Add(vector(1), r3.Vec{Z: 2}))
		s = primitive.Mapped(s, turn.Rotate)
		remeshed(t, filled(t, s, number(1, 2.5)*tetmesh.DefaultEdge(s)), tetmesh.Options{})
	})
}

func TestPublicMeshes(t *testing.T) {
	filled(t, read(t, "../../examples/bracket/bracket.stl").Surface, 0)
	for _, name := range []string{"angle_block.STL", "featuretype.STL", "plate_holes.STL", "1002_tray_bottom.STL",
		"multibody.stl", "spot_low_resolution.obj", "koala_low_resolution.obj", "torus.obj"} {
		if n := len(filled(t, read(t, testenv.Data(t, "meshes", name)).Surface, 0).Nodes); n < 4000 || n > 40000 {
			t.Errorf("%s has %d nodes", name, n)
		}
	}
}

func TestPartFromGmsh(t *testing.T) {
	const part = `SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 80, 40, 8};
Fillet{1}{1, 3}{6}
Chamfer{1}{8}{2}{2}
Cylinder(2) = {60, 20, 4, 0, 0, 20, 10};
Box(3) = {10, 19, 4, 45, 2, 14};
BooleanUnion(4) = {Volume{1}; Delete;}{Volume{2, 3}; Delete;};
Cylinder(5) = {60, 20, -1, 0, 0, 30, 6};
Cylinder(6) = {12, 8, -1, 0, 0, 30, 2.5};
BooleanDifference{Volume{4}; Delete;}{Volume{5, 6}; Delete;}
Mesh.MeshSizeFromCurvature = 24;
`
	gmsh, script := testenv.Program(t, "gmsh"), filepath.Join(t.TempDir(), "part.geo")
	if err := os.WriteFile(script, []byte(part), 0o600); err != nil {
		t.Fatal(err)
	}
	if out, err := exec.Command(gmsh, script, "-2", "-o", script+".stl").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	filled(t, read(t, script+".stl").Surface, 0)
}

func TestFillIsRepeatable(t *testing.T) {
	s := cylinder()
	first := filled(t, s, 0)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	if !reflect.DeepEqual(first, filled(t, s, 0)) || !reflect.DeepEqual(s, cylinder()) {
		t.Error("a second run differs, or the input changed")
	}
	for _, s := range []*mesh.Surface{s, box(3, 2, 1), primitive.Icosphere(3)} {
		plain := filled(t, s, 0)
		for _, scale := range []float64{1e-6, 3e5} {
			shift := r3.Vec{X: 70 * scale, Y: -11 * scale}
			checkSimilar(t, plain, filled(t, primitive.Placed(s, scale, shift), 0), scale, shift)
		}
	}
}

func TestFillRefuses(t *testing.T) {
	cube, flipped := box(1, 1, 1), box(1, 1, 1)
	slices.Reverse(flipped.Triangles[3][:])
	finned := &mesh.Surface{Nodes: cube.Nodes, Triangles: append(slices.Clone(cube.Triangles), cube.Triangles[0])}
	sheet := &mesh.Surface{Nodes: cube.Nodes, Triangles: [][3]int32{{0, 1, 2}, {0, 2, 1}}}
	for _, c := range []struct {
		want    string
		surface *mesh.Surface
		edge    float64
	}{
		{"is open at (", primitive.Plate(2), 0},
		{"more than two triangles", finned, 0},
		{"crosses or touches itself near (", primitive.Joined(cube, primitive.Placed(cube, 1, r3.Vec{X: 0.5, Y: 0.4, Z: 0.3})), 0},
		{"12 of 12 triangles face into the material", turnedOver(cube), 0},
		{"1 of 12 triangles face into the material", flipped, 0},
		{"face into the material", primitive.Joined(box(3, 3, 3), primitive.Placed(cube, 1, r3.Vec{X: 1, Y: 1, Z: 1})), 0},
		{"near (", sheet, 0},
		{"near (", primitive.Placed(cube, 0, r3.Vec{}), 0},
		{"as a shell", box(1, 1, 1e-4), 0},
		{"use an edge above", cube, 1e-4},
		{"a positive length", cube, math.NaN()},
		{"no triangles", &mesh.Surface{}, 0},
	} {
		_, err := tetmesh.Fill(t.Context(), c.surface, tetmesh.FillOptions{Edge: c.edge})
		wantError(t, err, c.want)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := tetmesh.Fill(ctx, cube, tetmesh.FillOptions{Edge: 0.02}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v from a cancelled call", err)
	}
}

// The nodes of two opposite sides of a box are all that it has.
func TestSetsOfTrianglesBecomeSetsOfFaces(t *testing.T) {
	box := primitive.Box(r3.Vec{X: 4, Y: 3, Z: 2}, [3]int{1, 1, 1})
	var lids []int32
	for k := range box.Triangles {
		if box.AreaVector(k).Z != 0 {
			lids = append(lids, int32(k))
		}
	}
	solid, err := tetmesh.Fill(t.Context(), box, tetmesh.FillOptions{Edge: 1, Faces: map[string][]int32{"lids": lids}})
	if err != nil {
		t.Fatal(err)
	}
	onLids := func(p r3.Vec) bool { return p.Z == 0 || p.Z == 2 }
	if !slices.Equal(solid.NodeSets["lids"], nodesWhere(solid.Nodes, onLids)) || !slices.Equal(solid.FaceSets["lids"], facesWhere(solid, onLids)) {
		t.Errorf("the lids have %d nodes and %d faces", len(solid.NodeSets["lids"]), len(solid.FaceSets["lids"]))
	}
	_, err = tetmesh.Fill(t.Context(), box, tetmesh.FillOptions{Faces: map[string][]int32{"lids": {12}}})
	wantError(t, err, "lids", "12 triangles")
}
