package multigrid

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// chunkBlocks is the most blocks of the matrix in a chunk, on average over its rows.
// The vectors of a chunk and its rim then stay in a core's cache.
const chunkBlocks = 1 << 16

// span is a range of rows.
type span struct{ lo, hi int }

// schedule numbers the nodes chunk by chunk, and the chunks colour by colour. No node is coupled to two chunks of
// one colour, so these may be swept side by side, with the result of a sweep in order.
type schedule struct {
	order, rank []int32
	colours     [][]span
}

func newSchedule(a sparse.Rows, points []r3.Vec) schedule {
	chunks := bisect(identity(a.Len()), points, max(1, chunkBlocks*a.Len()/len(a.Columns)))
	s := schedule{rank: make([]int32, a.Len())}
	for _, members := range colour(a, chunks) {
		var spans []span
		for _, c := range members {
			slices.Sort(chunks[c])
			spans = append(spans, span{len(s.order), len(s.order) + len(chunks[c])})
			s.order = append(s.order, chunks[c]...)
		}
		s.colours = append(s.colours, spans)
	}
	for i, node := range s.order {
		s.rank[node] = int32(i)
	}
	return s
}

func identity(n int) []int32 {
	list := make([]int32, n)
	for i := range list {
		list[i] = int32(i)
	}
	return list
}

// bisect halves the box around the nodes across its longest side, until no part has more than most of them.
func bisect(nodes []int32, points []r3.Vec, most int) [][]int32 {
	if len(nodes) <= most {
		return [][]int32{nodes}
	}
	lo, hi := points[nodes[0]], points[nodes[0]]
	for _, i := range nodes {
		p := points[i]
		lo, hi = r3.Vec{X: min(lo.X, p.X), Y: min(lo.Y, p.Y), Z: min(lo.Z, p.Z)}, r3.Vec{X: max(hi.X, p.X), Y: max(hi.Y, p.Y), Z: max(hi.Z, p.Z)}
	}
	across, size := r3.Vec{Z: 1}, r3.Sub(hi, lo)
	if size.X >= max(size.Y, size.Z) {
		across = r3.Vec{X: 1}
	} else if size.Y >= size.Z {
		across = r3.Vec{Y: 1}
	}
	middle, below := r3.Dot(across, r3.Add(lo, hi))/2, 0
	for k, i := range nodes {
		if r3.Dot(across, points[i]) < middle {
			nodes[k], nodes[below] = nodes[below], i
			below++
		}
	}
	if below == 0 || below == len(nodes) { // they lie in one place
		below = len(nodes) / 2
	}
	return append(bisect(nodes[:below], points, most), bisect(nodes[below:], points, most)...)
}

// colour gives each chunk the first colour that has not yet touched a node which it touches. It returns the chunks of each.
func colour(a sparse.Rows, chunks [][]int32) (members [][]int) {
	var touched [][]bool
	for c, nodes := range chunks {
		k := slices.IndexFunc(touched, func(touched []bool) bool {
			return !slices.ContainsFunc(nodes, func(i int32) bool {
				return slices.ContainsFunc(a.Of(i), func(j int32) bool { return touched[j] })
			})
		})
		if k < 0 {
			k, touched, members = len(touched), append(touched, make([]bool, a.Len())), append(members, nil)
		}
		members[k] = append(members[k], c)
		for _, i := range nodes {
			for _, j := range a.Of(i) {
				touched[k][j] = true
			}
		}
	}
	return members
}

func (s *schedule) forward(body func(span)) {
	for _, spans := range s.colours {
		parallel.For(len(spans), 1, func(k, _ int) { body(spans[k]) })
	}
}

func (s *schedule) backward(body func(span)) {
	for _, spans := range slices.Backward(s.colours) {
		parallel.For(len(spans), 1, func(k, _ int) { body(spans[k]) })
	}
}
