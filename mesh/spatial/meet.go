package spatial

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// trianglesMeet reports whether triangles t and u have a point in common beyond
// their shared nodes and edge.
//
// Every case looks for a direction that separates the two. Any direction that
// does is a proof, however it was rounded, so triangles in one plane, which
// defeat tests built on signs of determinants, need no tolerance.
func trianglesMeet(g *mesh.Geometry, t, u int32, gap float64) bool {
	if g.FaceAreas[t] == 0 || g.FaceAreas[u] == 0 {
		return false
	}
	tri, other := &g.Triangles[t], &g.Triangles[u]
	shared, k, l := 0, 0, 0
	for i := range 3 {
		for j := range 3 {
			if tri[i] == other[j] {
				shared, k, l = shared+1, i, j
			}
		}
	}
	n, m := g.FaceNormals[t], g.FaceNormals[u]
	if shared == 3 {
		return true
	}
	if shared == 2 {
		return foldedFlat(g, tri, other, n, m)
	}
	origin := g.Nodes[tri[k]]
	var a, b [3]r3.Vec
	for i := range 3 {
		a[i], b[i] = r3.Sub(g.Nodes[tri[(k+i)%3]], origin), r3.Sub(g.Nodes[other[(l+i)%3]], origin)
	}
	if shared == 1 {
		return !wedgesApart(a[1], a[2], b[1], b[2], n, m)
	}
	if r3.Dot(n, m) > -0.5 {
		gap = 0 // near neighbours on one sheet may be as close as they like
	}
	return !apart(&a, &b, n, m, gap)
}

// foldedFlat reports whether two triangles on one edge lie on top of each other.
func foldedFlat(g *mesh.Geometry, tri, other *[3]int32, n, m r3.Vec) bool {
	if r3.Norm2(r3.Cross(n, m)) > 1e-18 {
		return false
	}
	k, l := unshared(tri, other), unshared(other, tri)
	from := g.Nodes[tri[(k+1)%3]]
	edge := r3.Sub(g.Nodes[tri[(k+2)%3]], from)
	return r3.Dot(r3.Cross(edge, r3.Sub(g.Nodes[other[l]], from)), n) > 0
}

func unshared(tri, other *[3]int32) int {
	for k, i := range tri[:2] {
		if i != other[0] && i != other[1] && i != other[2] {
			return k
		}
	}
	return 2
}

// wedgesApart reports whether the wedges that (a, b) and (c, d) span from the
// origin, with normals n and m, meet there only. They do if −a, −b, c and d lie
// in an open half space, whose normal is then the direction of the point of
// their convex hull nearest to the origin: on an edge or a face of that hull.
func wedgesApart(a, b, c, d, n, m r3.Vec) bool {
	if r3.Dot(n, c)*r3.Dot(n, d) > 1e-20*r3.Norm2(r3.Sub(c, d)) || r3.Dot(m, a)*r3.Dot(m, b) > 1e-20*r3.Norm2(r3.Sub(a, b)) {
		return true
	}
	rays := [4]r3.Vec{vec.Unit(r3.Scale(-1, a)), vec.Unit(r3.Scale(-1, b)), vec.Unit(c), vec.Unit(d)}
	oneSided := func(axis r3.Vec) bool {
		p, q, r, s := r3.Dot(axis, rays[0]), r3.Dot(axis, rays[1]), r3.Dot(axis, rays[2]), r3.Dot(axis, rays[3])
		return p*q > 0 && p*r > 0 && p*s > 0
	}
	for i := range 4 {
		for j := range i {
			// The sum of two nearly opposite rays has lost its digits along them.
			across := vec.Unit(r3.Sub(rays[i], rays[j]))
			if oneSided(vec.Reject(r3.Add(rays[i], rays[j]), across)) {
				return true
			}
		}
		p, q, r := rays[i], rays[(i+1)%4], rays[(i+2)%4]
		if oneSided(r3.Cross(r3.Sub(q, p), r3.Sub(r, p))) {
			return true
		}
	}
	return false
}

// apart reports whether some axis leaves more than gap between triangles a and
// b, with normals n and m. The axes of the separating axis theorem are the
// normals, the edge normals within each plane, and the cross products of edges.
func apart(a, b *[3]r3.Vec, n, m r3.Vec, gap float64) bool {
	separates := func(axis r3.Vec) bool {
		p, q, r := r3.Dot(axis, a[0]), r3.Dot(axis, a[1]), r3.Dot(axis, a[2])
		s, t, u := r3.Dot(axis, b[0]), r3.Dot(axis, b[1]), r3.Dot(axis, b[2])
		space := max(min(s, t, u)-max(p, q, r), min(p, q, r)-max(s, t, u))
		rounding := 1e-26 * (r3.Norm2(a[1]) + r3.Norm2(b[1]))
		return space > 0 && space*space > (gap*gap+rounding)*r3.Norm2(axis)
	}
	if separates(n) || separates(m) {
		return true
	}
	var edgesA, edgesB [3]r3.Vec
	for k := range 3 {
		edgesA[k], edgesB[k] = r3.Sub(a[(k+1)%3], a[k]), r3.Sub(b[(k+1)%3], b[k])
		if separates(r3.Cross(n, edgesA[k])) || separates(r3.Cross(m, edgesB[k])) {
			return true
		}
	}
	for _, e := range edgesA {
		for _, f := range edgesB {
			if separates(r3.Cross(e, f)) {
				return true
			}
		}
	}
	return false
}
