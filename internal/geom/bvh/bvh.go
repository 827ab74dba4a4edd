// Package bvh is a bounding volume hierarchy: a tree of boxes over items that may move.
package bvh

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// Tree has one box for each cell of a vec.Partition. The root is cell 0.
type Tree struct {
	Order []int32
	Cells []vec.Cell
	Boxes []vec.Box
}

// OverPoints returns the fitted tree of some points, of which there is at least one.
func OverPoints(points []r3.Vec) *Tree {
	t := partition(points, 8)
	t.refit(func(box *vec.Box, items []int32) {
		for _, i := range items {
			box.Include(points[i])
		}
	})
	return t
}

// OverTriangles returns a tree with so many triangles in a leaf. Fit sets its boxes.
func OverTriangles(nodes []r3.Vec, triangles [][3]int32, leaf int) *Tree {
	centers := make([]r3.Vec, len(triangles))
	for k, t := range triangles {
		centers[k] = r3.Scale(1.0/3, r3.Add(nodes[t[0]], r3.Add(nodes[t[1]], nodes[t[2]])))
	}
	return partition(centers, leaf)
}

func partition(centers []r3.Vec, leaf int) *Tree {
	order, cells := vec.Partition(centers, leaf)
	return &Tree{order, cells, make([]vec.Box, len(cells))}
}

// Items returns those of a cell.
func (t *Tree) Items(cell int32) []int32 { return t.Order[t.Cells[cell].Lo:t.Cells[cell].Hi] }

// Fit moves the boxes to the triangles.
func (t *Tree) Fit(nodes []r3.Vec, triangles [][3]int32) {
	t.refit(func(box *vec.Box, items []int32) {
		for _, k := range items {
			for _, i := range &triangles[k] {
				box.Include(nodes[i])
			}
		}
	})
}

func (t *Tree) refit(include func(box *vec.Box, items []int32)) {
	parallel.For(len(t.Cells), 512, func(lo, hi int) {
		for c := lo; c < hi; c++ {
			if t.Cells[c].Right == 0 {
				t.Boxes[c] = vec.EmptyBox()
				include(&t.Boxes[c], t.Items(int32(c)))
			}
		}
	})
	for c := len(t.Cells) - 1; c >= 0; c-- {
		if right := t.Cells[c].Right; right != 0 {
			t.Boxes[c] = t.Boxes[c+1]
			t.Boxes[c].Include(t.Boxes[right].Min)
			t.Boxes[c].Include(t.Boxes[right].Max)
		}
	}
}

// Walk visits the leaves that are reached through boxes which enter accepts.
func (t *Tree) Walk(enter func(*vec.Box) bool, visit func(items []int32)) {
	var stack [64]int32
	for top := 1; top > 0; {
		top--
		for c := stack[top]; enter(&t.Boxes[c]); c++ {
			if t.Cells[c].Right == 0 {
				visit(t.Items(c))
				break
			}
			stack[top] = t.Cells[c].Right
			top++
		}
	}
}

// Nearest returns the item that is nearest to p, given each one's squared distance.
func (t *Tree) Nearest(p r3.Vec, distance2 func(item int32) float64) (item int32, distance float64) {
	least := math.Inf(1)
	var search func(c int32)
	search = func(c int32) {
		if t.Cells[c].Right == 0 {
			for _, i := range t.Items(c) {
				if d := distance2(i); d < least {
					item, least = i, d
				}
			}
			return
		}
		children := [2]int32{c + 1, t.Cells[c].Right}
		if t.Boxes[children[1]].Distance2(p) < t.Boxes[children[0]].Distance2(p) {
			children[0], children[1] = children[1], children[0]
		}
		for _, child := range children {
			if t.Boxes[child].Distance2(p) < least {
				search(child)
			}
		}
	}
	search(0)
	return item, math.Sqrt(least)
}
