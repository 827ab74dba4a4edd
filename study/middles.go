package study

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// middle is a node of the surface that lies on the edge of a second-order element.
type middle struct {
	node, from, to int32
	// start is its place along the edge at the start, about ½.
	start float64
}

// mostShift is how far a middle may stray along its edge. At ¼, a straight edge is singular.
const mostShift = 0.15

func placeAlong(p, from, to r3.Vec) float64 {
	edge := r3.Sub(to, from)
	return r3.Dot(r3.Sub(p, from), edge) / r3.Norm2(edge)
}

func (m *middle) strays(nodes []r3.Vec) bool {
	return math.Abs(placeAlong(nodes[m.node], nodes[m.from], nodes[m.to])-m.start) > mostShift
}

// findMiddles takes the surface's index of each node of the skin.
func findMiddles(solid *mesh.Solid, index []int32) (middles []middle) {
	seen := make([]bool, len(solid.Nodes))
	onSurface := func(i int32) bool { return solid.SurfaceNodes[index[i]] == i }
	for _, face := range solid.Skin() {
		nodes, corners := solid.Elements[face.Element].Side(int(face.Side))
		for k := 0; k < corners && len(nodes) > corners; k++ {
			i, from, to := nodes[corners+k], nodes[k], nodes[(k+1)%corners]
			if !seen[i] && from != to && onSurface(i) && onSurface(from) && onSurface(to) {
				start := placeAlong(solid.Nodes[i], solid.Nodes[from], solid.Nodes[to])
				seen[i], middles = true, append(middles, middle{index[i], index[from], index[to], start})
			}
		}
	}
	return middles
}

// tendMiddles bends the steps of mid-side nodes, which the filter moves like any
// other. Each slides toward its place along its edge, and those of strained
// elements also straighten it, as a kinked edge soon inverts its element.
func (s *shape) tendMiddles(length float64) {
	if s.interior == nil || s.interior.middles == nil {
		return
	}
	solid := s.interior.Solid()
	strained := make([]bool, len(solid.Nodes))
	for _, e := range s.interior.Strained() {
		for _, i := range solid.Elements[e].Nodes {
			strained[i] = true
		}
	}
	after := func(i int32) r3.Vec { return r3.Add(s.current.Nodes[i], s.steps[i]) }
	for _, m := range s.interior.middles {
		edge := r3.Sub(after(m.to), after(m.from))
		offset := vec.AddScaled(r3.Sub(after(m.from), after(m.node)), m.start, edge)
		if !strained[solid.SurfaceNodes[m.node]] {
			offset = r3.Scale(r3.Dot(offset, edge)/r3.Norm2(edge), edge)
		}
		move := s.leeway.unlocked(int(m.node), shorten(r3.Scale(0.5, offset), s.reach(length)))
		s.steps[m.node] = shorten(vec.AddScaled(s.steps[m.node], s.leeway.share[m.node], move), length)
	}
}
