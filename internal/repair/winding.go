package repair

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// rays counts how often closed shells wind around a point, by the triangles that a ray from it passes.
type rays struct {
	*mesh.Surface
	tree *bvh.Tree
}

func newRays(s *mesh.Surface) rays {
	tree := bvh.OverTriangles(s.Nodes, s.Triangles, 8)
	tree.Fit(s.Nodes, s.Triangles)
	return rays{s, tree}
}

// cast sends a ray forward from a point of triangle t. It visits the other triangles on
// its way, with 1 where it leaves the material and −1 where it enters.
func (r rays) cast(t int32, p r3.Vec, visit func(u int32, sign int)) {
	askew := r3.Vec{X: 0.3774388331, Y: 0.2849201455, Z: 0.1623589786} // no edge of a CAD part is likely to be in the way
	way := r3.Scale(4*r.tree.Boxes[0].Diagonal(), r3.Add(vec.Unit(r.AreaVector(int(t))), askew))
	q := r3.Add(p, way)
	r.tree.Walk(func(box *vec.Box) bool { return box.Crossed(p, way, 0, 1) }, func(items []int32) {
		for _, u := range items {
			a, b, c := r.Corners(int(u))
			leaves := volume6(p, q, a, b) > 0
			if u == t || leaves != (volume6(p, q, b, c) > 0) || leaves != (volume6(p, q, c, a) > 0) || leaves != (volume6(a, b, c, p) < 0) {
				continue
			}
			if leaves {
				visit(u, 1)
			} else {
				visit(u, -1)
			}
		}
	})
}

// faceOutward turns closed shells to face out of the material. One is a cavity if it lies within an odd number of others.
// Where it meets one, it must also face inward already, and nowhere stick out.
func (h *shells) faceOutward(contacts [][2]int32) {
	meeting := map[[2]int32][]int32{} // the triangles of one shell that meet another
	for _, pair := range contacts {
		for k, t := range pair {
			key := [2]int32{h.of[t], h.of[pair[1-k]]}
			meeting[key] = append(meeting[key], t)
		}
	}
	var r rays
	if len(h.all) > 1 {
		r = newRays(&h.Surface)
	}
	for k := range int32(len(h.all)) {
		sh := &h.all[k]
		if sh.open || h.ctx.Err() != nil {
			continue
		}
		inward, cavity := h.volume(sh) < 0, false
		if r.tree != nil {
			for _, other := range h.around(r, sh.triangles[0], h.Center(int(sh.triangles[0]))) {
				met := slices.Compact(meeting[[2]int32{k, other}])
				if met == nil || inward && !slices.ContainsFunc(met, func(t int32) bool { return h.sticksOut(r, t, other) }) {
					cavity = !cavity
				}
			}
		}
		if inward != cavity {
			for _, t := range sh.triangles {
				h.turn(t)
			}
		}
	}
}

// around returns the other closed shells that a point of triangle t lies within.
func (h *shells) around(r rays, t int32, p r3.Vec) (around []int32) {
	r.cast(t, p, func(u int32, _ int) {
		if at := slices.Index(around, h.of[u]); at >= 0 {
			around = slices.Delete(around, at, at+1)
		} else if h.of[u] != h.of[t] && !h.all[h.of[u]].open {
			around = append(around, h.of[u])
		}
	})
	return around
}

// sticksOut reports whether triangle t is outside a shell near one of its corners.
func (h *shells) sticksOut(r rays, t, other int32) bool {
	const inset = 0.01 // of the way to the centre, as the corner itself may lie on the shell
	return h.ctx.Err() != nil || slices.ContainsFunc(h.Triangles[t][:], func(i int32) bool {
		return !slices.Contains(h.around(r, t, vec.AddScaled(h.Nodes[i], inset, r3.Sub(h.Center(int(t)), h.Nodes[i]))), other)
	})
}

// keepOuter makes the soup of the pieces that have a winding number of 0 before them, and so of 1 behind.
// It returns those that were cut, and fails if they do not close.
func (c *cutter) keepOuter(pieces []piece) (cut []int32, ok bool) {
	patches, first := newPartition(len(pieces)), make(map[[2]int32]int32, 2*len(pieces))
	for k, p := range pieces {
		if c.stopped(k) {
			return nil, false
		}
		for l, a := range p.nodes {
			e := edge(a, p.nodes[(l+1)%3])
			if other, there := first[e]; !there {
				first[e] = int32(k)
			} else if x, y := patches.find(int32(k)), patches.find(other); !c.seams[e] {
				if pieces[x].area > pieces[y].area { // the largest stands for the patch
					x, y = y, x
				}
				patches[x] = y
			}
		}
	}
	r, winding := newRays(c.shaken), make([]int, len(pieces))
	for k, p := range pieces {
		if patches[k] == int32(k) && c.ctx.Err() == nil {
			r.cast(p.parent, p.center, func(_ int32, sign int) { winding[k] += sign })
		}
	}
	source := c.source
	c.Triangles, c.source = nil, nil
	for k, p := range pieces {
		if winding[patches.find(int32(k))] == 0 {
			if c.segments[p.parent] != nil {
				cut = append(cut, int32(len(c.Triangles)))
			}
			c.Triangles, c.source = append(c.Triangles, p.nodes), append(c.source, source[p.parent])
		}
	}
	c.compact()
	return cut, len(c.Triangles) > 0 && len(mesh.NewTopology(&c.Surface).OpenEdges()) == 0
}
