package remesh

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/mesh"
)

const (
	// Edges are split above longEdge times their size, and collapsed below shortEdge.
	longEdge, shortEdge = 4.0 / 3, 0.78
	// Scores are sines of smallest angles: of 15°, 33° and 38°.
	poorScore, fairScore, goodScore = 0.26, 0.545, 0.616
)

// remesher is the new surface while it is made. It starts as a copy of the model.
type remesher struct {
	*web
	model  *model
	nodes  []node
	edge   float64
	fields []*field
	round  int32
}

// node is free to move on the model, or slides on a curve, or is a corner.
type node struct {
	size float64
	// along is the arc length on curve.
	along  float64
	curve  int32
	corner bool
	// old is set while a node of the model is in its place.
	old bool
	// changed is the last round in which the node or its edges changed.
	changed int32
}

func (n *node) isFree() bool { return !n.corner && n.curve == none }

func newRemesher(m *model, edge float64) *remesher {
	r := &remesher{web: newWeb(&m.Surface, m.Topology), model: m, nodes: make([]node, len(m.Nodes)), edge: edge}
	for i := range r.nodes {
		r.nodes[i] = node{size: edge, curve: none, corner: m.corners[i], old: true}
	}
	for c, curve := range m.curves {
		for k, i := range curve.nodes[1:] {
			r.follow(curve.nodes[k], i, int32(c))
			if !m.corners[i] {
				r.nodes[i].curve, r.nodes[i].along = int32(c), curve.along[k+1]
			}
		}
	}
	r.meet(append(r.curveDemands(), r.bendDemands()...))
	return r
}

// run brings the edges to their sizes, and then raises the smallest angles.
// It reports false if that takes more than mostNodes.
func (r *remesher) run() bool {
	for calm, last := 0, r.round+80; calm < 4 && r.round < last; r.round++ {
		changes := r.collapseShort()
		r.flipAll()
		r.meet(r.gapDemands())
		splits, backlog := r.splitLong()
		if len(r.nodes)-len(r.model.Nodes) > 2*mostNodes {
			return false
		}
		r.flipAll()
		r.smooth()
		if !backlog && 20*(changes+splits) < len(r.nodes) {
			calm++
		}
	}
	for i := range int32(len(r.nodes)) {
		r.wake(i)
	}
	for range 6 {
		r.polish()
		r.flipAll()
		r.round++
	}
	return true
}

func (r *remesher) wake(i int32) { r.nodes[i].changed = r.round }

// isAwake reports whether a face has changed in this round or the last. The
// others need no second look.
func (r *remesher) isAwake(f *face) bool {
	return !f.gone() && max(r.nodes[f.nodes[0]].changed, r.nodes[f.nodes[1]].changed, r.nodes[f.nodes[2]].changed) >= r.round-1
}

// eachEdge visits the edges of the faces that are awake: an edge of a curve
// from each of its faces, any other from one.
func (r *remesher) eachEdge(visit func(t int32, k int)) {
	for t := range int32(len(r.faces)) {
		if !r.isAwake(&r.faces[t]) {
			continue
		}
		for k := range 3 {
			if f := &r.faces[t]; !f.gone() && (f.nodes[k] < f.nodes[(k+1)%3] || f.curves[k] != none) {
				visit(t, k)
			}
		}
	}
}

// stretch returns the length of an edge over its size.
func (r *remesher) stretch(a, b int32) float64 {
	return 2 * r.length(a, b) / (r.nodes[a].size + r.nodes[b].size)
}

// alongOn returns the arc length of node i on a curve that it lies on or ends.
func (r *remesher) alongOn(c *curve, i int32) float64 {
	switch {
	case !r.nodes[i].corner:
		return r.nodes[i].along
	case i == c.nodes[0]:
		return 0
	}
	return c.length()
}

// rehome finds the model's triangles under faces that have changed.
func (r *remesher) rehome(faces ...int32) {
	for _, t := range faces {
		f := &r.faces[t]
		_, f.home = r.model.locate(r.center(f), f.home)
	}
}

// score rates a triangle that should face along a unit vector. It is the sine
// of the smallest angle, less if the triangle tilts by over 40°, and negative
// if it is turned over.
func score(a, b, c, facing r3.Vec) float64 {
	ab, bc, ca := r3.Sub(b, a), r3.Sub(c, b), r3.Sub(a, c)
	x, y, z := r3.Norm2(ab), r3.Norm2(bc), r3.Norm2(ca)
	if x < y {
		x, y = y, x
	}
	if y < z {
		y = z
	}
	if x*y == 0 {
		return 0
	}
	n := r3.Cross(ab, bc)
	area2, shadow := r3.Norm2(n), r3.Dot(n, facing)/0.75
	if shadow < 0 || shadow*shadow < area2 {
		return shadow / math.Sqrt(x*y)
	}
	return math.Sqrt(area2 / (x * y))
}

func (r *remesher) score(f *face) float64 {
	return score(r.at[f.nodes[0]], r.at[f.nodes[1]], r.at[f.nodes[2]], r.model.FaceNormals[f.home])
}

// worstAround returns the lowest score of the faces of node i if it were at p,
// but for those that have the node skip.
func (r *remesher) worstAround(i int32, p r3.Vec, skip int32) float64 {
	worst := 1.0
	for _, t := range r.fans[i] {
		if f := &r.faces[t]; !f.has(skip) {
			_, b, c := f.from(f.corner(i))
			if s := score(p, r.at[b], r.at[c], r.model.FaceNormals[f.home]); s < worst {
				worst = s
			}
		}
	}
	return worst
}

// surface returns the result, with its triangles in the order of the faces.
func (r *remesher) surface() *mesh.Surface {
	s := &mesh.Surface{Triangles: r.triangles()}
	var used []int32
	index := make([]int32, len(r.nodes))
	for i, n := range r.nodes {
		loose := n.corner && len(r.model.Fan(int32(i))) == 0
		if len(r.fans[i]) > 0 || loose {
			index[i], used, s.Nodes = int32(len(used)), append(used, int32(i)), append(s.Nodes, r.at[i])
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
			if r.holds(&region, i) {
				s.Sets[name] = append(s.Sets[name], index[i])
			}
		}
	}
	return s
}
