package brep

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

const (
	// longestWalk is the number of facets after which the tree is faster than a walk.
	longestWalk = 48
	// onEdge is how far below 0 a weight may be for a point that counts as inside.
	onEdge = 1e-9
	// farOutside is the weight below which a facet's curvature cannot bring a point back in.
	farOutside = -0.5
	// footSteps is the number of Gauss-Newton steps. Each gains a digit or two, and
	// the point lies on the facet after any number.
	footSteps = 2
)

// Facet is a quadratic triangle. With barycentric coordinates λ = (1−v−w, v, w),
//
//	x = origin + v·ab + w·ac + 4 Σ λₖ λₖ₊₁ bowₖ.
//
// A coordinate that all its nodes share is thus kept to the bit.
type Facet struct {
	Patch int32
	// Normal is that of the corners' plane.
	Normal r3.Vec

	origin, ab, ac r3.Vec
	bows           [3]r3.Vec
	curved         bool
	edges          [3]int32
}

func newFacet(a, b, c r3.Vec) Facet {
	ab, ac := r3.Sub(b, a), r3.Sub(c, a)
	return Facet{Normal: vec.Unit(r3.Cross(ab, ac)), origin: a, ab: ab, ac: ac}
}

func (f *Facet) setBows(bows [3]r3.Vec) { f.bows, f.curved = bows, bows != [3]r3.Vec{} }

func (f *Facet) at(v, w float64) r3.Vec {
	offset := vec.AddScaled(r3.Scale(v, f.ab), w, f.ac)
	if f.curved {
		u := 1 - v - w
		offset = vec.AddScaled(vec.AddScaled(vec.AddScaled(offset, 4*u*v, f.bows[0]), 4*v*w, f.bows[1]), 4*w*u, f.bows[2])
	}
	return r3.Add(f.origin, offset)
}

// slopes returns ∂x/∂v and ∂x/∂w.
func (f *Facet) slopes(v, w float64) (dv, dw r3.Vec) {
	u := 1 - v - w
	dv = vec.AddScaled(vec.AddScaled(f.ab, 4*(u-v), f.bows[0]), 4*w, r3.Sub(f.bows[1], f.bows[2]))
	dw = vec.AddScaled(vec.AddScaled(f.ac, 4*(u-w), f.bows[2]), 4*v, r3.Sub(f.bows[1], f.bows[0]))
	return dv, dw
}

// normalOnSide returns a normal at the middle of a side.
func (f *Facet) normalOnSide(side int) r3.Vec {
	middle := [3][2]float64{{0.5, 0}, {0.5, 0.5}, {0, 0.5}}[side]
	return r3.Cross(f.slopes(middle[0], middle[1]))
}

// leastSquares minimizes |p − v·a − w·b|.
func leastSquares(p, a, b r3.Vec) (v, w float64) {
	n := r3.Cross(a, b)
	square := r3.Norm2(n)
	if square == 0 {
		return 0, 0
	}
	m := r3.Cross(p, n)
	return -r3.Dot(m, b) / square, r3.Dot(m, a) / square
}

// foot returns where p is nearest to the facet, continued beyond its sides.
func (f *Facet) foot(p r3.Vec) (v, w float64) {
	v, w = leastSquares(r3.Sub(p, f.origin), f.ab, f.ac)
	for step := 0; f.curved && step < footSteps && min(v, w, 1-v-w) > farOutside; step++ {
		a, b := f.slopes(v, w)
		dv, dw := leastSquares(r3.Sub(p, f.at(v, w)), a, b)
		v, w = v+dv, w+dw
	}
	return v, w
}

// nearest returns the point of the facet that is nearest to p, or nearly so on a curved side.
func (f *Facet) nearest(p r3.Vec) r3.Vec {
	if v, w := f.foot(p); min(v, w, 1-v-w) >= 0 {
		return f.at(v, w)
	}
	offset := r3.Sub(p, f.origin)
	s := vec.Share(r3.Sub(offset, f.ab), r3.Sub(f.ac, f.ab))
	best := f.at(1-s, s)
	for _, q := range [2]r3.Vec{f.at(vec.Share(offset, f.ab), 0), f.at(0, vec.Share(offset, f.ac))} {
		if r3.Norm2(r3.Sub(p, q)) < r3.Norm2(r3.Sub(p, best)) {
			best = q
		}
	}
	return best
}

// Project returns the point nearest to p on the patch of a facet near it, and
// the facet on which that lies. It does not jump to the far side of a thin wall.
func (m *Model) Project(p r3.Vec, near int32) (r3.Vec, int32) {
	if patch := m.PatchAt(near); patch.Flat {
		return vec.AddScaled(p, -r3.Dot(r3.Sub(p, m.Facets[patch.Facet].origin), patch.Normal), patch.Normal), near
	}
	// The walk circles where p lies over a ridge or a peak, which Brent's test finds.
	for t, mark, step := near, near, 1; step < longestWalk; step++ {
		v, w := m.Facets[t].foot(p)
		side, least := 0, w
		if u := 1 - v - w; u < least {
			side, least = 1, u
		}
		if v < least {
			side, least = 2, v
		}
		if least >= -onEdge {
			return m.Facets[t].at(v, w), t
		}
		next := m.across(t, side)
		if next == None || next == mark {
			return m.search(p, near, t)
		}
		if step&(step-1) == 0 {
			mark = t
		}
		t = next
	}
	return m.search(p, near, near)
}

// search looks among the facets of a patch that face as near does, beginning with first.
func (m *Model) search(p r3.Vec, near, first int32) (best r3.Vec, facet int32) {
	// Facets that are as near as an earlier one, but for rounding, lose to it.
	const margin = 1 - 1e-7
	like, least := &m.Facets[near], math.Inf(1)
	try := func(t int32) {
		f := &m.Facets[t]
		if t != near && (f.Patch != like.Patch || r3.Dot(f.Normal, like.Normal) <= 0) {
			return
		}
		if height := r3.Dot(r3.Sub(p, f.origin), f.Normal); !f.curved && height*height > least {
			return
		}
		q := f.nearest(p)
		if square := r3.Norm2(r3.Sub(p, q)); square < least {
			best, facet, least = q, t, margin*square
		}
	}
	try(first)
	try(near)
	m.tree.Walk(func(b *vec.Box) bool { return b.Distance2(p) < least }, func(facets []int32) {
		for _, t := range facets {
			try(t)
		}
	})
	return best, facet
}
