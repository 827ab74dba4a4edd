package responses

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// slenderness is the length of the thickness probe over its width.
const slenderness = 32

// Thickness returns, per node, the thickness of the wall behind it: the length
// of the longest slender ellipsoid that fits along the inward normal with its
// tip at the node. Over the points of the surface at depth h and at distance s
// from the normal's line, that is
//
//	t = min h + (32·s)²/h.
//
// It never exceeds the length of the ray along the normal, and unlike that ray
// it does not jump when the normal slips past an edge. A node on an edge or
// corner takes the least of that and of the thicknesses behind its triangles.
func Thickness() Response { return &thickness{} }

type thickness struct {
	tree *bvh.Tree
	// reach is the value at a node with no wall behind it.
	reach    float64
	hints    []int32
	readings []reading
}

// reading is the probe that gives a node its value, length/share.
type reading struct {
	site
	contact
	share float64
}

func (r *reading) value() float64 { return r.length / r.share }

func (w *thickness) Bind(g *mesh.Geometry) (Traits, error) {
	box := vec.Bounds(g.Nodes)
	w.tree, w.reach = newTree(g), 4*box.Diagonal()
	w.hints, w.readings = slices.Repeat([]int32{-1}, len(g.Nodes)), make([]reading, len(g.Nodes))
	w.measure(g)
	if slices.Max(w.hints) < 0 {
		return Traits{}, errors.New("a thickness needs two walls, but no node has one behind it; give the skin of a solid")
	}
	return Traits{Pointwise: true}, nil // not Local: a wall may move toward a fixed node
}

func (w *thickness) Evaluate(g *mesh.Geometry, values []float64) error {
	w.measure(g)
	for i := range values {
		values[i] = w.readings[i].value()
	}
	return nil
}

func (w *thickness) measure(g *mesh.Geometry) {
	w.tree.Fit(g.Nodes, g.Triangles)
	parallel.For(len(g.Nodes), 256, func(lo, hi int) {
		for i := int32(lo); i < int32(hi); i++ {
			w.readings[i] = w.probeNode(g, i)
			w.probeFan(g, &w.readings[i])
		}
	})
}

// probeNode starts from the node's last contact, which leaves the tree little to do.
func (w *thickness) probeNode(g *mesh.Geometry, i int32) reading {
	p := newProbe(g, site{i, -1}, r3.Scale(-1, g.Normals[i]), slenderness, w.reach)
	if p.axis != (r3.Vec{}) {
		p.walk(w.hints[i])
		if p.triangle < 0 {
			p.walk(cast(w.tree, g, i, p.axis, w.reach))
		}
		p.send(w.tree)
	}
	w.hints[i] = p.triangle
	return reading{p.site, p.contact, 1}
}

// probeFan lowers a reading to those behind the node's triangles. The normal of
// a node on an edge runs down the middle of the wedge, however thin that is.
func (w *thickness) probeFan(g *mesh.Geometry, r *reading) {
	for _, t := range g.Fan(r.node) {
		share, _ := faceShare(r3.Sub(g.FaceNormals[t], g.Normals[r.node]))
		if share == 0 || g.FaceAreas[t] == 0 {
			continue
		}
		p := newProbe(g, site{r.node, t}, r3.Scale(-1, g.FaceNormals[t]), slenderness, share*r.value())
		p.send(w.tree)
		if p.triangle >= 0 {
			*r = reading{p.site, p.contact, share}
		}
	}
}

// faceShare says how much a triangle counts at a node, from the difference of
// their normals: not at all up to 9°, and in full from 17°. It also returns the gradient.
func faceShare(turn r3.Vec) (float64, r3.Vec) {
	const from, span = 0.15, 0.15
	if r3.Norm2(turn) <= from*from {
		return 0, r3.Vec{}
	}
	rest, slope := fadeOut((vec.Norm(turn) - from) / span)
	return 1 - rest, r3.Scale(-slope/span, vec.Unit(turn))
}

func (w *thickness) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	byNormal := make([]r3.Vec, len(g.Nodes))
	for i, r := range w.readings {
		if weights[i] != 0 {
			weight := weights[i] / r.share
			byNormal[i] = r.differentiate(g, func(j int32, v r3.Vec) { gradient[j] = vec.AddScaled(gradient[j], weight, v) })
		}
	}
	addThroughNormals(g, weights, byNormal, gradient)
	return nil
}

func (w *thickness) AddRow(g *mesh.Geometry, i int32, add func(int32, r3.Vec)) {
	r := &w.readings[i]
	addNormalRow(g, i, r.differentiate(g, func(j int32, v r3.Vec) { add(j, r3.Scale(1/r.share, v)) }), add)
}

// differentiate visits the gradient of the value by the positions, times the share, and returns that by the node's normal.
func (r *reading) differentiate(g *mesh.Geometry, add func(int32, r3.Vec)) (byNodeNormal r3.Vec) {
	if r.triangle < 0 {
		return r3.Vec{}
	}
	byWay, byNormal := r.slopes(g)
	for corner, j := range &g.Triangles[r.triangle] {
		add(j, r3.Scale(r.weights[corner], byWay))
	}
	if r.face < 0 {
		add(r.node, r3.Scale(-1, byWay))
		return byNormal
	}
	n := g.FaceNormals[r.face]
	_, byTurn := faceShare(r3.Sub(n, g.Normals[r.node]))
	byArea := r3.Scale(1/g.FaceAreas[r.face], vec.Reject(vec.AddScaled(byNormal, -r.value(), byTurn), n))
	for _, j := range &g.Triangles[r.face] {
		add(j, vec.AddScaled(r3.Scale(-1.0/3, byWay), 0.5, r3.Cross(byArea, oppositeEdge(g, r.face, j))))
	}
	return r3.Scale(r.value()/r.share, byTurn)
}

// slopes holds the contact still within its triangle, as the length t is least
// there. With k the square of the slenderness, n the normal, and d = S − h·n the
// way from the site to the contact,
//
//	∂t/∂d = 2k·S/h − (1 − k·s²/h²)·n,   ∂t/∂n = (2k − 1 + k·s²/h²)·S.
func (r *reading) slopes(g *mesh.Geometry) (byWay, byNormal r3.Vec) {
	const k = slenderness * slenderness
	var d r3.Vec
	origin, n := r.position(g), r.normal(g)
	for corner, j := range &g.Triangles[r.triangle] {
		d = vec.AddScaled(d, r.weights[corner], r3.Sub(g.Nodes[j], origin))
	}
	h, side := -r3.Dot(d, n), vec.Reject(d, n)
	if h <= 0 {
		return r3.Vec{}, r3.Vec{} // the surface touches itself here
	}
	excess := k * r3.Norm2(side) / (h * h)
	return vec.AddScaled(r3.Scale(2*k/h, side), excess-1, n), r3.Scale(2*k-1+excess, side)
}

// Reciprocal marks the response: behind an edge that turns acute, 1/t grows with the angle.
func (*thickness) Reciprocal() {}
