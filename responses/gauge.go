package responses

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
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

// mayReach is false if the box, seen in the probe's coordinates, lies off the ball.
func (p *probe) mayReach(box *vec.Box) bool {
	low, high := r3.Sub(box.Min, p.origin), r3.Sub(box.Max, p.origin)
	middle, size := r3.Add(low, high), r3.Sub(high, low) // twice the centre and the half size
	x := vec.Positive(math.Abs(r3.Dot(middle, p.u)) - r3.Dot(size, p.spans[0]))
	y := vec.Positive(math.Abs(r3.Dot(middle, p.v)) - r3.Dot(size, p.spans[1]))
	z := vec.Positive(math.Abs(r3.Dot(middle, p.axis)-p.length) - r3.Dot(size, p.spans[2]))
	return x*x+y*y+z*z <= p.length*p.length*(1+tie)
}
