package responses

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/internal/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// slenderness is the length of the thickness probe over its width.
var slenderness = 20.0

// Thickness returns, per node, the thickness of the wall behind it: the length
// of the longest slender ellipsoid that fits along the inward normal with its
// tip at the node. Over the points of the surface at depth h and at distance s
// from the normal's line, that is
//
//	t = min h + (20·s)²/h.
//
// It never exceeds the length of the ray along the normal, and unlike that ray
// it does not jump when the normal slips past an edge.
func Thickness() Response { return &thickness{} }

type thickness struct {
	gauge *gauge
	// reach is the value at a node with no wall behind it.
	reach    float64
	contacts []contact
}

func (w *thickness) Bind(g *mesh.Geometry) (Traits, error) {
	box := vec.Bounds(g.Nodes)
	w.gauge, w.reach = newGauge(g), 4*box.Diagonal()
	w.contacts = slices.Repeat([]contact{{triangle: -1}}, len(g.Nodes))
	w.measure(g)
	if !slices.ContainsFunc(w.contacts, func(c contact) bool { return c.triangle >= 0 }) {
		return Traits{}, errors.New("a thickness needs two walls, but no node has one behind it; give the skin of a solid")
	}
	return Traits{Pointwise: true, Local: true}, nil
}

func (w *thickness) Evaluate(g *mesh.Geometry, values []float64) error {
	w.measure(g)
	for i := range values {
		values[i] = w.contacts[i].length
	}
	return nil
}

// measure starts each probe from its last contact, which leaves the tree little to do.
func (w *thickness) measure(g *mesh.Geometry) {
	w.gauge.refit(g)
	parallel.For(len(g.Nodes), 256, func(lo, hi int) {
		for i := int32(lo); i < int32(hi); i++ {
			inward := r3.Scale(-1, g.Normals[i])
			p := newProbe(g, i, inward, slenderness, w.reach)
			if inward != (r3.Vec{}) {
				w.search(&p, w.contacts[i].triangle)
			}
			w.contacts[i] = p.contact
		}
	})
}

func (w *thickness) search(p *probe, hint int32) {
	if hint >= 0 {
		p.walk(hint)
	}
	if p.triangle < 0 {
		if hit := w.gauge.cast(p.g, p.node, p.axis, w.reach); hit >= 0 {
			p.walk(hit)
		}
	}
	w.gauge.send(p)
}

// AddGradient holds the contact still within its triangle, as t is least there.
// With k the square of the slenderness, n the normal, and d = S − h·n the way
// from the node to the contact,
//
//	∂t/∂d = 2k·S/h − (1 − k·s²/h²)·n,   ∂t/∂n = (2k − 1 + k·s²/h²)·S.
func (w *thickness) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	k := slenderness * slenderness
	byNormal := make([]r3.Vec, len(g.Nodes))
	for i, c := range w.contacts {
		if c.triangle < 0 || weights[i] == 0 {
			continue
		}
		var d r3.Vec
		for corner, j := range &g.Triangles[c.triangle] {
			d = vec.AddScaled(d, c.weights[corner], r3.Sub(g.Nodes[j], g.Nodes[i]))
		}
		n := g.Normals[i]
		h, side := -r3.Dot(d, n), vec.Reject(d, n)
		if h <= 0 {
			continue // the surface touches itself here
		}
		excess := k * r3.Norm2(side) / (h * h)
		byWay := vec.AddScaled(r3.Scale(2*k/h, side), excess-1, n)
		byNormal[i] = r3.Scale(2*k-1+excess, side)
		gradient[i] = vec.AddScaled(gradient[i], -weights[i], byWay)
		for corner, j := range &g.Triangles[c.triangle] {
			gradient[j] = vec.AddScaled(gradient[j], weights[i]*c.weights[corner], byWay)
		}
	}
	addThroughNormals(g, weights, byNormal, gradient)
	return nil
}
