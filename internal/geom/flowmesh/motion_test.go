package flowmesh_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/foamcase"
	"github.com/shapeopt/shapeopt/internal/testkit/wing"
)

// wingMesh makes the ends of a wing of some kind.
func wingMesh(w wing.Wing, ends flowmesh.Kind) *flowmesh.Mesh {
	points, cells, markers := w.Parts()
	m := flowmesh.FromCells(points, cells, markers, w.Span == 0)
	for k := 2; k < len(m.Patches); k++ {
		m.Patches[k].Kind, m.Patches[k].Partner = ends, m.Patches[5-k].Name
	}
	return m
}

func driving(m *flowmesh.Mesh, patch string) (*flowmesh.Motion, []int32) {
	driven := m.PointsOf(m.Find(patch))
	return flowmesh.NewMotion(m, driven, flowmesh.NewSliding(m)), driven
}

func placed(m *flowmesh.Mesh, points []int32, move func(p r3.Vec) r3.Vec) (places []r3.Vec) {
	for _, i := range points {
		places = append(places, r3.Add(m.Points[i], move(m.Points[i])))
	}
	return places
}

// camber bends a section by a third of its thickness, and thickens it by a third.
func camber(p r3.Vec) r3.Vec {
	return r3.Vec{Y: 0.04*math.Sin(math.Pi*p.X)*(1+0.3*math.Cos(2*math.Pi*p.Z)) + p.Y/3}
}

func TestWallLayersKeepTheirThickness(t *testing.T) {
	const steepest = 0.3 // a turn by θ, to first order, stretches by √(1 + θ²)
	for _, w := range []wing.Wing{{Around: 96, Outward: 60, First: 1e-6}, {Around: 48, Outward: 40, Span: 8, First: 1e-6, Taper: 0.3}} {
		m := wingMesh(w, flowmesh.Symmetry)
		motion, driven := driving(m, "wing")
		x, checker := motion.Follow(placed(m, driven, camber)), flowmesh.NewChecker(m)
		if invalid, spoilt := checker.Invalid(), checker.Spoilt(x); invalid != nil || spoilt != nil {
			t.Errorf("%+v: %d cells are invalid, and %d spoilt", w, len(invalid), len(spoilt))
		}
		for _, i := range driven {
			above := int(i) + w.Around
			if ratio := vec.Distance(x[i], x[above]) / vec.Distance(m.Points[i], m.Points[above]); ratio < 0.999 || ratio > math.Hypot(1, steepest) {
				t.Fatalf("%+v: the first layer at %v has %g of its thickness", w, m.Points[i], ratio)
			}
		}
		for _, i := range m.PointsOf(m.Find("farfield")) {
			if x[i] != m.Points[i] {
				t.Fatalf("the far field has moved at %v", m.Points[i])
			}
		}
	}
}

// A wake has cells far from any wall that are thinner than the error of the tree.
func TestTheMoveHasNoJumps(t *testing.T) {
	for _, span := range []int{0, 6} {
		wantNoJumps(t, wingMesh(wing.Wing{Around: 96, Outward: 30, Span: span, First: 1e-3}, flowmesh.Symmetry), float64(span)/20)
	}
}

func wantNoJumps(t *testing.T, m *flowmesh.Mesh, z float64) {
	const count, spacing = 200000, 5e-6
	first := len(m.Points)
	for k := range count {
		m.Points = append(m.Points, r3.Vec{X: 0.3 + spacing*float64(k), Y: 0.2, Z: z})
	}
	motion, driven := driving(m, "wing")
	x := motion.Follow(placed(m, driven, camber))
	for i := first + 1; i < len(x); i++ {
		if strain := vec.Distance(r3.Sub(x[i], m.Points[i]), r3.Sub(x[i-1], m.Points[i-1])) / spacing; strain > 0.2 {
			t.Fatalf("the move has a slope of %g at %v", strain, m.Points[i])
		}
	}
}

func TestPullIsTheTransposeOfFollow(t *testing.T) {
	flat, err := foamcase.Duct{Along: 16, Across: 6}.Mesh().Flatten()
	if err != nil {
		t.Fatal(err)
	}
	solid := wing.Wing{Around: 24, Outward: 10, Span: 4, First: 1e-2}
	random := rand.New(rand.NewPCG(1, 2))
	for name, c := range map[string]struct {
		mesh  *flowmesh.Mesh
		patch string
	}{"flattened": {flat, "outer"}, "symmetry": {wingMesh(solid, flowmesh.Symmetry), "wing"}, "periodic": {wingMesh(solid, flowmesh.Periodic), "wing"}} {
		noise := func(r3.Vec) r3.Vec {
			return vec.Reject(r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}, c.mesh.Across)
		}
		motion, driven := driving(c.mesh, c.patch)
		places, weights := placed(c.mesh, driven, noise), make([]r3.Vec, len(c.mesh.Points))
		forward, backward := 0.0, 0.0
		for i, p := range motion.Follow(places) {
			weights[i] = noise(p)
			forward += r3.Dot(weights[i], r3.Sub(p, c.mesh.Points[i]))
		}
		for k, v := range motion.Pull(weights) {
			backward += r3.Dot(v, r3.Sub(places[k], c.mesh.Points[driven[k]]))
		}
		if math.Abs(forward-backward) > 1e-10*math.Abs(forward) {
			t.Errorf("%s: w·Mu is %g, and Mᵀw·u is %g", name, forward, backward)
		}
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	m := wingMesh(wing.Wing{Around: 48, Outward: 20, Span: 4, First: 1e-3}, flowmesh.Symmetry)
	results := [2][]float64{}
	for k := range results {
		before := runtime.GOMAXPROCS(1 + 3*k)
		motion, driven := driving(m, "wing")
		x := motion.Follow(placed(m, driven, camber))
		results[k] = slices.Concat(vec.Flat(x), vec.Flat(motion.Pull(x)))
		runtime.GOMAXPROCS(before)
	}
	if !floats.Equal(results[0], results[1]) {
		t.Error("one thread and four differ")
	}
}

// The wing is wrapped around an axis, so that its ends are periodic by a turn, and all of it is then tilted.
func TestPointsSlideInTheirPlanesAndStayMatched(t *testing.T) {
	tilt, pitch := r3.NewRotation(0.7, r3.Vec{X: 1, Y: 2, Z: 3}), r3.NewRotation(0.01, r3.Vec{X: 1})
	for _, kind := range []flowmesh.Kind{flowmesh.Symmetry, flowmesh.Periodic} {
		m := wingMesh(wing.Wing{Around: 24, Outward: 12, Span: 3, First: 1e-4}, kind)
		flat := slices.Clone(m.Points)
		wrap := func(p r3.Vec) r3.Vec {
			return tilt.Rotate(r3.NewRotation(0.01*p.Z, r3.Vec{X: 1}).Rotate(r3.Vec{X: p.X, Y: 100 + p.Y}))
		}
		for i, p := range flat {
			m.Points[i] = wrap(p)
		}
		motion, driven := driving(m, "wing")
		var places []r3.Vec
		for _, i := range driven {
			p := flat[i]
			places = append(places, wrap(r3.Add(p, r3.Vec{Y: 0.02 * (1 + p.Z*p.Z*(1-p.Z)), Z: 0.1 * p.Z * (1 - p.Z)})))
		}
		x, back := motion.Follow(places), r3.NewRotation(-0.7, r3.Vec{X: 1, Y: 2, Z: 3})
		roots, tips := m.PointsOf(m.Find("root")), m.PointsOf(m.Find("tip"))
		for k, i := range roots {
			root, tip := back.Rotate(x[i]), back.Rotate(x[tips[k]])
			if kind == flowmesh.Symmetry && math.Abs(root.Z) > 1e-10 || kind == flowmesh.Periodic && vec.Distance(pitch.Rotate(root), tip) > 1e-10 {
				t.Fatalf("kind %d: the root is at %v, and the tip at %v", kind, root, tip)
			}
		}
		if i := roots[24]; vec.Distance(x[i], m.Points[i]) < 0.019 || flowmesh.NewChecker(m).Spoilt(x) != nil {
			t.Errorf("kind %d: the layers at the root have not followed the wall", kind)
		}
	}
}

func TestPeriodicPatchesThatDoNotMatchStay(t *testing.T) {
	m := wingMesh(wing.Wing{Around: 12, Outward: 4, Span: 2, First: 1e-2, Taper: 0.2}, flowmesh.Periodic)
	if s := flowmesh.NewSliding(m); len(s.Unmatched) != 2 || s.Ties != nil || m.Find("tip").Kind.Slides() {
		t.Errorf("got %+v", s)
	}
}

func TestCheckerFindsBadCells(t *testing.T) {
	for _, span := range []int{0, 3} {
		w := wing.Wing{Around: 24, Outward: 8, Span: span, First: 1e-2}
		points, cells, markers := w.Parts()
		for c := 0; c < cells.Len(); c += 3 { // SU2 takes either orientation
			for quad := range slices.Chunk(cells.At(c), 4) {
				slices.Reverse(quad)
			}
		}
		m := flowmesh.FromCells(points, cells, markers[:1], span == 0)
		checker := flowmesh.NewChecker(m)
		if checker.Invalid() != nil || checker.Spoilt(points) != nil || len(m.Patches) != 2 || m.Patches[0].Count != 24*max(1, span) {
			t.Fatalf("span %d: a sound mesh has the invalid cells %v, and the patches %v", span, checker.Invalid(), m.Patches)
		}
		// One ring goes through the next.
		tangled := slices.Clone(points)
		for i := range tangled {
			if i%(24*9)/24 == 3 {
				tangled[i] = vec.AddScaled(points[i], 1.2, r3.Sub(points[i+24], points[i]))
			}
		}
		if checker.Spoilt(tangled) == nil || flowmesh.NewChecker(flowmesh.FromCells(tangled, cells, markers, span == 0)).Invalid() == nil {
			t.Errorf("span %d: a tangled mesh passes", span)
		}
	}
}
