package responses

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func insideOut(s *mesh.Surface) *mesh.Surface { return primitive.Placed(s, -1, r3.Vec{}) }

// rayLength casts the inward normal of node i against every triangle, by Cramer's rule.
func rayLength(g *mesh.Geometry, i int) float64 {
	length, n := math.Inf(1), g.Normals[i]
	for t, tri := range g.Triangles {
		a, b, c := g.Corners(t)
		ab, ac, ap := r3.Sub(b, a), r3.Sub(c, a), r3.Sub(g.Nodes[i], a)
		det := r3.Dot(r3.Cross(ab, ac), n)
		v, w, h := r3.Dot(r3.Cross(ap, ac), n)/det, r3.Dot(r3.Cross(ab, ap), n)/det, r3.Dot(r3.Cross(ab, ac), ap)/det
		if v > -1e-9 && w > -1e-9 && v+w < 1+1e-9 && h > 0 && !slices.Contains(tri[:], int32(i)) {
			length = min(length, h)
		}
	}
	return length
}

func TestThicknessOfKnownWalls(t *testing.T) {
	ball := primitive.Sphere(2000)
	for want, s := range map[float64]*mesh.Surface{
		2:   ball,
		0.6: primitive.Torus(0.3, 60, 40),
		0.2: primitive.Joined(ball, primitive.Placed(insideOut(ball), 0.8, r3.Vec{})),
	} {
		wantAll(t, valuesOf(Thickness(), s), want, 0.01*want)
	}
}

func TestSharpEdgesOfAPlateAreNotThin(t *testing.T) {
	s := primitive.Box(r3.Vec{X: 2, Y: 1, Z: 0.2}, [3]int{40, 20, 4})
	for i, got := range valuesOf(Thickness(), s) {
		p := s.Nodes[i]
		if onFace := p.Z == 0 || p.Z == 0.2; !(got > 0.2-1e-12) || onFace && p.X > 0 && p.X < 2 && got > 0.2+1e-12 {
			t.Fatalf("the thickness at %v is %g", p, got)
		}
	}
}

func TestThicknessAgreesWithRaysAndNeverExceedsThem(t *testing.T) {
	for name, s := range map[string]*mesh.Surface{
		"ring":  warped(primitive.Torus(0.3, 30, 32)),
		"wedge": primitive.Mapped(primitive.Torus(0.3, 30, 32), func(p r3.Vec) r3.Vec { p.Z *= 1 + 0.4*p.X; return p }),
		"egg":   primitive.Mapped(primitive.Sphere(900), func(p r3.Vec) r3.Vec { p.Z *= 0.6 + 0.1*p.X; return p }),
	} {
		g := mesh.NewGeometry(s)
		for i, got := range valuesOf(Thickness(), s) {
			if ray := rayLength(g, i); !(got <= ray*(1+1e-12) && got > 0.98*ray) {
				t.Fatalf("%s: the thickness at node %d is %g, and the ray is %g long", name, i, got, ray)
			}
		}
	}
}

// The normal of a node on the edge runs down the middle of the blade for a length of 1.
func TestAKnifeEdgeIsThin(t *testing.T) {
	s := primitive.Mapped(primitive.Box(r3.Vec{X: 1, Y: 1, Z: 1}, [3]int{10, 10, 1}), func(p r3.Vec) r3.Vec {
		return r3.Vec{X: p.X, Y: p.Y, Z: (p.Z - 0.5) * (0.01 + 0.2*p.X)}
	})
	for i, got := range valuesOf(Thickness(), s) {
		if p := s.Nodes[i]; p.X == 0 && !(got > 0.01 && got < 0.03) {
			t.Fatalf("the thickness at %v is %g", p, got)
		}
	}
}

func TestTheTreeAndItsHintsMissNoTriangle(t *testing.T) {
	start := primitive.Torus(0.3, 24, 12)
	g := mesh.NewGeometry(shaken(warped(start), 0.03))
	w := &thickness{}
	must(w.Bind(mesh.NewGeometry(start)))
	w.tree.Fit(g.Nodes, g.Triangles)
	for i := range g.Nodes {
		got := w.probeNode(g, int32(i)).length
		p := newProbe(g, site{int32(i), -1}, r3.Scale(-1, g.Normals[i]), slenderness, math.MaxFloat32)
		sampled := math.Inf(1)
		for f := range g.Triangles {
			p.try(int32(f))
			if d := r3.Sub(g.Center(f), g.Nodes[i]); r3.Dot(d, p.axis) > 0 && !slices.Contains(g.Fan(int32(i)), int32(f)) {
				h := r3.Dot(d, p.axis)
				sampled = min(sampled, h+slenderness*slenderness*r3.Norm2(vec.Reject(d, p.axis))/h)
			}
		}
		if got != p.length || got > sampled {
			t.Fatalf("node %d has %v, but all triangles give %v and their centres %v", i, got, p.length, sampled)
		}
	}
}

// A ray would jump from 0.3 to 1 as the cavity slides out from under the node.
func TestThicknessIsContinuousPastAnEdge(t *testing.T) {
	block := primitive.Box(r3.Vec{X: 2, Y: 2, Z: 1}, [3]int{2, 2, 1})
	cavity := insideOut(primitive.Box(r3.Vec{X: 0.4, Y: 0.4, Z: 0.4}, [3]int{1, 1, 1}))
	node, last := slices.Index(block.Nodes, r3.Vec{X: 1, Y: 1, Z: 1}), 0.3
	for x := 1.01; x > 0.95; x -= 1e-4 {
		got := valuesOf(Thickness(), primitive.Joined(block, primitive.Placed(cavity, 1, r3.Vec{X: x, Y: 1.2, Z: 0.7})))[node]
		if math.Abs(got-last) > 0.01 {
			t.Fatalf("at %g the thickness jumps from %g to %g", x, last, got)
		}
		last = got
	}
	if math.Abs(last-1) > 1e-12 {
		t.Errorf("clear of the cavity the thickness is %g, want 1", last)
	}
}

func TestASingleSheetHasNoThickness(t *testing.T) {
	_, err := Thickness().Bind(mesh.NewGeometry(primitive.Plate(4)))
	wantError(t, err, "needs two walls")
}
