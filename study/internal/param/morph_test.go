package param

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/optim/convex"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/tetmesh"
	"github.com/shapeopt/shapeopt/mesh"
)

// specimen is a closed surface within about ±1, with a spacing that leaves most of its nodes out.
type specimen struct {
	*mesh.Geometry
	midsides [][3]int32
	spacing  float64
	// block says that it is the box from −1 to 1.
	block bool
}

func specimens(t *testing.T) map[string]specimen {
	corner, solid := r3.Vec{X: -1, Y: -1, Z: -1}, lattice.Block(mesh.Tet10, [3]int{8, 8, 8}, 0.25).Solid
	for i := range solid.Nodes {
		solid.Nodes[i] = r3.Add(solid.Nodes[i], corner)
	}
	skin := tetmesh.Skin(solid)
	motion, err := fem.NewMotion(solid, nil)
	if err != nil {
		t.Fatal(err)
	}
	midsides := domain.Solid(skin, motion).MidsideNodes()
	return map[string]specimen{
		"ball":               {mesh.NewGeometry(primitive.Sphere(1500)), nil, 0.2, false},
		"ring":               {mesh.NewGeometry(primitive.Torus(0.4, 80, 36)), nil, 0.15, false},
		"box":                {mesh.NewGeometry(primitive.Placed(primitive.Box(r3.Vec{X: 2, Y: 2, Z: 2}, [3]int{14, 12, 11}), 1, corner)), nil, 0.4, true},
		"six nodes":          {mesh.NewGeometry(skin), midsides, 0, true},
		"six nodes, thinned": {mesh.NewGeometry(skin), midsides, 0.4, true},
	}
}

type locks func(node int32, at r3.Vec) []r3.Vec

func noLocks(int32, r3.Vec) []r3.Vec { return nil }

// someLocks fixes one end, and lets the other slide in a slanted plane.
func someLocks(_ int32, at r3.Vec) []r3.Vec {
	switch {
	case at.X < -0.6:
		return []r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}
	case at.X > 0.4:
		return []r3.Vec{{Y: 0.6, Z: 0.8}}
	}
	return nil
}

func (s specimen) morph(locked locks) *Morph {
	l := NewLayout(s.Geometry, Creases(s.Geometry), s.midsides, func(i int32) int { return len(locked(i, s.Nodes[i])) }, s.spacing)
	return NewMorph(s.Geometry, l, mesh.NewGeometry(&mesh.Surface{Nodes: l.Pick(s.Nodes), Triangles: l.Triangles}), l.Creases, locked)
}

func noise(seed uint64, n int) []float64 {
	random, v := rand.New(rand.NewPCG(seed, 1)), make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

func TestPullAndRowsAreTheTransposeOfMove(t *testing.T) {
	for name, s := range specimens(t) {
		m := s.morph(someLocks)
		controls, gradient := noise(1, m.Size()), vec.Triples(noise(2, 3*len(s.Nodes)))
		want, byRows := floats.Dot(vec.Flat(m.Move(controls)), vec.Flat(gradient)), 0.0
		for i, v := range gradient {
			row := convex.Row{Index: []int32{}}
			m.AddAt(&row, int32(i), v, true)
			byRows += row.Dot(controls)
		}
		if pulled := floats.Dot(m.Pull(gradient), controls); !(math.Abs(pulled-want) < 1e-9 && math.Abs(byRows-want) < 1e-9) {
			t.Errorf("%s: the product is %v by Move, %v by Pull and %v by AddAt", name, want, pulled, byRows)
		}
	}
}

func mapped(nodes []r3.Vec, f func(r3.Vec) r3.Vec) (field []r3.Vec) {
	for _, p := range nodes {
		field = append(field, f(p))
	}
	return field
}

// miss is the longest difference between a field and the move that has its values at the control nodes.
func miss(m *Morph, f func(r3.Vec) r3.Vec) float64 {
	want := mapped(m.Surface.Nodes, f)
	move := m.Move(m.Restrict(m.Layout.Pick(want)))
	floats.Sub(vec.Flat(move), vec.Flat(want))
	return vec.Longest(move)
}

// A node of a curved surface lies off its control triangle, so there an affine move is only approached.
func TestAffineMovesAreReproduced(t *testing.T) {
	for name, s := range specimens(t) {
		m, tolerance := s.morph(noLocks), s.spacing*s.spacing/2
		if s.block {
			tolerance = 1e-6
		}
		if got := miss(m, func(r3.Vec) r3.Vec { return r3.Vec{X: 1, Y: -2, Z: 0.5} }); !(got < 1e-9) {
			t.Errorf("%s: a shift is missed by %.2g", name, got)
		}
		affine := func(p r3.Vec) r3.Vec {
			return r3.Vec{X: 0.5*p.X - 0.4*p.Y, Y: 1 + 0.4*p.X + 0.2*p.Z, Z: 0.1*p.Y - 0.6*p.Z}
		}
		if got := miss(m, affine); !(got < tolerance) {
			t.Errorf("%s: an affine move is missed by %.2g, want under %.2g", name, got, tolerance)
		}
	}
}

func TestLockedDirectionsStayLocked(t *testing.T) {
	for name, s := range specimens(t) {
		m := s.morph(someLocks)
		for i, move := range m.Move(noise(3, m.Size())) {
			locked := someLocks(int32(i), s.Nodes[i])
			if stays := move == (r3.Vec{}); stays != (len(locked) == 3) || len(locked) == 1 && !(math.Abs(r3.Dot(move, locked[0])) < 1e-12) {
				t.Fatalf("%s: node %d is locked along %v, and moves by %v", name, i, locked, move)
			}
		}
	}
}

func TestALayoutIsAClosedSurfaceOfTheSameShape(t *testing.T) {
	for name, s := range specimens(t) {
		m := s.morph(noLocks)
		l, edges := m.Layout, map[[2]int32]int{}
		for _, nodes := range l.Triangles {
			for k, i := range nodes {
				edges[[2]int32{i, nodes[(k+1)%3]}]++
			}
		}
		for edge, count := range edges {
			if back := edges[[2]int32{edge[1], edge[0]}]; count != 1 || back != 1 {
				t.Fatalf("%s: the edge %v is passed %d times, and %d times backward", name, edge, count, back)
			}
		}
		if euler, want := len(l.Nodes)-len(l.Triangles)/2, len(s.Nodes)-len(s.Triangles)/2; euler != want || 2*len(l.Nodes) > len(s.Nodes) {
			t.Errorf("%s: %d of %d nodes are left, and Euler's number is %d, want %d", name, len(l.Nodes), len(s.Nodes), euler, want)
		}
		for i, cell := range l.Cells {
			var place r3.Vec
			if cell < 0 {
				place = m.Nodes[-1-cell]
			}
			for k := 0; k < 3 && cell >= 0; k++ {
				place = vec.AddScaled(place, l.Weights[i][k], m.Nodes[l.Triangles[cell][k]])
			}
			if gap := vec.Distance(place, s.Nodes[i]); !(gap < 1e-12 || !s.block && gap < s.spacing/4) {
				t.Fatalf("%s: node %d lies %.2g from its place on the control mesh", name, i, gap)
			}
		}
	}
}

func TestALayoutKeepsCreasesAndCorners(t *testing.T) {
	for name, s := range specimens(t) {
		m, length, corners := s.morph(noLocks), 0.0, 0
		for _, h := range Hinges(m.Geometry) {
			if !m.Sharp[h.Triangle][h.Corner] {
				continue
			}
			length += vec.Norm(h.edge(m.Geometry))
			if angle := h.Angle(m.Geometry); math.Abs(angle+math.Pi/2) > 1e-9 {
				t.Errorf("%s: a crease bends by %g, want a square ridge", name, angle)
			}
		}
		for i := range m.Nodes {
			if m.Changes(3*i + 2) {
				corners++
			}
		}
		if s.block && (math.Abs(length-24) > 1e-9 || corners != 8) || !s.block && (length > 0 || corners > 0) {
			t.Errorf("%s: there are %d corners, and creases of the length %g", name, corners, length)
		}
	}
}

func TestHingeSlopesPassTheTaylorTest(t *testing.T) {
	for _, s := range []*mesh.Surface{primitive.Torus(0.4, 12, 7), primitive.Box(r3.Vec{X: 1, Y: 2, Z: 3}, [3]int{2, 2, 2})} {
		g, direction := mesh.NewGeometry(s), noise(4, 3*len(s.Nodes))
		moved := func(h float64) *mesh.Geometry {
			at := g.Clone()
			at.MoveTo(vec.Triples(floats.AddScaledTo(make([]float64, len(direction)), vec.Flat(g.Nodes), h, direction)))
			return at
		}
		remainder := func(step, factor float64) (sum float64) {
			at := moved(step)
			for _, h := range Hinges(g) {
				rest := h.Angle(at) - h.Angle(g)
				h.EachSlope(g, func(i, t int32, slope float64) {
					rest -= factor * step * slope * r3.Dot(g.FaceNormals[t], vec.Triples(direction)[i])
				})
				sum += math.Abs(rest)
			}
			return sum
		}
		order := func(factor float64) float64 { return math.Log2(remainder(1e-5, factor) / remainder(5e-6, factor)) }
		if right, wrong := order(1), order(1.01); !(right > 1.9 && wrong < 1.5) {
			t.Errorf("the remainder has order %.2f, and %.2f if the slopes are 1%% off", right, wrong)
		}
	}
}
