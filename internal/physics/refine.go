package physics

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// share is the value of an old node's shape function at a new node.
type share struct {
	node   int32
	weight float64
}

// sharesAt returns the shape functions that are not 0 at p, by ascending node.
func (s *shape) sharesAt(p r3.Vec, nodes []int32) (shares []share) {
	weights := s.at(p)
	for a, i := range nodes {
		if later := slices.Index(nodes[a+1:], i); later >= 0 { // in a collapsed element
			weights[a+1+later] += weights[a]
		} else if weights[a] != 0 {
			shares = append(shares, share{i, weights[a]})
		}
	}
	slices.SortFunc(shares, func(a, b share) int { return cmp.Compare(a.node, b.node) })
	return shares
}

// Refinement is a refined solid. Its first nodes are the old ones.
type Refinement struct {
	*mesh.Solid
	old *mesh.Solid
	// parents holds the shares of each node, and known finds a new node by them.
	parents [][]share
	known   map[string]int32
	// The children of element e are first[e] to first[e+1] − 1.
	first []int32
}

func newRefinement(old *mesh.Solid) *Refinement {
	r := &Refinement{Solid: &mesh.Solid{Nodes: slices.Clone(old.Nodes)}, old: old, known: map[string]int32{}, first: []int32{0}}
	for i := range old.Nodes {
		r.parents = append(r.parents, []share{{int32(i), 1}})
	}
	return r
}

// Refine splits volume elements in eight and faces in four, on the same curved body.
// It takes no pyramids. The result has no sets and no SurfaceNodes.
func Refine(old *mesh.Solid) *Refinement {
	r := newRefinement(old)
	for _, e := range old.Elements {
		s := shapes[e.Kind]
		diagonal := func(children [][]r3.Vec) float64 {
			last := children[len(children)-1]
			return vec.Distance(r.position(s.sharesAt(last[0], e.Nodes)), r.position(s.sharesAt(last[1], e.Nodes)))
		}
		for _, places := range slices.MinFunc(s.splits, func(a, b [][]r3.Vec) int { return cmp.Compare(diagonal(a), diagonal(b)) }) {
			r.Elements = append(r.Elements, mesh.Element{Kind: e.Kind, ID: int64(len(r.Elements) + 1), Nodes: r.nodesAt(s, e.Nodes, places)})
		}
		r.first = append(r.first, int32(len(r.Elements)))
	}
	for i := range r.Nodes {
		r.IDs = append(r.IDs, int64(i+1))
	}
	return r
}

func (r *Refinement) position(shares []share) r3.Vec { return weigh(shares, r.old.Nodes) }

func weigh(shares []share, field []r3.Vec) (sum r3.Vec) {
	for _, s := range shares {
		sum = vec.AddScaled(sum, s.weight, field[s.node])
	}
	return sum
}

// nodesAt finds or makes the nodes at some places of an old element, face or edge.
func (r *Refinement) nodesAt(s *shape, old []int32, places []r3.Vec) []int32 {
	nodes := make([]int32, len(places))
	for a, p := range places {
		nodes[a] = r.node(s.sharesAt(p, old))
	}
	return nodes
}

func (r *Refinement) node(shares []share) int32 {
	if len(shares) == 1 {
		return shares[0].node
	}
	var key []byte
	for _, s := range shares {
		key = binary.LittleEndian.AppendUint64(key, uint64(s.node)<<32|uint64(math.Float32bits(float32(s.weight))))
	}
	if _, found := r.known[string(key)]; !found {
		r.known[string(key)] = int32(len(r.Nodes))
		r.Nodes, r.parents = append(r.Nodes, r.position(shares)), append(r.parents, shares)
	}
	return r.known[string(key)]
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

// children returns those of some old elements.
func (r *Refinement) children(old ...int32) (elements []int32) {
	for _, e := range old {
		for child := r.first[e]; child < r.first[e+1]; child++ {
			elements = append(elements, child)
		}
	}
	return elements
}

// childFaces returns the parts of an old face or edge.
func (r *Refinement) childFaces(f mesh.Face) (faces []mesh.Face) {
	whole, kind := nodesOf(r.old, f), r.old.Elements[f.Element].Kind
	outside := func(i int32) bool {
		return slices.ContainsFunc(r.parents[i], func(s share) bool { return !slices.Contains(whole, s.node) })
	}
	from, to := 0, kind.Sides()
	if kind.IsFace() && f.Side > 0 {
		from, to = 1, 1+kind.Corners()
	}
	for _, e := range r.children(f.Element) {
		for side := from; side < to; side++ {
			if nodes, _ := r.Elements[e].Side(side); !slices.ContainsFunc(nodes, outside) {
				faces = append(faces, mesh.Face{Element: e, Side: int32(side)})
			}
		}
	}
	return faces
}
