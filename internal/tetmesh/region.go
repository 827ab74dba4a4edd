package tetmesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/tetmesh/brep"
	"github.com/shapeopt/shapeopt/mesh"
)

// region is the part of a surface that a set of its nodes or triangles stands for.
type region struct {
	// pieces holds triangles, edges with their second end twice, and nodes three times.
	pieces [][3]int32
	// outline holds the edges around the triangles, and the bare ones.
	outline [][2]int32
	// pins holds the single nodes, and those where bare edges end or meet.
	pins []int32
}

// regionOfTriangles has no bare edges and no pins.
func regionOfTriangles(g *mesh.Geometry, triangles []int32) (r region) {
	covered := marks(len(g.Triangles), triangles)
	for _, t := range triangles {
		tri := g.Triangles[t]
		r.pieces = append(r.pieces, tri)
		for k, u := range g.Across[t] {
			if !covered[u] {
				r.outline = append(r.outline, [2]int32{tri[k], tri[(k+1)%3]})
			}
		}
	}
	return r
}

func regionOfNodes(g *mesh.Geometry, set []int32) region {
	in, placed := marks(len(g.Nodes), set), make([]bool, len(g.Nodes))
	r := regionOfTriangles(g, withoutBridges(g, where(len(g.Triangles), func(t int32) bool { return allIn(in, g.Triangles[t][:]) })))
	for _, tri := range r.pieces {
		placed[tri[0]], placed[tri[1]], placed[tri[2]] = true, true, true
	}
	for _, a := range set {
		if placed[a] || len(g.Fan(a)) == 0 {
			continue
		}
		passes := 0
		for _, b := range g.Neighbours(a) {
			if in[b] {
				r.pieces, r.outline, passes = append(r.pieces, [3]int32{a, b, b}), append(r.outline, [2]int32{a, b}), passes+1
			}
		}
		if passes != 2 {
			r.pieces, r.pins = append(r.pieces, [3]int32{a, a, a}), append(r.pins, a)
		}
	}
	return r
}

// describe asks a model for the outline. That of a zone on a fine surface is
// jagged, and is kept only where it runs smoothly.
func (r *region) describe(in *brep.Input) {
	const coarse = 0.26 // of the size: the edge from which a jagged outline costs little
	length := 0.0
	for _, e := range r.outline {
		length += vec.Distance(in.Nodes[e[0]], in.Nodes[e[1]])
	}
	if length > coarse*in.Size*float64(len(r.outline)) {
		in.Lines = append(in.Lines, r.outline...)
	} else {
		in.Hints = append(in.Hints, r.outline...)
	}
}

// nodesOn returns the nodes of a solid's skin that lie in the region, or else the one that is nearest to it.
func (r *region) nodesOn(g *mesh.Geometry, s *mesh.Solid) []int32 {
	nodes := []int32{}
	if len(r.pieces) == 0 {
		return nodes
	}
	tree := bvh.OverTriangles(g.Nodes, r.pieces, 4)
	tree.Fit(g.Nodes, r.pieces)
	tolerance := 3 * thinnest * geom.Diameter(g)
	for _, i := range s.SurfaceNodes {
		p, near := s.Nodes[i], false
		tree.Walk(func(b *vec.Box) bool { return !near && b.Distance2(p) <= tolerance*tolerance }, func(pieces []int32) {
			near = near || slices.ContainsFunc(pieces, func(k int32) bool { return distanceTo(p, g.Nodes, r.pieces[k]) <= tolerance })
		})
		if near {
			nodes = append(nodes, i)
		}
	}
	if len(nodes) == 0 {
		nodes = append(nodes, nearestOf(s.Nodes, s.SurfaceNodes, g.Nodes[r.pieces[0][0]]))
	}
	return nodes
}

// findFaces makes a set of nodes one of faces too, if it covers any, and leaves it the nodes of these.
func findFaces(s *mesh.Solid, skin []mesh.Face, name string) {
	in := marks(len(s.Nodes), s.NodeSets[name])
	for _, f := range skin {
		if nodes, _ := s.Elements[f.Element].Side(int(f.Side)); allIn(in, nodes) {
			s.FaceSets[name] = append(s.FaceSets[name], f)
		}
	}
	if faces := s.FaceSets[name]; faces != nil {
		s.NodeSets[name] = nodesOfFaces(s, faces)
	}
}

// distanceTo returns the distance from p to a triangle, which may have no area.
func distanceTo(p r3.Vec, x []r3.Vec, tri [3]int32) float64 {
	normal := vec.Unit(r3.Cross(r3.Sub(x[tri[1]], x[tri[0]]), r3.Sub(x[tri[2]], x[tri[0]])))
	least, above := math.Inf(1), true
	for k, i := range tri {
		a, b := x[i], x[tri[(k+1)%3]]
		least, above = min(least, vec.SegmentDistance(p, a, b)), above && r3.Dot(r3.Cross(r3.Sub(b, a), r3.Sub(p, a)), normal) > 0
	}
	if above {
		return math.Abs(r3.Dot(r3.Sub(p, x[tri[0]]), normal))
	}
	return least
}
