package mesh

import (
	"slices"

	"github.com/shapeopt/shapeopt/internal/parallel"
)

// Marks in Topology.Across for an edge that has no single other triangle.
const (
	Rim      = -1 // the edge belongs to one triangle
	Junction = -2 // the edge belongs to three or more
)

// Topology is the connectivity of a surface. It stays valid while nodes move.
type Topology struct {
	// Across[t][k] is the triangle beyond the edge from corner k to corner
	// k+1 of triangle t, or Rim or Junction.
	Across [][3]int32

	triangles        [][3]int32
	fans, neighbours rows
}

// rows is a list of integer lists in one array.
type rows struct{ start, items []int32 }

func (r *rows) row(i int32) []int32 { return r.items[r.start[i]:r.start[i+1]] }

// NewTopology works out the connectivity of a valid surface.
func NewTopology(s *Surface) *Topology {
	t := &Topology{triangles: s.Triangles, fans: trianglesByNode(s)}
	parallel.Do(t.findAcross, t.findNeighbours)
	return t
}

// Fan returns the triangles that use node i, in ascending order.
func (t *Topology) Fan(i int32) []int32 { return t.fans.row(i) }

// Neighbours returns the nodes that share an edge with node i.
func (t *Topology) Neighbours(i int32) []int32 { return t.neighbours.row(i) }

// OpenEdges returns the edges that do not have exactly two triangles, once for
// each triangle that uses them. A closed surface has none.
func (t *Topology) OpenEdges() [][2]int32 {
	var open [][2]int32
	for f, across := range t.Across {
		for k, other := range across {
			if other < 0 {
				open = append(open, [2]int32{t.triangles[f][k], t.triangles[f][(k+1)%3]})
			}
		}
	}
	return open
}

// Components numbers the parts that hang together through shared nodes. It
// returns the part of each node, −1 for one that no triangle uses, and the count.
func (t *Topology) Components() (part []int32, count int) {
	part = slices.Repeat([]int32{-1}, len(t.fans.start)-1)
	var stack []int32
	for seed := range int32(len(part)) {
		if part[seed] >= 0 || len(t.Fan(seed)) == 0 {
			continue
		}
		part[seed] = int32(count)
		for stack = append(stack, seed); len(stack) > 0; {
			i := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, j := range t.Neighbours(i) {
				if part[j] < 0 {
					part[j] = int32(count)
					stack = append(stack, j)
				}
			}
		}
		count++
	}
	return part, count
}

func trianglesByNode(s *Surface) rows {
	start := make([]int32, len(s.Nodes)+1)
	for _, tri := range s.Triangles {
		for _, i := range tri {
			start[i+1]++
		}
	}
	for i := range s.Nodes {
		start[i+1] += start[i]
	}
	items, next := make([]int32, 3*len(s.Triangles)), slices.Clone(start)
	for f, tri := range s.Triangles {
		for _, i := range tri {
			items[next[i]] = int32(f)
			next[i]++
		}
	}
	return rows{start, items}
}

func (t *Topology) findAcross() {
	t.Across = make([][3]int32, len(t.triangles))
	parallel.For(len(t.triangles), parallel.Light, func(lo, hi int) {
		for f := lo; f < hi; f++ {
			tri := &t.triangles[f]
			for k := range 3 {
				t.Across[f][k] = t.otherTriangle(int32(f), tri[k], tri[(k+1)%3])
			}
		}
	})
}

func (t *Topology) otherTriangle(f, a, b int32) int32 {
	if len(t.Fan(b)) < len(t.Fan(a)) {
		a, b = b, a // the hub of a CAD fan may have thousands of triangles
	}
	found := int32(Rim)
	for _, g := range t.Fan(a) {
		if tri := &t.triangles[g]; g != f && (tri[0] == b || tri[1] == b || tri[2] == b) {
			if found != Rim {
				return Junction
			}
			found = g
		}
	}
	return found
}

func (t *Topology) findNeighbours() {
	n := len(t.fans.start) - 1
	t.neighbours = rows{make([]int32, n+1), make([]int32, 0, len(t.fans.items))}
	listedBy := slices.Repeat([]int32{-1}, n)
	for i := range int32(n) {
		listedBy[i] = i
		for _, f := range t.Fan(i) {
			for _, j := range &t.triangles[f] {
				if listedBy[j] != i {
					listedBy[j] = i
					t.neighbours.items = append(t.neighbours.items, j)
				}
			}
		}
		t.neighbours.start[i+1] = int32(len(t.neighbours.items))
	}
}
