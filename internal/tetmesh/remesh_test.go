package tetmesh_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/testkit/tetcheck"
	"github.com/shapeopt/shapeopt/internal/tetmesh"
	"github.com/shapeopt/shapeopt/mesh"
)

func TestSkinIsThatOfTheFile(t *testing.T) {
	f := read(t, "../../bench/yardstick/cases/lbracket/part.inp")
	nodes := f.Solid.SurfaceNodes
	if skin := tetmesh.Skin(f.Solid); !reflect.DeepEqual(skin, f.Surface) || !slices.Equal(nodes, f.Solid.SurfaceNodes) {
		t.Error("the skins differ")
	}
}

func TestNodesStayOnCylindersAndPlanes(t *testing.T) {
	for kind, tolerance := range map[mesh.Kind]float64{mesh.Tet4: 0.025, mesh.Tet10: 3e-4} {
		for _, size := range []float64{0.4, 1.1} {
			s := tube(kind)
			for _, p := range remeshed(t, s, tetmesh.Options{Size: uniform(s, size)}).Surface.Nodes {
				if radius := math.Hypot(p.X, p.Y); p.X != 0 && p.Y != 0 && p.Z != 0 && p.Z != 3 && math.Abs(math.Abs(radius-3)-1) > tolerance {
					t.Fatalf("%s at size %g: %v has the radius %g", kind, size, p, radius)
				}
			}
		}
	}
}

func TestEdgesGetTheirSizes(t *testing.T) {
	s := bar(mesh.Tet10)
	wanted := func(p r3.Vec) float64 { return 0.4 + 0.1*p.X }
	size := make([]float64, len(s.Nodes))
	for i, p := range s.Nodes {
		size[i] = wanted(p)
	}
	r := remeshed(t, s, tetmesh.Options{Size: size})
	for i, h := range tetmesh.Sizes(r.Solid) {
		if ratio := h / wanted(r.Solid.Nodes[i]); ratio < 0.55 || ratio > 1.5 {
			t.Fatalf("the edges at %v are %.2f times their size", r.Solid.Nodes[i], ratio)
		}
	}
}

func TestGoodMeshStays(t *testing.T) {
	for _, kind := range kinds {
		s := bar(kind)
		r := remeshed(t, s, tetmesh.Options{})
		if len(r.Solid.Elements) != len(s.Elements) || len(nodesWhere(r.Solid.Nodes, func(p r3.Vec) bool { return slices.Contains(s.Nodes, p) })) != len(s.Nodes) {
			t.Errorf("%s: %d elements became %d, or nodes moved", kind, len(s.Elements), len(r.Solid.Elements))
		}
	}
}

// Each remeshing replaces most nodes, as the sizes go up and down.
func TestTwentyRemeshingsKeepShapeAndSets(t *testing.T) {
	s := tetcheck.Thinned(bar(mesh.Tet10), 0.5)
	inZone := func(p r3.Vec) bool { return vec.Distance(p, r3.Vec{X: 1.1, Y: 1, Z: 0.9}) < 3.3 }
	s.NodeSets["ZONE"], s.NodeSets["FEW"] = nodesWhere(s.Nodes, inZone), []int32{300, 301, 1200}
	// zoneVolume shares out each element among its nodes.
	zoneVolume := func() (volume float64) {
		for _, e := range s.Elements {
			for _, i := range e.Nodes {
				if _, found := slices.BinarySearch(s.NodeSets["ZONE"], i); found {
					volume += tetcheck.Volume(s.Nodes, e.Nodes) / 10
				}
			}
		}
		return volume
	}
	volume, zone := tetcheck.Measure(s).Volume, zoneVolume()
	for k := range 20 {
		r := remeshed(t, s, tetmesh.Options{Size: uniform(s, []float64{0.75, 1.15}[k%2])})
		s = r.Solid
		if valleys := tetcheck.Valleys(r.Surface, 25); valleys > 0 {
			t.Fatalf("remeshing %d leaves valleys of length %g", k, valleys)
		}
	}
	checkSolid(t, s, volume, 0.001)
	if !slices.Equal(s.NodeSets["ROOT"], nodesWhere(s.Nodes, func(p r3.Vec) bool { return p.X == 0 })) || len(s.NodeSets["FEW"]) != 3 {
		t.Errorf("ROOT is not the face x = 0, or FEW has become %v", s.NodeSets["FEW"])
	}
	if now := zoneVolume(); math.Abs(now/zone-1) > 0.1 {
		t.Errorf("the zone went from a volume of %g to %g", zone, now)
	}
}

func TestCoarseBallDoesNotShrink(t *testing.T) {
	s := filled(t, primitive.Icosphere(4), 0.4)
	volume := tetcheck.Measure(s).Volume
	for k := range 20 {
		s = remeshed(t, s, tetmesh.Options{Size: uniform(s, []float64{1, 0.3}[k%2])}).Solid
	}
	checkSolid(t, s, volume, 0.001)
}

func TestSetsOfLinesAndOpenFaces(t *testing.T) {
	for _, kind := range kinds {
		s, sets := bar(kind), map[string]func(p r3.Vec) bool{
			"EDGE":   func(p r3.Vec) bool { return p.Y == 0 && p.Z == 0 },
			"STROKE": func(p r3.Vec) bool { return p.Y == 2 && p.Z == 4 },
			"OPEN":   func(p r3.Vec) bool { return p.Y == 4 && p.X > 0 && p.X < 12 && p.Z > 0 && p.Z < 4 },
			"CORNER": func(p r3.Vec) bool { return p.X == 0 || p.Y == 0 },
			"ALL":    func(r3.Vec) bool { return true },
		}
		if kind == mesh.Tet4 {
			delete(sets, "OPEN") // with 4 nodes, that is a smaller face
		}
		for name, holds := range sets {
			s.NodeSets[name] = nodesWhere(s.Nodes, holds)
		}
		now := remeshed(t, s, tetmesh.Options{Size: uniform(s, 0.6)}).Solid
		for name, holds := range sets {
			if want := nodesWhere(now.Nodes, holds); !slices.Equal(now.NodeSets[name], want) {
				t.Errorf("%s: %s has %d nodes, want %d", kind, name, len(now.NodeSets[name]), len(want))
			}
		}
	}
}

func TestKeptFacesStay(t *testing.T) {
	for _, kind := range kinds {
		for _, size := range []float64{0.45, 2.5} {
			s, atRoot := bar(kind), func(p r3.Vec) bool { return p.X == 0 }
			inner := nodesWhere(s.Nodes, func(p r3.Vec) bool { return p == r3.Vec{X: 6, Y: 2, Z: 2} || p == r3.Vec{X: 9.5, Y: 1, Z: 1} })
			r := remeshed(t, s, tetmesh.Options{Size: uniform(s, size), Keep: slices.Concat(inner, s.NodeSets["ROOT"])})
			faces := func(s *mesh.Solid) (ids [][]int64) {
				for _, f := range facesWhere(s, atRoot) {
					nodes, _ := s.Elements[f.Element].Side(int(f.Side))
					ids = append(ids, nil)
					for _, i := range nodes {
						ids[len(ids)-1] = append(ids[len(ids)-1], s.IDs[i])
					}
					slices.Sort(ids[len(ids)-1])
				}
				slices.SortFunc(ids, slices.Compare)
				return ids
			}
			if !reflect.DeepEqual(faces(s), faces(r.Solid)) {
				t.Errorf("%s at size %g: the kept faces changed", kind, size)
			}
		}
	}
}

func TestPatchesAndLabelsKeepTheirShapes(t *testing.T) {
	for _, kind := range kinds {
		for _, size := range []float64{0.6, 2} {
			s := bar(kind)
			pad := facesWhere(s, func(p r3.Vec) bool { return p.Z == 4 && p.X >= 3 && p.X <= 8 && p.Y >= 1 && p.Y <= 3 })
			inCore := func(p r3.Vec) bool { return p.X > 5 && p.Y > 1 && p.Z < 3 }
			labels := make([]int32, len(s.Elements))
			s.ElementSets, s.FaceSets = map[string][]int32{}, map[string][]mesh.Face{"TOP": facesWhere(s, func(p r3.Vec) bool { return p.Z == 4 })}
			for e := range s.Elements {
				if inCore(centre(s, e)) {
					labels[e], s.ElementSets["CORE"] = 7, append(s.ElementSets["CORE"], int32(e))
				}
				if c := centre(s, e); c.X > 1.5 && c.X < 2 && s.Nodes[s.Elements[e].Nodes[3]].X == 2 {
					for side := range int32(4) {
						if f := (mesh.Face{Element: int32(e), Side: side}); areaVector(s, []mesh.Face{f}) == (r3.Vec{X: 0.5}) {
							s.FaceSets["CUT"] = append(s.FaceSets["CUT"], f)
						}
					}
				}
			}
			r := remeshed(t, s, tetmesh.Options{Size: uniform(s, size), Patches: [][]mesh.Face{pad}, Labels: labels})
			for _, c := range []struct {
				faces []mesh.Face
				want  r3.Vec
			}{{r.Patches[0], r3.Vec{Z: 10}}, {r.Solid.FaceSets["TOP"], r3.Vec{Z: 48}}, {r.Solid.FaceSets["CUT"], r3.Vec{X: 16}}} {
				if area := areaVector(r.Solid, c.faces); vec.Distance(area, c.want) > 1e-9 {
					t.Errorf("%s at size %g: faces have the area %v, want %v", kind, size, area, c.want)
				}
			}
			volume := 0.0
			for e, element := range r.Solid.Elements {
				_, inSet := slices.BinarySearch(r.Solid.ElementSets["CORE"], int32(e))
				if want := inCore(centre(r.Solid, e)); inSet != want || (r.Labels[e] == 7) != want {
					t.Fatalf("%s at size %g: the element at %v has the label %d, or the wrong set", kind, size, centre(r.Solid, e), r.Labels[e])
				} else if want {
					volume += tetcheck.Volume(r.Solid.Nodes, element.Nodes)
				}
			}
			if math.Abs(volume-63) > 1e-9 {
				t.Errorf("%s at size %g: the core has the volume %g, want 63", kind, size, volume)
			}
		}
	}
}

func TestInterpolationGivesTheCoordinates(t *testing.T) {
	for _, kind := range kinds {
		s := tube(kind)
		r := remeshed(t, s, tetmesh.Options{Size: uniform(s, 0.5)})
		for i, p := range vec.Triples(r.Interpolate(s, vec.Flat(s.Nodes))) {
			if at := r.Origins[i].At; vec.Distance(p, r.Solid.Nodes[i]) > 1e-9 || slices.Min(at[:]) < -0.1 {
				t.Fatalf("%s: node %v is traced to %v, at %v", kind, r.Solid.Nodes[i], p, at)
			}
		}
	}
}

func TestMaxNodesHolds(t *testing.T) {
	s := yardstick(t, "lbracket")
	for _, most := range []int{2500, 9000} {
		if n := len(remeshed(t, s, tetmesh.Options{Size: uniform(s, 1e-3), MaxNodes: most}).Solid.Nodes); n > most || n < most*2/3 {
			t.Errorf("%d nodes for a limit of %d", n, most)
		}
	}
}

func TestWornParts(t *testing.T) {
	for _, name := range []string{"beam", "cantilever", "hole", "lbracket", "shoulder"} {
		s := yardstick(t, name)
		worn := tetcheck.Thinned(s, 0.67)
		r := remeshed(t, worn, tetmesh.Options{Size: tetmesh.Sizes(s)})
		if now, before := tetcheck.Valleys(r.Surface, 25), tetcheck.Valleys(tetmesh.Skin(worn), 25); now > before {
			t.Errorf("%s: valleys of length %g became %g", name, before, now)
		}
	}
}

func TestRandomMorphs(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		number := func(lo, hi float64) float64 { return between(t, lo, hi) }
		vector := func(most float64) r3.Vec {
			return r3.Vec{X: number(-most, most), Y: number(-most, most), Z: number(-most, most)}
		}
		kind := rapid.SampledFrom(kinds).Draw(t, "kind")
		s := rapid.SampledFrom([]func(mesh.Kind) *mesh.Solid{bar, tube}).Draw(t, "part")(kind)
		for range 3 {
			wave, amplitude, phase := vector(0.6), vector(0.4), number(0, 6)
			s = tetcheck.Mapped(s, func(p r3.Vec) r3.Vec { return vec.AddScaled(p, math.Sin(r3.Dot(wave, p)+phase), amplitude) })
		}
		keep := rapid.SliceOfN(rapid.Int32Range(0, int32(len(s.Nodes)-1)), 0, 3).Draw(t, "keep")
		if tetcheck.Measure(s).Quality < 0.1 {
			t.Skip("the morph is too harsh")
		}
		remeshed(t, s, tetmesh.Options{Size: uniform(s, number(0.6, 2)), Keep: keep})
	})
}

func TestRemeshIsRepeatable(t *testing.T) {
	worn := func() *mesh.Solid { return tetcheck.Thinned(yardstick(t, "lbracket"), 0.6) }
	s := worn()
	first := remeshed(t, s, tetmesh.Options{})
	if !reflect.DeepEqual(s, worn()) {
		t.Error("the input changed")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	if !reflect.DeepEqual(first, remeshed(t, s, tetmesh.Options{})) {
		t.Error("a second run differs")
	}
	for _, s := range []*mesh.Solid{s, tetcheck.Thinned(bar(mesh.Tet4), 0.6), tube(mesh.Tet10)} {
		const finer = 0.7
		size := finer * slices.Max(tetmesh.Sizes(s))
		plain := remeshed(t, s, tetmesh.Options{Size: uniform(s, size)}).Solid
		for _, scale := range []float64{1e-6, 3e5} {
			shift := r3.Vec{X: 70 * scale, Y: -11 * scale}
			placed := tetcheck.Mapped(s, func(p r3.Vec) r3.Vec { return vec.AddScaled(shift, scale, p) })
			checkSimilar(t, plain, remeshed(t, placed, tetmesh.Options{Size: uniform(s, scale*size)}).Solid, scale, shift)
		}
	}
}

func TestRemeshRefuses(t *testing.T) {
	type options = tetmesh.Options
	for want, spoil := range map[string]func(s *mesh.Solid, o *options){
		"element 1 near (0, 0, 0) is a hex8": func(s *mesh.Solid, _ *options) { *s = *lattice.Block(mesh.Hex8, [3]int{1, 1, 1}, 1).Solid },
		"is a tet4, and the first is a tet10": func(s *mesh.Solid, _ *options) {
			s.Elements[5].Kind, s.Elements[5].Nodes = mesh.Tet4, s.Elements[5].Nodes[:4]
		},
		"is inverted":         func(s *mesh.Solid, _ *options) { s.Nodes[0].X = 5 },
		"must be finite":      func(s *mesh.Solid, _ *options) { s.Nodes[0].X = math.NaN() },
		"overlap":             func(s *mesh.Solid, _ *options) { s.Elements = append(s.Elements, s.Elements[0]) },
		"no elements":         func(s *mesh.Solid, _ *options) { s.Elements = nil },
		`set "TIP"`:           func(s *mesh.Solid, _ *options) { s.NodeSets["TIP"][0] = -1 },
		"1 sizes":             func(_ *mesh.Solid, o *options) { o.Size = []float64{1} },
		"a positive length":   func(s *mesh.Solid, o *options) { o.Size = uniform(s, 0) },
		"use larger ones":     func(s *mesh.Solid, o *options) { o.Size = uniform(s, 1e-4) },
		"is to be kept":       func(_ *mesh.Solid, o *options) { o.Keep = []int32{1 << 20} },
		"1 labels":            func(_ *mesh.Solid, o *options) { o.Labels = []int32{1} },
		"no such face":        func(_ *mesh.Solid, o *options) { o.Patches = [][]mesh.Face{{{Side: 4}}} },
		"the limit is 50; al": func(s *mesh.Solid, o *options) { o.Keep, o.MaxNodes = s.NodeSets["ROOT"], 50 },
	} {
		s, o := bar(mesh.Tet10), options{}
		spoil(s, &o)
		_, err := tetmesh.Remesh(t.Context(), s, o)
		wantError(t, err, want)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s := bar(mesh.Tet10)
	if _, err := tetmesh.Remesh(ctx, s, options{Size: uniform(s, 0.1)}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v from a cancelled call", err)
	}
}
