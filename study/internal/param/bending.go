package param

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/optim/convex"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// Hinge is the edge after a corner of a triangle, with the triangle across it.
type Hinge struct{ Triangle, Corner int32 }

// Hinges lists each inner edge once.
func Hinges(g *mesh.Geometry) (hinges []Hinge) {
	for t, across := range g.Across {
		for k, other := range across {
			if int(other) > t {
				hinges = append(hinges, Hinge{int32(t), int32(k)})
			}
		}
	}
	return hinges
}

// Angle returns by how much the surface bends there: above 0 in a valley, and below on a ridge.
func (h Hinge) Angle(g *mesh.Geometry) float64 {
	n, m := g.FaceNormals[h.Triangle], g.FaceNormals[g.Across[h.Triangle][h.Corner]]
	return math.Atan2(r3.Dot(r3.Cross(m, n), vec.Unit(h.edge(g))), r3.Dot(n, m))
}

func (h Hinge) edge(g *mesh.Geometry) r3.Vec {
	tri := &g.Triangles[h.Triangle]
	return r3.Sub(g.Nodes[tri[(h.Corner+1)%3]], g.Nodes[tri[h.Corner]])
}

// Width is the distance over which the surface bends: the mean height of the two triangles.
func (h Hinge) Width(g *mesh.Geometry) float64 {
	return (g.FaceAreas[h.Triangle] + g.FaceAreas[g.Across[h.Triangle][h.Corner]]) / vec.Norm(h.edge(g))
}

// EachSlope visits the corners of both triangles with the change of the Angle per
// unit of their motion along that triangle's normal. That is 1/height at the apex,
// which the two ends of the edge balance.
func (h Hinge) EachSlope(g *mesh.Geometry, visit func(node, triangle int32, slope float64)) {
	from, to := g.Triangles[h.Triangle][h.Corner], g.Triangles[h.Triangle][(h.Corner+1)%3]
	edge := h.edge(g)
	length := vec.Norm(edge)
	for _, t := range [2]int32{h.Triangle, g.Across[h.Triangle][h.Corner]} {
		tri := &g.Triangles[t]
		apex := tri[0] + tri[1] + tri[2] - from - to
		slope, along := 1/max(2*g.FaceAreas[t]/length, flattest*length), r3.Dot(r3.Sub(g.Nodes[apex], g.Nodes[from]), edge)/(length*length)
		visit(apex, t, slope)
		visit(from, t, -(1-along)*slope)
		visit(to, t, -along*slope)
	}
}

// Bending returns the energy ∫|δκ|² dA of a move, as the squared changes of the angles at
// the hinges. A feature that only moves or scales costs nothing. Each face counts
// alone, so it tilts for free and stays flat. Sharp edges and rims add the bending of their lines.
// A seam counts as half of a hinge with its mirror image, whose angle changes twice as much.
func (b *Basis) Bending(hinges []Hinge, seams map[Hinge]bool) []convex.Square {
	squares := slices.Concat(parallel.Map(len(hinges), parallel.Light, func(lo, hi int) []convex.Square {
		own, room := make([]convex.Square, 0, hi-lo), Rows{}
		for _, h := range hinges[lo:hi] {
			weight := vec.Norm(h.edge(b.Geometry)) / max(h.Width(b.Geometry), tiny)
			if seams[h] {
				weight *= 2
			} else if b.Sharp[h.Triangle][h.Corner] {
				continue
			}
			row := room.Begin()
			h.EachSlope(b.Geometry, func(i, t int32, slope float64) { b.Add(row, i, r3.Scale(slope, b.FaceNormals[t])) })
			own = append(own, convex.Square{Row: room.End(), Weight: weight})
		}
		return own
	})...)
	for i, f := range b.nodes {
		if f.line[0] >= 0 {
			squares = b.appendLineBending(squares, int32(i), f.line)
		}
	}
	return squares
}

// flattest is the least height of a triangle that formulas count with, in lengths of an edge.
const flattest, tiny = 1e-4, 1e-100

// appendLineBending adds the kinks of a sharp edge at node i, in the two directions across it.
func (b *Basis) appendLineBending(squares []convex.Square, i int32, line [2]int32) []convex.Square {
	f := &b.nodes[i]
	lengths := [2]float64{vec.Distance(b.Nodes[i], b.Nodes[line[0]]), vec.Distance(b.Nodes[i], b.Nodes[line[1]])}
	span := (lengths[0] + lengths[1]) / 2
	for _, direction := range f.directions[:f.changes] {
		row := convex.Row{Index: []int32{}}
		for k, j := range line {
			b.Add(&row, i, r3.Scale(-1/lengths[k], direction))
			b.Add(&row, j, r3.Scale(1/lengths[k], direction))
		}
		squares = append(squares, convex.Square{Row: row, Weight: b.NodeAreas[i] / (span * span)})
	}
	return squares
}

// Rows makes many short rows in little memory.
type Rows struct{ open convex.Row }

// Begin returns an empty row to add to.
func (r *Rows) Begin() *convex.Row {
	const chunk, usual = 2048, 32
	if cap(r.open.Index) < usual {
		r.open = convex.Row{Index: make([]int32, 0, chunk), Value: make([]float64, 0, 3*chunk)}
	}
	return &r.open
}

// End returns that row for keeping.
func (r *Rows) End() convex.Row {
	n := len(r.open.Index)
	row := convex.Row{Index: r.open.Index[:n:n], Value: r.open.Value[: 3*n : 3*n]}
	r.open = convex.Row{Index: r.open.Index[n:], Value: r.open.Value[3*n:]}
	return row
}
