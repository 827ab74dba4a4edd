package vertexmorph

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func BenchmarkBuild(b *testing.B) {
	slab := primitive.Box(r3.Vec{X: 1, Y: 1, Z: 0.01}, [3]int{157, 157, 2})
	for _, c := range []struct {
		name    string
		surface *mesh.Surface
		options Options
	}{
		{"sphere", primitive.Sphere(19897), Options{Radius: 1.0 / 3}},
		{"slab", slab, Options{Radius: 0.08}},
		{"slab-through-space", slab, Options{Radius: 0.08, ThroughSpace: true}},
		{"slab-helmholtz", slab, Options{Radius: 0.08, Kernel: Helmholtz}},
		{"slab-coarse", slab, Options{Radius: 0.5}},
	} {
		g := mesh.NewGeometry(c.surface)
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := New(g, c.options); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkProduct(b *testing.B) {
	const nodes = 19897
	f := build(b, primitive.Sphere(nodes), Options{Radius: 1.0 / 3})
	for _, width := range []int{3, 7} {
		field := noise(width*nodes, 1)
		b.Run(fmt.Sprint(width), func(b *testing.B) {
			for b.Loop() {
				f.Forward(field)
			}
		})
	}
}

func BenchmarkSymmetrizer(b *testing.B) {
	g := mesh.NewGeometry(primitive.Sphere(19897))
	slid := g.Clone()
	slid.MoveTo(primitive.Mapped(&g.Surface, r3.NewRotation(0.1*g.TypicalEdge(), yAxis).Rotate).Nodes)
	s, field := symmetrizer(b, g, Mirror(origin, xAxis)), noise(3*len(g.Nodes), 1)
	for name, step := range map[string]func(){
		"search":   func() { symmetrizer(b, g, s.symmetries...) },
		"update":   func() { g, slid = slid, g; s.Update(g) },
		"forward":  func() { s.Forward(field) },
		"backward": func() { s.Backward(field) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				step()
			}
		})
	}
}
