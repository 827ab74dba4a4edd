package param

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/optim/convex"
	"github.com/shapeopt/shapeopt/mesh"
)

// Bowing returns the energy ∫(δκ₁ + δκ₂)² dA of a move, and what each of its squares has reached since the origin. Unlike
// that of Bending it favours no direction of the mesh: the sum at a node is Σ angle·length/2 over its hinges, per area
// of its Voronoi cell. Sharp edges and rims add the bending of their lines.
func (b *Basis) Bowing(origin *mesh.Geometry) (squares []convex.Square, reached []float64) {
	var room Rows
	for i := range int32(len(b.Nodes)) {
		switch f := &b.nodes[i]; {
		case len(b.Fan(i)) == 0:
		case f.sides == nil:
			row, sum := room.Begin(), 0.0
			for _, t := range b.Fan(i) {
				h := Hinge{t, int32(slices.Index(b.Triangles[t][:], i))}
				if b.Across[t][h.Corner] < 0 {
					continue
				}
				half := vec.Norm(h.edge(b.Geometry)) / 2
				sum += half * (h.Angle(b.Geometry) - h.Angle(origin))
				h.EachSlope(b.Geometry, func(j, t int32, slope float64) { b.Add(row, j, r3.Scale(half*slope, b.FaceNormals[t])) })
			}
			squares, reached = append(squares, convex.Square{Row: room.End(), Weight: 1 / cellArea(b.Geometry, i)}), append(reached, sum)
		default: // a line that has turned sharp since the origin is no corner, or nothing would mend it
			_, ends := sidesOf(b.Geometry, b.Sharp, i)
			if len(ends) != 2 || vec.Norm(kinkAt(origin.Nodes, i, [2]int32(ends))) > 2*math.Sin(sharpestTurn/2) {
				continue
			}
			squares = b.appendLineBending(squares, i, [2]int32(ends))
			for _, direction := range f.directions[:f.changes] {
				reached = append(reached, r3.Dot(direction, r3.Sub(kinkAt(b.Nodes, i, [2]int32(ends)), kinkAt(origin.Nodes, i, [2]int32(ends)))))
			}
		}
	}
	return squares, reached
}

// kinkAt returns the change of a line's tangent at node i.
func kinkAt(x []r3.Vec, i int32, line [2]int32) r3.Vec {
	return r3.Add(vec.Unit(r3.Sub(x[line[0]], x[i])), vec.Unit(r3.Sub(x[line[1]], x[i])))
}

// cellArea returns Σ cot α·|edge|²/8 over the triangles of a node, and at least half of its share of their area.
func cellArea(g *mesh.Geometry, i int32) (area float64) {
	for _, t := range g.Fan(i) {
		k := slices.Index(g.Triangles[t][:], i)
		p, q := r3.Sub(g.Nodes[g.Triangles[t][(k+1)%3]], g.Nodes[i]), r3.Sub(g.Nodes[g.Triangles[t][(k+2)%3]], g.Nodes[i])
		area += (r3.Dot(p, r3.Sub(p, q))*r3.Norm2(q) + r3.Dot(q, r3.Sub(q, p))*r3.Norm2(p)) / (16*g.FaceAreas[t] + tiny)
	}
	return max(area, g.NodeAreas[i]/2, tiny)
}
