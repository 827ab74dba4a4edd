package remesh

import (
	"math"

	"github.com/shapeopt/shapeopt/mesh"
)

// Edges are split above longEdge times their size, and collapsed below shortEdge.
const longEdge, shortEdge = 4.0 / 3, 0.78

// remesher is the new surface while it is made. It starts as a copy of the model.
type remesher struct {
	*editMesh
	model  *model
	nodes  []node
	edge   float64
	fields []*field
	round  int32
	// changed holds the last round in which each node or its edges changed.
	changed []int32
	// bias makes edges seem longer or shorter while they are so on the whole.
	bias float64
}

// node is free to move on the model, or slides on a curve, or is a corner.
type node struct {
	size float64
	// arcLength is the arc length on curve.
	arcLength float64
	curve     int32
	corner    bool
	// old is set while a node of the model is in its place.
	old bool
}

func (n *node) isFree() bool { return !n.corner && n.curve == none }

func newRemesher(m *model, edge float64) *remesher {
	r := &remesher{editMesh: newEditMesh(&m.Surface, m.Topology), model: m, nodes: make([]node, len(m.Nodes)), edge: edge}
	r.changed = make([]int32, len(r.nodes))
	for i := range r.nodes {
		r.nodes[i] = node{size: edge, curve: none, corner: m.corners[i], old: true}
	}
	for c, curve := range m.curves {
		for k, i := range curve.nodes[1:] {
			r.setCurve(curve.nodes[k], i, int32(c))
			if !m.corners[i] {
				r.nodes[i].curve, r.nodes[i].arcLength = int32(c), curve.arcLength[k+1]
			}
		}
	}
	r.applyDemands(append(r.curveDemands(), r.bendDemands()...))
	return r
}

// run brings the edges to their sizes, and then raises the smallest angles.
// It reports false if that takes more than maxNodes.
func (r *remesher) run() bool {
	for calm, last := 0, r.round+80; calm < 4 && r.round < last; r.round++ {
		r.setBias()
		changes := r.collapseShort()
		r.flipAll()
		r.applyDemands(r.gapDemands())
		splits, backlog := r.splitLong()
		if len(r.nodes)-len(r.model.Nodes) > maxNodes*3/2 { // some have been collapsed again
			return false
		}
		r.flipAll()
		r.smooth()
		if !backlog && 20*(changes+splits) < len(r.nodes) {
			calm++
		}
	}
	for i := range int32(len(r.nodes)) {
		r.activate(i)
	}
	for range 6 {
		r.improveQuality()
		r.flipAll()
		r.round++
	}
	return true
}

// setBias compares the faces with their sizes. Without the bias, a regular mesh
// could stay a quarter too fine or too coarse, with no edge beyond the limits.
func (r *remesher) setBias() {
	sum, count := 0.0, 0.0
	for t := range r.faces {
		if f := &r.faces[t]; !f.deleted() && !r.nodes[f.nodes[0]].corner {
			size := r.nodes[f.nodes[0]].size
			sum, count = sum+r.doubleArea(f)/(size*size), count+1
		}
	}
	// An equilateral face has twice the area √3/2·edge².
	mean := math.Sqrt(2 / math.Sqrt(3) * sum / count)
	switch r.bias = 1; {
	case mean < 0.9:
		r.bias = max(0.85, mean/0.9*mean/0.9)
	case mean > 1.08:
		r.bias = min(1.15, mean/1.08*mean/1.08)
	}
}

func (r *remesher) activate(i int32) { r.changed[i] = r.round }

// isActive reports whether a face has changed in this round or the last. The
// others need no second look.
func (r *remesher) isActive(f *face) bool {
	return !f.deleted() && max(r.changed[f.nodes[0]], r.changed[f.nodes[1]], r.changed[f.nodes[2]]) >= r.round-1
}

// eachEdge visits the edges of the faces that are active: an edge of a curve
// from each of its faces, any other from one.
func (r *remesher) eachEdge(visit func(t int32, k int)) {
	for t := range int32(len(r.faces)) {
		if !r.isActive(&r.faces[t]) {
			continue
		}
		for k := range 3 {
			if f := &r.faces[t]; !f.deleted() && (f.nodes[k] < f.nodes[(k+1)%3] || f.curves[k] != none) {
				visit(t, k)
			}
		}
	}
}

// relativeLength returns the length of an edge over its size.
func (r *remesher) relativeLength(a, b int32) float64 {
	return 2 * r.bias * r.length(a, b) / (r.nodes[a].size + r.nodes[b].size)
}

// arcLengthOn returns the arc length of node i on a curve that it lies on or ends.
func (r *remesher) arcLengthOn(c *curve, i int32) float64 {
	switch {
	case !r.nodes[i].corner:
		return r.nodes[i].arcLength
	case i == c.nodes[0]:
		return 0
	}
	return c.length()
}

// surface returns the result, with its triangles in the order of the faces.
func (r *remesher) surface() *mesh.Surface {
	s := &mesh.Surface{Triangles: r.triangles()}
	var used []int32
	index := make([]int32, len(r.nodes))
	for i, n := range r.nodes {
		loose := n.corner && len(r.model.Fan(int32(i))) == 0
		if len(r.fans[i]) > 0 || loose {
			index[i], used, s.Nodes = int32(len(used)), append(used, int32(i)), append(s.Nodes, r.points[i])
		}
	}
	for t, tri := range s.Triangles {
		s.Triangles[t] = [3]int32{index[tri[0]], index[tri[1]], index[tri[2]]}
	}
	if len(r.model.regions) > 0 {
		s.Sets = map[string][]int32{}
	}
	for name, region := range r.model.regions {
		s.Sets[name] = []int32{}
		for _, i := range used {
			if r.inRegion(&region, i) {
				s.Sets[name] = append(s.Sets[name], index[i])
			}
		}
	}
	return s
}
