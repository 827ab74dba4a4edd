package tetmesh_test

import (
	"context"
	"flag"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/testkit/tetcheck"
	"github.com/shapeopt/shapeopt/internal/tetmesh"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// TestMain makes the property tests short and repeatable, unless the flags say otherwise.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.checks": "20", "rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

var kinds = []mesh.Kind{mesh.Tet4, mesh.Tet10}

// bar returns a block of 12 by 4 by 4, with the sets ROOT and TIP at its ends.
func bar(kind mesh.Kind) *mesh.Solid { return lattice.Block(kind, [3]int{12, 4, 4}, 1).Solid }

// tube returns a quarter of a tube about the z axis, with the radii 2 and 4 and the height 3.
func tube(kind mesh.Kind) *mesh.Solid {
	return tetcheck.Mapped(lattice.Block(kind, [3]int{3, 7, 4}, 1).Solid, func(p r3.Vec) r3.Vec {
		radius, share := 2+2*p.X/3, p.Y/7
		return r3.Vec{X: radius * math.Sin((1-share)*math.Pi/2), Y: radius * math.Sin(share*math.Pi/2), Z: 0.75 * p.Z}
	})
}

func read(t *testing.T, path string) *meshfile.File {
	t.Helper()
	f, err := meshfile.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func yardstick(t *testing.T, name string) *mesh.Solid {
	return read(t, "../../bench/yardstick/cases/"+name+"/part.inp").Solid
}

func uniform(s *mesh.Solid, size float64) []float64 {
	return slices.Repeat([]float64{size}, len(s.Nodes))
}

// remeshed checks what must hold for every result.
func remeshed(t rapid.TB, s *mesh.Solid, o tetmesh.Options) *tetmesh.Result {
	t.Helper()
	r, err := tetmesh.Remesh(context.Background(), s, o)
	if err != nil {
		t.Fatal(err)
	}
	checkSolid(t, r.Solid, tetcheck.Measure(s).Volume, 0.001)
	for k, i := range o.Keep {
		if now := r.Kept[k]; r.Solid.Nodes[now] != s.Nodes[i] || r.Solid.IDs[now] != s.IDs[i] {
			t.Fatalf("kept node %d at %v became %d at %v", s.IDs[i], s.Nodes[i], r.Solid.IDs[now], r.Solid.Nodes[now])
		}
	}
	return r
}

func filled(t rapid.TB, s *mesh.Surface, edge float64) *mesh.Solid {
	t.Helper()
	solid, err := tetmesh.Fill(context.Background(), s, tetmesh.FillOptions{Edge: edge})
	if err != nil {
		t.Fatal(err)
	}
	checkSolid(t, solid, s.Volume(), 0.01)
	return solid
}

func checkSolid(t rapid.TB, s *mesh.Solid, volume, tolerance float64) {
	t.Helper()
	if err := tetcheck.Conforms(s); err != nil {
		t.Fatal(err)
	}
	if f := tetcheck.Measure(s); f.Within < 0.99 || f.Quality < 0.1 || f.OffCentre > 0.2 || math.Abs(f.Volume/volume-1) > tolerance {
		t.Fatalf("%v, middles off by %.2f, and a volume of %g for %g", f, f.OffCentre, f.Volume, volume)
	}
	if ids := slices.Compact(slices.Sorted(slices.Values(s.IDs))); len(ids) != len(s.Nodes) || ids[0] < 1 {
		t.Fatalf("%d nodes have %d ids, from %d", len(s.Nodes), len(ids), ids[0])
	}
	if len(s.SurfaceNodes) == 0 {
		t.Fatal("no SurfaceNodes")
	}
}

func nodesWhere(nodes []r3.Vec, holds func(p r3.Vec) bool) (set []int32) {
	for i, p := range nodes {
		if holds(p) {
			set = append(set, int32(i))
		}
	}
	return set
}

func facesWhere(s *mesh.Solid, holds func(p r3.Vec) bool) []mesh.Face {
	return slices.DeleteFunc(s.Skin(), func(f mesh.Face) bool {
		nodes, _ := s.Elements[f.Element].Side(int(f.Side))
		return slices.ContainsFunc(nodes, func(i int32) bool { return !holds(s.Nodes[i]) })
	})
}

// areaVector sums those of flat faces.
func areaVector(s *mesh.Solid, faces []mesh.Face) (sum r3.Vec) {
	for _, f := range faces {
		n, _ := s.Elements[f.Element].Side(int(f.Side))
		sum = vec.AddScaled(sum, 0.5, r3.Cross(r3.Sub(s.Nodes[n[1]], s.Nodes[n[0]]), r3.Sub(s.Nodes[n[2]], s.Nodes[n[0]])))
	}
	return sum
}

func centre(s *mesh.Solid, e int) (c r3.Vec) {
	for _, i := range s.Elements[e].Nodes[:4] {
		c = vec.AddScaled(c, 0.25, s.Nodes[i])
	}
	return c
}

func turnedOver(s *mesh.Surface) *mesh.Surface {
	return primitive.Mapped(s, func(p r3.Vec) r3.Vec { return r3.Vec{X: -p.X, Y: p.Y, Z: p.Z} })
}

func polygon(corners int, radius func(k int) float64) (outline []r3.Vec) {
	for k := range corners {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(corners))
		outline = append(outline, r3.Scale(radius(k), r3.Vec{X: cos, Y: sin}))
	}
	return outline
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}

// checkSimilar compares a solid with one that was made from a scaled and shifted input.
func checkSimilar(t *testing.T, s, other *mesh.Solid, scale float64, shift r3.Vec) {
	t.Helper()
	if !slices.EqualFunc(s.Elements, other.Elements, func(a, b mesh.Element) bool { return slices.Equal(a.Nodes, b.Nodes) }) {
		t.Fatalf("at a scale of %g, %d elements became %d others", scale, len(s.Elements), len(other.Elements))
	}
	for i, p := range s.Nodes {
		if gap := vec.Distance(vec.AddScaled(shift, scale, p), other.Nodes[i]) / scale; gap > 1e-5 {
			t.Fatalf("at a scale of %g, node %d is off by %g", scale, i, gap)
		}
	}
}

// between draws from a grid, on which ties are common.
func between(t *rapid.T, lo, hi float64) float64 {
	return lo + (hi-lo)*float64(rapid.IntRange(0, 1000).Draw(t, "thousandths"))/1000
}
