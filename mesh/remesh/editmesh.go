package remesh

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// none stands for no node, face or curve.
const none = -1

// editMesh is a surface that can be edited. Each node lists its faces, so rims,
// junctions and pinched nodes need no cases of their own.
type editMesh struct {
	points []r3.Vec
	fans   [][]int32
	faces  []face
}

type face struct {
	nodes [3]int32
	// curves[k] is the curve that the edge from corner k to k+1 follows, or none.
	curves [3]int32
	// home is the model's triangle under the face.
	home int32
}

func (f *face) deleted() bool { return f.nodes[0] == none }

func (f *face) has(i int32) bool { return f.nodes[0] == i || f.nodes[1] == i || f.nodes[2] == i }

// corner returns where node i, which the face must have, stands in it.
func (f *face) corner(i int32) int {
	switch i {
	case f.nodes[0]:
		return 0
	case f.nodes[1]:
		return 1
	}
	return 2
}

// apex returns the node across from the edge between a and b.
func (f *face) apex(a, b int32) int32 { return f.nodes[0] ^ f.nodes[1] ^ f.nodes[2] ^ a ^ b }

// side returns the number of the edge between a and b.
func (f *face) side(a, b int32) int { return (f.corner(f.apex(a, b)) + 1) % 3 }

// from returns the nodes in order, starting at corner k.
func (f *face) from(k int) (a, b, c int32) { return f.nodes[k], f.nodes[(k+1)%3], f.nodes[(k+2)%3] }

func newEditMesh(s *mesh.Surface, topology *mesh.Topology) *editMesh {
	w := &editMesh{points: slices.Clone(s.Nodes), fans: make([][]int32, len(s.Nodes)), faces: make([]face, len(s.Triangles))}
	for t, tri := range s.Triangles {
		w.faces[t] = face{tri, [3]int32{none, none, none}, int32(t)}
	}
	for i := range w.fans {
		w.fans[i] = append(newFan(), topology.Fan(int32(i))...)
	}
	return w
}

func newFan() []int32 { return make([]int32, 0, 8) }

func (w *editMesh) length(a, b int32) float64 { return vec.Distance(w.points[a], w.points[b]) }

func (w *editMesh) center(f *face) r3.Vec {
	return r3.Scale(1.0/3, r3.Add(w.points[f.nodes[0]], r3.Add(w.points[f.nodes[1]], w.points[f.nodes[2]])))
}

func (w *editMesh) doubleArea(f *face) float64 {
	a, b, c := w.points[f.nodes[0]], w.points[f.nodes[1]], w.points[f.nodes[2]]
	return vec.Norm(r3.Cross(r3.Sub(b, a), r3.Sub(c, a)))
}

// longestSide returns the number and the length of the longest edge of f.
func (w *editMesh) longestSide(f *face) (side int, length float64) {
	for k := range 3 {
		if l := w.length(f.nodes[k], f.nodes[(k+1)%3]); l > length {
			side, length = k, l
		}
	}
	return side, length
}

// edgeFaces appends the faces that have both a and b.
func (w *editMesh) edgeFaces(list []int32, a, b int32) []int32 {
	if len(w.fans[b]) < len(w.fans[a]) {
		a, b = b, a
	}
	for _, t := range w.fans[a] {
		if w.faces[t].has(b) {
			list = append(list, t)
		}
	}
	return list
}

func (w *editMesh) hasEdge(a, b int32) bool { return len(w.edgeFaces(make([]int32, 0, 4), a, b)) > 0 }

// setCurve makes the edge between a and b follow a curve.
func (w *editMesh) setCurve(a, b, curve int32) {
	for _, t := range w.edgeFaces(make([]int32, 0, 4), a, b) {
		w.faces[t].curves[w.faces[t].side(a, b)] = curve
	}
}

// curveNeighbours appends the nodes that are one edge of a curve away from i.
func (w *editMesh) curveNeighbours(list []int32, i int32) []int32 {
	for _, t := range w.fans[i] {
		f := &w.faces[t]
		for _, j := range f.nodes {
			if j != i && f.curves[f.side(i, j)] != none && !slices.Contains(list, j) {
				list = append(list, j)
			}
		}
	}
	return list
}

func (w *editMesh) removeFromFan(i, t int32) {
	fan := w.fans[i]
	fan[slices.Index(fan, t)] = fan[len(fan)-1]
	w.fans[i] = fan[:len(fan)-1]
}

// split puts a new node at p into the edge between a and b, and returns it.
func (w *editMesh) split(a, b int32, p r3.Vec) int32 {
	m := int32(len(w.points))
	w.points, w.fans = append(w.points, p), append(w.fans, newFan())
	for _, t := range w.edgeFaces(make([]int32, 0, 4), a, b) {
		u, nearA, nearB := int32(len(w.faces)), w.faces[t], w.faces[t]
		c := nearA.apex(a, b)
		nearA.curves[nearA.side(b, c)], nearB.curves[nearB.side(a, c)] = none, none
		nearA.nodes[nearA.corner(b)], nearB.nodes[nearB.corner(a)] = m, m
		w.faces[t] = nearA
		w.faces = append(w.faces, nearB)
		w.fans[b][slices.Index(w.fans[b], t)] = u
		w.fans[c], w.fans[m] = append(w.fans[c], u), append(w.fans[m], t, u)
	}
	return m
}

// canCollapse reports whether merging a into b keeps the topology: the two may
// have no neighbours in common but the apexes of their edge, and no face may
// be doubled or be the last of a node.
func (w *editMesh) canCollapse(a, b int32) bool {
	shared, apexes := w.edgeFaces(make([]int32, 0, 4), a, b), make([]int32, 0, 4)
	for _, t := range shared {
		c := w.faces[t].apex(a, b)
		if len(w.fans[c]) == 1 {
			return false
		}
		apexes = append(apexes, c)
	}
	for _, t := range w.fans[a] {
		f := &w.faces[t]
		if f.has(b) {
			continue
		}
		_, c, d := f.from(f.corner(a))
		knownC, knownD := slices.Contains(apexes, c), slices.Contains(apexes, d)
		if !knownC && w.hasEdge(b, c) || !knownD && w.hasEdge(b, d) || knownC && knownD && w.hasFace(b, c, d) {
			return false
		}
	}
	return len(w.fans[a])+len(w.fans[b]) > 2*len(shared)
}

func (w *editMesh) hasFace(a, b, c int32) bool {
	return slices.ContainsFunc(w.edgeFaces(make([]int32, 0, 4), a, b), func(t int32) bool { return w.faces[t].has(c) })
}

// collapse merges node a into b.
func (w *editMesh) collapse(a, b int32) {
	type merged struct{ apex, curve int32 }
	edges := make([]merged, 0, 4)
	for _, t := range w.fans[a] {
		f := &w.faces[t]
		if !f.has(b) {
			f.nodes[f.corner(a)] = b
			w.fans[b] = append(w.fans[b], t)
			continue
		}
		c := f.apex(a, b)
		edges = append(edges, merged{c, max(f.curves[f.side(a, c)], f.curves[f.side(b, c)])})
		w.removeFromFan(b, t)
		w.removeFromFan(c, t)
		f.nodes[0] = none
	}
	w.fans[a] = nil
	for _, e := range edges {
		if e.curve != none {
			w.setCurve(b, e.apex, e.curve)
		}
	}
}

// quad is the faces t = (a, b, c) and u = (b, a, d).
type quad struct{ t, u, a, b, c, d int32 }

// quadAt returns the two faces on side k of face t, if there are just two and
// they agree in orientation.
func (w *editMesh) quadAt(t int32, k int) (q quad, ok bool) {
	q.t = t
	q.a, q.b, q.c = w.faces[t].from(k)
	pair := w.edgeFaces(make([]int32, 0, 4), q.a, q.b)
	if len(pair) != 2 {
		return q, false
	}
	q.u = pair[0] ^ pair[1] ^ t
	other := &w.faces[q.u]
	q.d = other.apex(q.a, q.b)
	return q, q.c != q.d && other.nodes[other.side(q.a, q.b)] == q.b
}

// flip swaps the quad's diagonal, which leaves the faces (a, d, c) and (b, c, d).
func (w *editMesh) flip(q quad) {
	t, u := &w.faces[q.t], &w.faces[q.u]
	bc, ca := t.curves[t.side(q.b, q.c)], t.curves[t.side(q.c, q.a)]
	ad, db := u.curves[u.side(q.a, q.d)], u.curves[u.side(q.d, q.b)]
	t.nodes, t.curves = [3]int32{q.a, q.d, q.c}, [3]int32{ad, none, ca}
	u.nodes, u.curves = [3]int32{q.b, q.c, q.d}, [3]int32{bc, none, db}
	w.removeFromFan(q.a, q.u)
	w.removeFromFan(q.b, q.t)
	w.fans[q.c], w.fans[q.d] = append(w.fans[q.c], q.u), append(w.fans[q.d], q.t)
}

// triangles returns the faces that are left.
func (w *editMesh) triangles() [][3]int32 {
	triangles := make([][3]int32, 0, len(w.faces))
	for t := range w.faces {
		if f := &w.faces[t]; !f.deleted() {
			triangles = append(triangles, f.nodes)
		}
	}
	return triangles
}
