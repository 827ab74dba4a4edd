package remesh_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/remesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

const degree = math.Pi / 180

// remeshed checks all that every result promises.
func remeshed(t testing.TB, s *mesh.Surface, o remesh.Options) *mesh.Surface {
	t.Helper()
	out, err := remesh.Surface(s, o)
	if err != nil {
		t.Fatal(err)
	}
	if err := out.Validate(); err != nil {
		t.Fatal(err)
	}
	if got, want := shapeOf(out), shapeOf(s); got != want {
		t.Errorf("the topology is %+v, want %+v", got, want)
	}
	g := mesh.NewGeometry(out)
	if pairs := spatial.NewCrossingFinder(g).Find(g, 0); len(pairs) > 0 {
		t.Errorf("%d pairs of triangles cross", len(pairs))
	}
	if d := farthest(out.Nodes, s); d > 1e-5*diagonal(s) {
		t.Errorf("a node is %g off the old surface", d)
	}
	return out
}

type shape struct {
	euler, bodies int
	closed        bool
}

func shapeOf(s *mesh.Surface) shape {
	topology, ends := mesh.NewTopology(s), 0
	for i := range int32(len(s.Nodes)) {
		ends += len(topology.Neighbours(i))
	}
	_, bodies := topology.Components()
	return shape{len(s.Nodes) - ends/2 + len(s.Triangles), bodies, len(topology.OpenEdges()) == 0}
}

func diagonal(s *mesh.Surface) float64 {
	box := vec.Bounds(s.Nodes)
	return box.Diagonal()
}

func farthest(points []r3.Vec, s *mesh.Surface) (distance float64) {
	tree, hit := spatial.NewTree(s), spatial.Hit{}
	for _, p := range points {
		hit = tree.Closest(p, hit.Triangle)
		distance = max(distance, hit.Distance)
	}
	return distance
}

// shareAbove returns the share of all angles that exceed some degrees.
func shareAbove(s *mesh.Surface, degrees float64) float64 {
	count := 0
	for _, tri := range s.Triangles {
		for k, i := range tri {
			if vec.Angle(r3.Sub(s.Nodes[tri[(k+1)%3]], s.Nodes[i]), r3.Sub(s.Nodes[tri[(k+2)%3]], s.Nodes[i])) > degrees*degree {
				count++
			}
		}
	}
	return float64(count) / float64(3*len(s.Triangles))
}

func wantGoodAngles(t testing.TB, s *mesh.Surface) {
	t.Helper()
	if share := shareAbove(s, 25); share < 0.99 {
		t.Errorf("%.2f%% of the angles are above 25°, want 99%%", 100*share)
	}
}

func wantNear(t testing.TB, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is %g, want %g to within %g of it", what, got, want, share)
	}
}

// creases returns the rims, the junctions and the edges that bend by over some
// degrees, as triangles of no width, and their length.
func creases(s *mesh.Surface, degrees float64) (lines *mesh.Surface, length float64) {
	g, seen := mesh.NewGeometry(s), map[[2]int32]bool{}
	lines = &mesh.Surface{Nodes: s.Nodes}
	for t, tri := range s.Triangles {
		for k, u := range g.Across[t] {
			a, b := min(tri[k], tri[(k+1)%3]), max(tri[k], tri[(k+1)%3])
			if !seen[[2]int32{a, b}] && (u < 0 || vec.Angle(g.FaceNormals[t], g.FaceNormals[u]) > degrees*degree) {
				seen[[2]int32{a, b}] = true
				lines.Triangles, length = append(lines.Triangles, [3]int32{a, b, b}), length+vec.Distance(s.Nodes[a], s.Nodes[b])
			}
		}
	}
	return lines, length
}

// creaseGap returns how far any point of the sharp edges of s is from a crease of out.
func creaseGap(s, out *mesh.Surface) float64 {
	old, _ := creases(s, 40)
	var points []r3.Vec
	for t := range old.Triangles {
		a, b, _ := old.Corners(t)
		for k := range 9 {
			points = append(points, vec.AddScaled(a, float64(k)/8, r3.Sub(b, a)))
		}
	}
	kept, _ := creases(out, 30)
	return farthest(points, kept)
}

// turned returns the body that an outline of (radius, height) points sweeps
// about the z axis, in needles and fans as a CAD program writes it. The outline
// runs upward on the outside, and a last point that repeats the first closes it.
func turned(sides int, outline ...[2]float64) *mesh.Surface {
	s, index := &mesh.Surface{}, map[r3.Vec]int32{}
	node := func(p [2]float64, k int) int32 {
		sin, cos := math.Sincos(2 * math.Pi * float64(k%sides) / float64(sides))
		at := r3.Vec{X: p[0] * cos, Y: p[0] * sin, Z: p[1]}
		if _, known := index[at]; !known {
			index[at], s.Nodes = int32(len(s.Nodes)), append(s.Nodes, at)
		}
		return index[at]
	}
	for n, q := range outline[1:] {
		for k := range sides {
			a, b, c, d := node(outline[n], k), node(outline[n], k+1), node(q, k+1), node(q, k)
			if a != b {
				s.Triangles = append(s.Triangles, [3]int32{a, b, c})
			}
			if c != d {
				s.Triangles = append(s.Triangles, [3]int32{a, c, d})
			}
		}
	}
	return s
}

func nodesWhere(s *mesh.Surface, test func(p r3.Vec) bool) []int32 {
	nodes := []int32{}
	for i, p := range s.Nodes {
		if test(p) {
			nodes = append(nodes, int32(i))
		}
	}
	return nodes
}
