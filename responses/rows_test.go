package responses

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

type withRows interface {
	AddRow(g *mesh.Geometry, node int32, add func(node int32, v r3.Vec))
}

// AddGradient passes the Taylor test, so rows that add up to it do too.
func TestRowsAddUpToTheGradient(t *testing.T) {
	for body, start := range map[string]*mesh.Surface{
		"ring":  primitive.Torus(0.4, 30, 16),
		"block": primitive.Box(r3.Vec{X: 1, Y: 0.8, Z: 0.6}, [3]int{7, 6, 5}),
	} {
		g := mesh.NewGeometry(warped(start))
		for name, r := range specimens(inPlace) {
			weights := valuesAt(r, start, &g.Surface)
			if len(weights) == 1 {
				continue
			}
			rows, has := r.Response.(withRows)
			if !has {
				t.Fatalf("%s has a value per node, and no rows", name)
			}
			for i := range weights {
				weights[i] = 1 + float64(i%7)
				if o, isOverhang := r.Response.(*overhang); isOverhang && o.byHeight[i] != 0 {
					weights[i] = 0 // a row leaves out how the plate moves
				}
			}
			got, want := make([]r3.Vec, len(weights)), make([]r3.Vec, len(weights))
			must(want, r.AddGradient(g, weights, want))
			for i, w := range weights {
				rows.AddRow(g, int32(i), func(j int32, v r3.Vec) { got[j] = vec.AddScaled(got[j], w, v) })
			}
			if miss := floats.Distance(vec.Flat(got), vec.Flat(want), 2) / floats.Norm(vec.Flat(want), 2); !(miss < 1e-12) {
				t.Errorf("%s of the %s: the rows miss the gradient by %.2g of its length", name, body, miss)
			}
		}
	}
}

func TestAnOverhangRowLeavesOutOnlyThePlate(t *testing.T) {
	start := primitive.Sphere(300)
	o, g := must(Overhang(r3.Vec{Z: 1})).(*overhang), mesh.NewGeometry(warped(start))
	fading := 0
	for i := range valuesAt(o, start, &g.Surface) {
		if o.byHeight[i] == 0 {
			continue
		}
		fading++
		weights, rest := make([]float64, len(g.Nodes)), make([]r3.Vec, len(g.Nodes))
		weights[i] = -1
		must(rest, o.AddGradient(g, weights, rest))
		o.AddRow(g, int32(i), func(j int32, v r3.Vec) { rest[j] = r3.Add(rest[j], v) })
		for j, v := range rest {
			if byPlate := (r3.Vec{Z: o.byHeight[i] * o.shares[j]}); !(vec.Distance(v, byPlate) < 1e-9) {
				t.Fatalf("row %d differs from its gradient by %v at node %d, and the plate accounts for %v", i, v, j, byPlate)
			}
		}
	}
	if fading == 0 {
		t.Error("no node is near the plate")
	}
}
