package spatial

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// CrossingFinder finds where a moving surface passes through itself. It is
// built once for a set of triangles and serves any position of their nodes.
//
// It cuts the surface into a hierarchy of patches. A patch that is the graph of
// a function over some plane cannot cross itself, so on a smooth surface only
// the triangles along the seams of a few large patches are compared in pairs.
type CrossingFinder struct {
	tree     *bvh.Tree
	outlines [][]int32 // per cell: its rim as one loop of nodes, or nil
	facing   []r3.Vec  // per cell: the sum of its unit normals
}

// NewCrossingFinder prepares the search for the triangles of g, which must be
// consistently oriented.
func NewCrossingFinder(g *mesh.Geometry) *CrossingFinder {
	tree := bvh.OverTriangles(g.Nodes, g.Triangles, 8)
	return &CrossingFinder{tree, traceOutlines(g, tree.Order, tree.Cells), make([]r3.Vec, len(tree.Cells))}
}

// Find returns the pairs of triangles of g that cross or touch anywhere but at
// the nodes and edges they share. Triangles that face each other also count
// when they may be less than gap apart. It is not safe for concurrent use.
func (f *CrossingFinder) Find(g *mesh.Geometry, gap float64) [][2]int32 {
	f.refit(g)
	// Each level of the hierarchy is one parallel round; a patch that may
	// cross itself hands its halves to the next.
	var pairs [][2]int32
	for level := []int32{0}; len(level) > 0; {
		searches := parallel.Map(len(level), max(1, len(level)/64), func(lo, hi int) *search {
			s := &search{CrossingFinder: f, g: g, gap: gap}
			for _, c := range level[lo:hi] {
				s.within(c)
			}
			return s
		})
		level = nil
		for _, s := range searches {
			pairs, level = append(pairs, s.pairs...), append(level, s.halves...)
		}
	}
	slices.SortFunc(pairs, func(a, b [2]int32) int { return slices.Compare(a[:], b[:]) })
	return pairs
}

func (f *CrossingFinder) refit(g *mesh.Geometry) {
	f.tree.Fit(g.Nodes, g.Triangles)
	for c, cell := range slices.Backward(f.tree.Cells) {
		if cell.Right != 0 {
			f.facing[c] = r3.Add(f.facing[c+1], f.facing[cell.Right])
			continue
		}
		var facing r3.Vec
		for _, t := range f.tree.Items(int32(c)) {
			facing = r3.Add(facing, g.FaceNormals[t])
		}
		f.facing[c] = facing
	}
}

// search is one thread's share of a Find.
type search struct {
	*CrossingFinder
	g      *mesh.Geometry
	gap    float64
	pairs  [][2]int32
	halves []int32
	shadow shadow
}

func (s *search) within(c int32) {
	if s.isGraph(c) {
		return
	}
	if right := s.tree.Cells[c].Right; right != 0 {
		s.halves = append(s.halves, c+1, right)
		s.between(c+1, right)
		return
	}
	triangles := s.tree.Items(c)
	for k, t := range triangles {
		for _, u := range triangles[:k] {
			s.compare(t, u)
		}
	}
}

// isGraph reports whether all triangles of the patch face one way and its
// outline, seen from there, is a simple loop. The number of triangles over a
// point of the plane is then the loop's winding number, 0 or 1.
func (s *search) isGraph(c int32) bool {
	if s.outlines[c] == nil {
		return false
	}
	axis := vec.Unit(s.facing[c])
	for _, t := range s.tree.Items(c) {
		if r3.Dot(s.g.FaceNormals[t], axis) < 0.01 {
			return false
		}
	}
	return s.shadow.isSimple(s.g.Nodes, s.outlines[c], axis)
}

func (s *search) between(c, d int32) {
	if !s.tree.Boxes[c].Near(&s.tree.Boxes[d], s.gap) {
		return
	}
	if s.tree.Cells[d].Right != 0 && len(s.tree.Items(d)) >= len(s.tree.Items(c)) {
		c, d = d, c
	}
	if right := s.tree.Cells[c].Right; right != 0 {
		s.between(c+1, d)
		s.between(right, d)
		return
	}
	var nearC, nearD [8]boxedTriangle
	others := s.reaching(nearD[:0], d, &s.tree.Boxes[c])
	if len(others) == 0 {
		return
	}
	for _, t := range s.reaching(nearC[:0], c, &s.tree.Boxes[d]) {
		for k := range others {
			if t.box.Near(&others[k].box, s.gap) {
				s.compare(t.index, others[k].index)
			}
		}
	}
}

type boxedTriangle struct {
	box   vec.Box
	index int32
}

// reaching appends the triangles of leaf c that come near the box.
func (s *search) reaching(list []boxedTriangle, c int32, box *vec.Box) []boxedTriangle {
	for _, t := range s.tree.Items(c) {
		p, q, r := s.g.Corners(int(t))
		own := vec.Box{Min: p, Max: p}
		own.Include(q)
		own.Include(r)
		if own.Near(box, s.gap) {
			list = append(list, boxedTriangle{own, t})
		}
	}
	return list
}

func (s *search) compare(t, u int32) {
	if trianglesMeet(s.g, t, u, s.gap) {
		s.pairs = append(s.pairs, [2]int32{min(t, u), max(t, u)})
	}
}
