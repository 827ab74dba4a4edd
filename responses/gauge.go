package responses

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/internal/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// gauge is a tree of boxes over a moving surface, through which probes are sent.
type gauge struct {
	order []int32
	cells []vec.Cell
	boxes []vec.Box
}

func newGauge(g *mesh.Geometry) *gauge {
	centers := make([]r3.Vec, len(g.Triangles))
	for t := range centers {
		centers[t] = g.Center(t)
	}
	order, cells := vec.Partition(centers, 4)
	return &gauge{order, cells, make([]vec.Box, len(cells))}
}

// refit moves the boxes to g. It must come before probes are sent through g.
func (w *gauge) refit(g *mesh.Geometry) {
	parallel.For(len(w.cells), parallel.Light, func(lo, hi int) {
		for c := lo; c < hi; c++ {
			if cell := w.cells[c]; cell.Right == 0 {
				w.boxes[c] = vec.EmptyBox()
				for _, t := range w.order[cell.Lo:cell.Hi] {
					for _, i := range &g.Triangles[t] {
						w.boxes[c].Include(g.Nodes[i])
					}
				}
			}
		}
	})
	for c := len(w.cells) - 1; c >= 0; c-- {
		if right := w.cells[c].Right; right != 0 {
			w.boxes[c] = w.boxes[c+1]
			w.boxes[c].Include(w.boxes[right].Min)
			w.boxes[c].Include(w.boxes[right].Max)
		}
	}
}

// send shortens the probe until no triangle reaches into it.
func (w *gauge) send(p *probe) {
	var stack [64]int32
	for top := 1; top > 0; {
		top--
		for c := stack[top]; p.mayReach(&w.boxes[c]); c++ {
			cell := w.cells[c]
			if cell.Right == 0 {
				for _, t := range w.order[cell.Lo:cell.Hi] {
					p.try(t)
				}
				break
			}
			stack[top] = cell.Right
			top++
		}
	}
}

// cast returns the triangle that the ray from a node meets first within reach, or −1.
func (w *gauge) cast(g *mesh.Geometry, node int32, direction r3.Vec, reach float64) int32 {
	const needle = 1e5
	p := newProbe(g, site{node, -1}, direction, needle, reach)
	w.send(&p)
	return p.triangle
}

// mayReach is false if the probe's axis misses the box grown by the probe's half width.
func (p *probe) mayReach(box *vec.Box) bool {
	margin := p.length * p.halfWidth
	enter, leave := 0.0, p.length*(1+tie)
	clip := func(low, high, origin, inverse float64) {
		a, b := (low-origin-margin)*inverse, (high-origin+margin)*inverse
		if math.Signbit(inverse) {
			a, b = b, a
		}
		if a > enter {
			enter = a
		}
		if b < leave {
			leave = b
		}
	}
	clip(box.Min.X, box.Max.X, p.origin.X, p.inverse.X)
	clip(box.Min.Y, box.Max.Y, p.origin.Y, p.inverse.Y)
	clip(box.Min.Z, box.Max.Z, p.origin.Z, p.inverse.Z)
	return enter <= leave
}
