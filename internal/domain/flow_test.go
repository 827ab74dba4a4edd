package domain

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/foamcase"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/testkit/wing"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
)

// flowOf frees some walls of a mesh.
func flowOf(t *testing.T, m *flowmesh.Mesh, moving ...string) *Flow {
	t.Helper()
	m, err := m.Flatten()
	if err != nil {
		t.Fatal(err)
	}
	design := FlowDesign{Input: &mesh.Surface{Nodes: m.Points, Sets: map[string][]int32{}}, KeepPlanform: true}
	var free []int32
	for k, p := range m.Patches {
		design.Input.Sets[p.Name] = m.PointsOf(&p)
		if slices.Contains(moving, p.Name) {
			m.Patches[k].Kind, free = flowmesh.Wall, append(free, m.PointsOf(&p)...)
		}
	}
	for i := range int32(len(m.Points)) {
		if !slices.Contains(free, i) {
			design.Fixed = append(design.Fixed, i)
		}
	}
	f, err := NewFlow(m, design)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// cornerBox is a box of side 4 in unit cells, less a block of 2 × 1 × 3 at its corner, or in two dimensions of 2 × 1.
// The planes through that corner are symmetry planes. With through, the block reaches a fourth plane, at z = 4.
func cornerBox(flat, through bool) *flowmesh.Mesh {
	layers := map[bool]int{true: 1, false: 4}[flat]
	at := func(i, j, k int) int32 { return int32(25*k + 5*j + i) }
	var points []r3.Vec
	for n := range 25 * map[bool]int{true: 1, false: 5}[flat] {
		points = append(points, r3.Vec{X: float64(n % 5), Y: float64(n / 5 % 5), Z: float64(n / 25)})
	}
	var cells flowmesh.Faces
	for n := range 16 * layers {
		i, j, k := n%4, n/4%4, n/16
		corners := []int32{at(i, j, k), at(i+1, j, k), at(i+1, j+1, k), at(i, j+1, k), at(i, j, k+1), at(i+1, j, k+1), at(i+1, j+1, k+1), at(i, j+1, k+1)}
		if i >= 2 || j >= 1 || k >= 3 && !through {
			cells.Add(corners[:map[bool]int{true: 4, false: 8}[flat]]...)
		}
	}
	bare := flowmesh.FromCells(points, &cells, nil, flat)
	markers := []flowmesh.Marker{{Name: "x"}, {Name: "y"}, {Name: "z"}, {Name: "top"}, {Name: "far"}, {Name: "block"}}
	for f := len(bare.Neighbour); f < bare.Faces.Len(); f++ {
		c, _ := bare.Measure(points, f)
		markers[slices.Index([]bool{c.X < 0.1, c.Y < 0.1, c.Z < 0.1 && !flat, c.Z > 3.9, max(c.X, c.Y) > 3.9, true}, true)].Add(bare.Faces.At(f)...)
	}
	m := flowmesh.FromCells(points, &cells, markers, flat)
	for k := range 4 {
		m.Patches[k].Kind = flowmesh.Symmetry
	}
	return m
}

func wingOf(w wing.Wing) *flowmesh.Mesh {
	points, cells, markers := w.Parts()
	m := flowmesh.FromCells(points, cells, markers, w.Span == 0)
	for k := 2; k < len(m.Patches); k++ {
		m.Patches[k].Kind = flowmesh.Symmetry
	}
	return m
}

func valueOf(t *testing.T, r responses.Response, g *mesh.Geometry) float64 {
	t.Helper()
	value := []float64{0}
	if err := r.Evaluate(g, value); err != nil {
		t.Fatal(err)
	}
	return value[0]
}

// checkVolume wants a value to 0.1%, and makes a Taylor test.
func checkVolume(t *testing.T, name string, r responses.Response, s *mesh.Surface, want float64) {
	t.Helper()
	g := mesh.NewGeometry(s)
	if _, err := r.Bind(g); err != nil {
		t.Fatal(name, err)
	}
	start, gradient, way := valueOf(t, r, g), make([]r3.Vec, len(s.Nodes)), make([]float64, 3*len(s.Nodes))
	if err := r.AddGradient(g, []float64{1}, gradient); err != nil || math.Abs(start/want-1) > 1e-3 {
		t.Errorf("%s: the volume is %g, want %g; %v", name, start, want, err)
	}
	random := rand.New(rand.NewPCG(3, 3))
	for k := range way {
		way[k] = random.NormFloat64()
	}
	remainder := func(h float64) float64 {
		g.MoveTo(vec.Triples(floats.AddScaledTo(make([]float64, len(way)), vec.Flat(s.Nodes), h, way)))
		return math.Abs(valueOf(t, r, g) - start - h*floats.Dot(vec.Flat(gradient), way))
	}
	if order := math.Log2(remainder(1e-4) / remainder(5e-5)); !(order > 1.9) {
		t.Errorf("%s: the remainder has order %.2f, want 2", name, order)
	}
}

func TestRegionsEncloseVolumes(t *testing.T) {
	const section = 0.081706 // ∫ of the thickness of a NACA 0012
	for name, c := range map[string]struct {
		mesh  *flowmesh.Mesh
		walls []string
		want  float64
	}{
		"airfoil":          {wingOf(wing.Wing{Around: 200, Outward: 3, First: 0.1}), []string{"wing"}, section},
		"tapered wing":     {wingOf(wing.Wing{Around: 200, Outward: 3, Span: 2, First: 0.1, Taper: 0.5}), []string{"wing"}, section * (1 + 0.5 + 0.25) / 3},
		"quarter in 2D":    {cornerBox(true, false), []string{"block"}, 2},
		"eighth of a body": {cornerBox(false, false), []string{"block"}, 6},
		"between planes":   {cornerBox(false, true), []string{"block"}, 8},
	} {
		f := flowOf(t, c.mesh, c.walls...)
		r, err := f.Enclosed(c.walls)
		if name == "between planes" { // four planes with three normals have no field along them
			if err == nil {
				t.Error("want an error for a region between four planes")
			}
			continue
		} else if err != nil || !f.MovesBody() {
			t.Fatal(name, err)
		}
		checkVolume(t, name, r, f.Start(), c.want)
	}
	f := flowOf(t, cornerBox(false, false), "block")
	checkVolume(t, "fluid", f.Volume(), f.Start(), 64-6)
}

func TestADuctHoldsItsFluid(t *testing.T) {
	m := foamcase.Duct{Along: 64, Across: 4}.Mesh()
	f := flowOf(t, m, "inner", "outer")
	whole, err := f.Enclosed([]string{"inner", "outer", "legs"})
	if err != nil || f.MovesBody() || f.Planform != 0 {
		t.Fatal("want a duct that is no body and no wing", err)
	}
	front := Boundary(m, f.Mesh.Across).Area()
	checkVolume(t, "walls", whole, f.Start(), front)
	checkVolume(t, "fluid", f.Volume(), f.Start(), front)
}

func TestARegionOfAPlainSurface(t *testing.T) {
	s := primitive.Box(r3.Vec{X: 1, Y: 2, Z: 3}, [3]int{2, 2, 2})
	top := new(vec.Bounds(s.Nodes)).Center().Z
	s.Sets = map[string][]int32{}
	for i, p := range s.Nodes {
		if p.Z > top-1e-9 {
			s.Sets["upper"] = append(s.Sets["upper"], int32(i))
		}
	}
	r, _ := Surface(s).Enclosed([]string{"upper"})
	checkVolume(t, "upper half", r, s, 3)
}

func TestWingsKeepTheirPlanform(t *testing.T) {
	for span, want := range map[int]int{0: 2, 4: 2 * 5} {
		m := wingOf(wing.Wing{Around: 60, Outward: 3, Span: span, First: 0.1, Taper: 0.3})
		f := flowOf(t, m, "wing")
		for _, i := range f.Restrictions().Fixed {
			if p := f.Start().Nodes[i]; math.Abs(p.Y) > 1e-9 {
				t.Errorf("span %d: the node at %v is fixed", span, p)
			}
		}
		if f.Planform != want {
			t.Errorf("span %d: %d nodes are fixed, want %d", span, f.Planform, want)
		}
	}
	if f := flowOf(t, cornerBox(false, false), "block"); f.Planform != 0 {
		t.Error("a block is taken for a wing")
	}
}

func TestABodyCannotCrossItsSymmetryPlane(t *testing.T) {
	f := flowOf(t, cornerBox(true, false), "block")
	g := mesh.NewGeometry(f.Start())
	for depth, sound := range map[float64]bool{0.6: true, -0.1: false} {
		nodes := slices.Clone(f.Start().Nodes)
		for i := range nodes {
			nodes[i].Y *= depth
		}
		g.MoveTo(nodes)
		if _, err := f.Check(g); (err == nil) != sound {
			t.Errorf("at %g of the depth: %v", depth, err)
		}
	}
}
