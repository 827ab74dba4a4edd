package domain

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// midside is a node of the surface that lies on the edge of a second-order element.
type midside struct {
	node, from, to int32
	// start is its place along the edge at the start, about ½.
	start float64
}

// mostShift is how far a mid-side node may stray along its edge. At ¼, a straight edge is singular.
const mostShift = 0.15

func placeAlong(p, from, to r3.Vec) float64 {
	edge := r3.Sub(to, from)
	return r3.Dot(r3.Sub(p, from), edge) / r3.Norm2(edge)
}

func (m *midside) strays(nodes []r3.Vec) bool {
	return math.Abs(placeAlong(nodes[m.node], nodes[m.from], nodes[m.to])-m.start) > mostShift
}

// findMidsides takes the surface's index of each node of the skin.
func findMidsides(solid *mesh.Solid, index []int32) (midsides []midside) {
	seen := make([]bool, len(solid.Nodes))
	onSurface := func(i int32) bool { return solid.SurfaceNodes[index[i]] == i }
	for _, face := range solid.Skin() {
		nodes, corners := solid.Elements[face.Element].Side(int(face.Side))
		for k := 0; k < corners && len(nodes) > corners; k++ {
			i, from, to := nodes[corners+k], nodes[k], nodes[(k+1)%corners]
			if !seen[i] && from != to && onSurface(i) && onSurface(from) && onSurface(to) {
				start := placeAlong(solid.Nodes[i], solid.Nodes[from], solid.Nodes[to])
				seen[i], midsides = true, append(midsides, midside{index[i], index[from], index[to], start})
			}
		}
	}
	return midsides
}

// Midsides slides each node toward its place along its edge. Those of strained
// elements also straighten it, as a kinked edge soon inverts its element.
func (s *solid) Midsides(position func(int32) r3.Vec, visit func(int32, r3.Vec)) {
	if s.midsides == nil {
		return
	}
	solid := s.motion.Solid()
	strained := make([]bool, len(solid.Nodes))
	for _, e := range s.motion.Strained() {
		for _, i := range solid.Elements[e].Nodes {
			strained[i] = true
		}
	}
	for _, m := range s.midsides {
		edge := r3.Sub(position(m.to), position(m.from))
		way := vec.AddScaled(r3.Sub(position(m.from), position(m.node)), m.start, edge)
		if !strained[solid.SurfaceNodes[m.node]] {
			way = r3.Scale(r3.Dot(way, edge)/r3.Norm2(edge), edge)
		}
		visit(m.node, way)
	}
}

func (s *solid) MidsideNodes() (triples [][3]int32) {
	for _, m := range s.midsides {
		triples = append(triples, [3]int32{m.node, m.from, m.to})
	}
	return triples
}
