package physics

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// edges are those of a tetrahedron, in the order of its mid-side nodes.
var edges = [6][2]int{{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}

// The children of a tetrahedron, by its ten nodes: four at the corners, and four
// round one of the three diagonals of the octahedron that is left.
var (
	atCorners      = [][4]int{{0, 4, 6, 7}, {4, 1, 5, 8}, {6, 5, 2, 9}, {7, 8, 9, 3}}
	roundDiagonals = [][][4]int{
		{{4, 9, 5, 6}, {4, 9, 6, 7}, {4, 9, 7, 8}, {4, 9, 8, 5}},
		{{5, 7, 6, 4}, {5, 7, 4, 8}, {5, 7, 8, 9}, {5, 7, 9, 6}},
		{{6, 8, 4, 5}, {6, 8, 5, 9}, {6, 8, 9, 7}, {6, 8, 7, 4}},
	}
)

// place is a point of a tetrahedron, by its barycentric coordinates in quarters.
type place [4]int32

func midway(a, b place) place {
	return place{(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2, (a[3] + b[3]) / 2}
}

// withMidsides returns the corners, and then the middles of their edges.
func withMidsides(corners ...place) []place {
	for _, e := range edges {
		corners = append(corners, midway(corners[e[0]], corners[e[1]]))
	}
	return corners
}

var nodePlaces = withMidsides(place{4}, place{1: 4}, place{2: 4}, place{3: 4})

// share is the value of an old node's shape function at a new node.
type share struct {
	node   int32
	weight float64
}

// shares returns the shape functions that are not 0 at p: L for four nodes, and
// for ten L(2L − 1) at a corner and 4LL' between two.
func (p place) shares(nodes []int32) (shares []share) {
	for a, i := range nodes {
		var weight float64
		switch {
		case len(nodes) == 4:
			weight = float64(p[a]) / 4
		case a < 4:
			weight = float64(p[a]*(p[a]-2)) / 8
		default:
			weight = float64(p[edges[a-4][0]]*p[edges[a-4][1]]) / 4
		}
		if weight != 0 {
			shares = append(shares, share{i, weight})
		}
	}
	slices.SortFunc(shares, func(a, b share) int { return cmp.Compare(a.node, b.node) })
	return shares
}

// Refinement is a refined solid. Its first nodes are the old ones, and the children
// of element e are 8e to 8e + 7.
type Refinement struct {
	*mesh.Solid
	old *mesh.Solid
	// parents holds the shares of each node.
	parents [][]share
}

// Refine splits tetrahedra of 4 or 10 nodes in eight, on the same curved body. The result has no sets and no SurfaceNodes.
func Refine(old *mesh.Solid) *Refinement {
	r := &Refinement{Solid: &mesh.Solid{Nodes: slices.Clone(old.Nodes)}, old: old}
	for i := range old.Nodes {
		r.parents = append(r.parents, []share{{int32(i), 1}})
	}
	known := map[[10]share]int32{}
	for _, e := range old.Elements {
		shortest := slices.MinFunc(roundDiagonals, func(a, b [][4]int) int { return cmp.Compare(r.diagonal(e, a[0]), r.diagonal(e, b[0])) })
		for _, child := range slices.Concat(atCorners, shortest) {
			nodes := make([]int32, len(e.Nodes))
			places := withMidsides(nodePlaces[child[0]], nodePlaces[child[1]], nodePlaces[child[2]], nodePlaces[child[3]])
			for a := range nodes {
				nodes[a] = r.node(places[a].shares(e.Nodes), known)
			}
			r.Elements = append(r.Elements, mesh.Element{Kind: e.Kind, ID: int64(len(r.Elements) + 1), Nodes: nodes})
		}
	}
	for i := range r.Nodes {
		r.IDs = append(r.IDs, int64(i+1))
	}
	return r
}

func (r *Refinement) position(shares []share) (p r3.Vec) {
	for _, s := range shares {
		p = vec.AddScaled(p, s.weight, r.old.Nodes[s.node])
	}
	return p
}

func (r *Refinement) diagonal(e mesh.Element, child [4]int) float64 {
	return vec.Distance(r.position(nodePlaces[child[0]].shares(e.Nodes)), r.position(nodePlaces[child[1]].shares(e.Nodes)))
}

func (r *Refinement) node(shares []share, known map[[10]share]int32) int32 {
	if len(shares) == 1 {
		return shares[0].node
	}
	var key [10]share
	copy(key[:], shares)
	if _, found := known[key]; !found {
		known[key] = int32(len(r.Nodes))
		r.Nodes, r.parents = append(r.Nodes, r.position(shares)), append(r.parents, shares)
	}
	return known[key]
}

// NodesAmong returns the nodes that lie among some old ones, in ascending order.
func (r *Refinement) NodesAmong(old []int32) (nodes []int32) {
	member := make([]bool, len(r.old.Nodes))
	for _, i := range old {
		member[i] = true
	}
	for i, parents := range r.parents {
		if !slices.ContainsFunc(parents, func(s share) bool { return !member[s.node] }) {
			nodes = append(nodes, int32(i))
		}
	}
	return nodes
}

// childFaces returns the four parts of an old face.
func (r *Refinement) childFaces(f mesh.Face) (faces []mesh.Face) {
	whole, _ := r.old.Elements[f.Element].Side(int(f.Side))
	outside := func(i int32) bool {
		return slices.ContainsFunc(r.parents[i], func(s share) bool { return !slices.Contains(whole, s.node) })
	}
	for e := 8 * f.Element; e < 8*f.Element+8; e++ {
		for side := range 4 {
			if nodes, _ := r.Elements[e].Side(side); !slices.ContainsFunc(nodes, outside) {
				faces = append(faces, mesh.Face{Element: e, Side: int32(side)})
			}
		}
	}
	return faces
}
