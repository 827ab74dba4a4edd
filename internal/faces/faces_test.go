package faces_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/faces"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/internal/tetmesh"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/mesh/remesh"
)

// arc returns points on the unit circle, from one angle to another in degrees.
func arc(centre r3.Vec, from, to, step float64) (points []r3.Vec) {
	for angle := from; angle <= to; angle += step {
		sin, cos := math.Sincos(angle * math.Pi / 180)
		points = append(points, r3.Add(centre, r3.Vec{X: cos, Y: sin}))
	}
	return points
}

func rod(step float64) *mesh.Surface { return primitive.Prism(arc(r3.Vec{}, 0, 359, step), 2) }

// slot has two planes of area 8 that run tangentially into two half cylinders.
func slot() *mesh.Surface {
	return primitive.Prism(append(arc(r3.Vec{X: 2}, -90, 90, 15), arc(r3.Vec{X: -2}, 90, 270, 15)...), 2)
}

// ramp has edges that bend by 20 degrees, one convex and one concave.
func ramp() *mesh.Surface {
	top := 1 + 2*math.Tan(math.Pi/9)
	return primitive.Prism([]r3.Vec{{X: -3, Y: -1}, {X: 3, Y: -1}, {X: 3, Y: 1}, {X: 1, Y: 1}, {X: -1, Y: top}, {X: -3, Y: top}}, 2)
}

func census(m *faces.Model) string {
	counts := map[string]int{}
	for _, face := range m.List() {
		counts[face.Kind]++
	}
	return fmt.Sprint(counts)
}

func pointOf(f faces.Face) r3.Vec { return r3.Vec{X: f.Point[0], Y: f.Point[1], Z: f.Point[2]} }

// checkPicks wants the point of each face of a model to pick one of that area in another.
func checkPicks(t *testing.T, name string, listed, other *faces.Model, tolerance float64) {
	t.Helper()
	for _, face := range listed.List() {
		hit := other.Nearest(pointOf(face))
		if got := other.ShapeOf(hit.Face); math.Abs(got.Area/face.Area-1) > tolerance || hit.OnEdge {
			t.Errorf("%s: %s is on %v, and picks %v", name, face.Place(), face, got)
		}
	}
}

func filled(t *testing.T, s *mesh.Surface) *faces.Model {
	t.Helper()
	solid, err := tetmesh.Fill(t.Context(), s, tetmesh.FillOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return faces.New(tetmesh.Skin(solid), solid)
}

func TestFacesAreTheSameAtAnyScaleAndAfterFilling(t *testing.T) {
	frustum := primitive.Mapped(rod(10), func(p r3.Vec) r3.Vec { return r3.Vec{X: p.X * (1 - p.Z/5), Y: p.Y * (1 - p.Z/5), Z: p.Z} })
	for _, c := range []struct {
		name    string
		surface *mesh.Surface
		want    string
	}{
		{"rod", rod(10), "map[cylinder:1 plane:2]"},
		{"coarse rod", rod(30), "map[cylinder:1 plane:2]"},
		{"nut", rod(60), "map[plane:8]"},
		{"frustum", frustum, "map[cone:1 plane:2]"},
		{"slot", slot(), "map[curved:1 plane:2]"},
		{"ramp", ramp(), "map[plane:8]"},
		{"ball", primitive.Sphere(500), "map[sphere:1]"},
		{"ring", primitive.Torus(0.3, 40, 16), "map[curved:1]"},
	} {
		for _, scale := range []float64{1e-6, 1, 1e6} {
			m := faces.New(primitive.Placed(c.surface, scale, r3.Vec{X: 71.3 * scale}), nil)
			if got := census(m); got != c.want {
				t.Errorf("%s times %g has %s, want %s", c.name, scale, got, c.want)
			}
			checkPicks(t, c.name, m, m, 0)
		}
		checkPicks(t, c.name+" filled", faces.New(c.surface, nil), filled(t, c.surface), 0.02)
	}
}

func TestCADExportsKeepTheirFacesWhenFilled(t *testing.T) {
	for name, want := range map[string]string{
		"angle_block.STL": "map[curved:1 cylinder:3 plane:15]", "plate_holes.STL": "map[cone:4 curved:1 cylinder:6 plane:2]",
	} {
		file, err := meshfile.Read(testenv.Data(t, "meshes", name))
		if err != nil {
			t.Fatal(err)
		}
		before, after := faces.New(file.Surface, nil), filled(t, file.Surface)
		if census(before) != want || census(after) != want {
			t.Errorf("%s has %s, and filled %s", name, census(before), census(after))
		}
		checkPicks(t, name, before, after, 0.02)
	}
}

func TestAFlatEndsAtItsFillets(t *testing.T) {
	m := faces.New(slot(), nil)
	flats := m.List()[0].Flats
	if len(flats) != 2 {
		t.Fatalf("the flats are %v", flats)
	}
	for _, flat := range flats {
		if hit := m.Nearest(pointOf(flat)); !m.IsFlat(hit) || math.Abs(m.ShapeOf(hit.Flat).Area-8) > 1e-12 || flat.Normal[1] != flat.Point[1] {
			t.Errorf("%v at %s picks %v", flat, flat.Place(), m.ShapeOf(hit.Flat))
		}
	}
	if m.IsFlat(m.Nearest(r3.Vec{X: 3, Y: 0.1, Z: 1})) {
		t.Error("a facet of the round end is taken for a flat")
	}
}

func TestBesideAnEdgeTheFaceThatLooksAtThePointWins(t *testing.T) {
	m := faces.New(rod(10), nil)
	for p, want := range map[r3.Vec]string{{X: 1.2, Z: 2.05}: "cylinder", {X: 1.05, Z: 2.2}: "plane"} {
		if hit := m.Nearest(p); !hit.OnEdge || m.ShapeOf(hit.Face).Kind != want {
			t.Errorf("%v picks %v", p, m.ShapeOf(hit.Face))
		}
	}
}

func TestATriangleWithoutAreaBridgesNoEdge(t *testing.T) {
	s := primitive.Box(r3.Vec{X: 1, Y: 1, Z: 1}, [3]int{1, 1, 1})
	for k, tri := range slices.Clone(s.Triangles) {
		middle := int32(len(s.Nodes))
		s.Nodes = append(s.Nodes, r3.Scale(0.5, r3.Add(s.Nodes[tri[0]], s.Nodes[tri[1]])))
		s.Triangles[k] = [3]int32{tri[0], middle, tri[2]}
		s.Triangles = append(s.Triangles, [3]int32{middle, tri[1], tri[2]}, [3]int32{tri[0], tri[1], middle})
	}
	if got := census(faces.New(s, nil)); got != "map[plane:6]" {
		t.Errorf("the cube has %s", got)
	}
}

// Each element spans a quarter of the turn, so the triangles of its skin bend by 45 degrees.
func TestCurvedElementsMakeOneFace(t *testing.T) {
	solid := lattice.Block(mesh.Tet10, [3]int{1, 2, 1}, 1).Solid
	for i, p := range solid.Nodes {
		sin, cos := math.Sincos(p.Y * math.Pi / 2)
		solid.Nodes[i] = r3.Vec{X: (4 + p.X) * cos, Y: (4 + p.X) * sin, Z: 8 * p.Z}
	}
	m := faces.New(tetmesh.Skin(solid), solid)
	bore := m.Nearest(r3.Vec{X: 1, Y: 3, Z: 4}).Face
	if len(m.List()) != 6 || len(bore) != 16 || len(m.OfElements(solid, bore)) != 4 {
		t.Errorf("the half tube has %s, and its bore %d triangles", census(m), len(bore))
	}
}

func TestAFaceIsCarriedToANewMesh(t *testing.T) {
	even, err := remesh.Surface(ramp(), remesh.Options{Edge: 0.4})
	if err != nil {
		t.Fatal(err)
	}
	carried := faces.Carry(ramp(), even, map[string][]int32{"slope": faces.New(ramp(), nil).Nearest(r3.Vec{Y: 1.4, Z: 1}).Face})
	if got := faces.New(even, nil).ShapeOf(carried["slope"]); got.Kind != "plane" || math.Abs(got.Area-4/math.Cos(math.Pi/9)) > 1e-9 {
		t.Errorf("the slope has become %v", got)
	}
}
