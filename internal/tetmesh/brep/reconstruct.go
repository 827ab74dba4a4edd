package brep

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// reconstruct bends the edges of flat facets so that the patches and curves are
// nearly smooth. Flat patches stay in their planes.
func (m *Model) reconstruct() {
	bows := make([]r3.Vec, len(m.edges))
	for i := range m.edges {
		if e := &m.edges[i]; !e.line && !m.PatchAt(e.facet).Flat {
			// The middle of the cubic that is tangent at both ends, as in PN triangles.
			chord := r3.Sub(m.surface.Nodes[e.b], m.surface.Nodes[e.a])
			na, nb := m.normalAt(e.a, e.facet), m.normalAt(e.b, e.facet)
			bows[i] = vec.AddScaled(r3.Scale(-r3.Dot(chord, na)/8, na), r3.Dot(chord, nb)/8, nb)
		}
	}
	for _, c := range m.Curves {
		for k, i := range c.edges {
			bows[i] = m.curveBow(c.Nodes, k)
		}
	}
	for t := range m.Facets {
		f := &m.Facets[t]
		f.setBows([3]r3.Vec{bows[f.edges[0]], bows[f.edges[1]], bows[f.edges[2]]})
	}
}

// normalAt returns the normal at a node of the facets around it that are reached
// from one without crossing a line. Max's weights make it exact on a sphere:
//
//	n ∥ Σ (a × b)/(|a|² |b|²),  over the sides a and b of each facet.
func (m *Model) normalAt(node, facet int32) (sum r3.Vec) {
	g := m.surface
	add := func(t int32) (corner int) {
		tri := g.Triangles[t]
		corner = slices.Index(tri[:], node)
		a, b := r3.Sub(g.Nodes[tri[(corner+1)%3]], g.Nodes[node]), r3.Sub(g.Nodes[tri[(corner+2)%3]], g.Nodes[node])
		sum = vec.AddScaled(sum, 1/(r3.Norm2(a)*r3.Norm2(b)), r3.Cross(a, b))
		return corner
	}
	t := m.across(facet, add(facet))
	for t != None && t != facet {
		t = m.across(t, add(t))
	}
	if t == None {
		for t = m.across(facet, (slices.Index(g.Triangles[facet][:], node)+2)%3); t != None; {
			t = m.across(t, (add(t)+2)%3)
		}
	}
	return vec.Unit(sum)
}

// curveBow returns the bow of the edge from node k of a path to the next: the
// harmonic mean of those of the parabolas through the nodes before and after. So
// a straight stretch stays straight up to an arc.
func (m *Model) curveBow(path []int32, k int) r3.Vec {
	x := m.surface.Nodes
	// With the second divided difference D over chord lengths, the bow is −D·l²/4.
	parabola := func(middle int) r3.Vec {
		before, after := r3.Sub(x[path[middle]], x[path[middle-1]]), r3.Sub(x[path[middle+1]], x[path[middle]])
		square := r3.Norm2(r3.Sub(x[path[k+1]], x[path[k]]))
		return r3.Scale(square/4/(vec.Norm(before)+vec.Norm(after)), r3.Sub(vec.Unit(before), vec.Unit(after)))
	}
	switch first, last := k == 0, k == len(path)-2; {
	case first && last:
		return r3.Vec{}
	case first:
		return parabola(k + 1)
	case last:
		return parabola(k)
	}
	a, b := parabola(k), parabola(k+1)
	if r3.Dot(a, b) <= 0 {
		return r3.Vec{}
	}
	return r3.Scale(1/(vec.Norm(a)+vec.Norm(b)), vec.AddScaled(r3.Scale(vec.Norm(b), a), vec.Norm(a), b))
}
