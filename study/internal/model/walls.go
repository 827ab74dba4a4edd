package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/study/internal/param"
)

// opposed is the cosine under which two normals belong to walls that face each other.
const opposed = -0.5

// walls finds, along the normals of the nodes, the walls that face them.
type walls struct {
	tree *bvh.Tree
	// normals holds a box around those of each cell's triangles, which rules out all of a smooth patch.
	normals []vec.Box
	// start holds each node's distance to such a wall at the start, behind it and before it.
	start [][2]float64
}

// contact is a node and the point of a wall that it faces, at a distance along a direction.
type contact struct {
	node, triangle int32
	weights        [3]float64
	direction      r3.Vec
	// before is 0 through the material, and 1 across a gap.
	before          int
	distance, least float64
}

// find returns the contacts within a distance.
func (w *walls) find(b *param.Basis, reach float64) []contact {
	w.tree.Fit(b.Nodes, b.Triangles)
	for c, cell := range slices.Backward(w.tree.Cells) {
		box := vec.EmptyBox()
		if cell.Right != 0 {
			box = w.normals[c+1]
			box.Include(w.normals[cell.Right].Min)
			box.Include(w.normals[cell.Right].Max)
		}
		for k := cell.Lo; k < cell.Hi && cell.Right == 0; k++ {
			box.Include(b.FaceNormals[w.tree.Order[k]])
		}
		w.normals[c] = box
	}
	return slices.Concat(parallel.Map(len(b.Nodes), 512, func(lo, hi int) (found []contact) {
		for i := int32(lo); i < int32(hi); i++ {
			b.EachNormal(i, func(normal r3.Vec) {
				nearest := [2]contact{{triangle: -1, distance: reach}, {triangle: -1, distance: reach}}
				w.search(b.Geometry, 0, i, normal, &nearest)
				for _, c := range nearest {
					if c.triangle >= 0 {
						found = append(found, c)
					}
				}
			})
		}
		return found
	})...)
}

// search shortens the two rays from node i, against its normal and along it.
func (w *walls) search(g *mesh.Geometry, c, i int32, normal r3.Vec, nearest *[2]contact) {
	low, high, p := w.normals[c].Min, w.normals[c].Max, g.Nodes[i]
	facing := min(low.X*normal.X, high.X*normal.X) + min(low.Y*normal.Y, high.Y*normal.Y) + min(low.Z*normal.Z, high.Z*normal.Z)
	if facing > opposed || !w.tree.Boxes[c].Crossed(p, normal, -nearest[0].distance, nearest[1].distance) {
		return
	}
	if right := w.tree.Cells[c].Right; right != 0 {
		w.search(g, c+1, i, normal, nearest)
		w.search(g, right, i, normal, nearest)
		return
	}
	const rim = 0.05 // by which a triangle counts as larger, so that a ray along a face finds the edge of the next
	for _, t := range w.tree.Items(c) {
		cosine := r3.Dot(normal, g.FaceNormals[t])
		if cosine > opposed || slices.Contains(g.Triangles[t][:], i) {
			continue
		}
		a, b, c := g.Corners(int(t))
		along := r3.Dot(r3.Sub(a, p), g.FaceNormals[t]) / cosine
		hit, before := vec.AddScaled(p, along, normal), 0
		share := func(from, to r3.Vec) float64 {
			return r3.Dot(r3.Cross(r3.Sub(from, hit), r3.Sub(to, hit)), g.FaceNormals[t]) / (2 * g.FaceAreas[t])
		}
		weights := [3]float64{share(b, c), share(c, a), share(a, b)}
		if along > 0 {
			before = 1
		}
		if slices.Min(weights[:]) >= -rim && math.Abs(along) < nearest[before].distance {
			direction := r3.Scale(math.Copysign(1, along)/cosine, g.FaceNormals[t])
			nearest[before] = contact{node: i, triangle: t, weights: weights, direction: direction, before: before, distance: math.Abs(along)}
		}
	}
}

// contacts keeps walls and gaps from getting thinner than the smallest feature, or than they started.
type contacts struct {
	layer
	all  []contact
	base *mesh.Geometry
}

func (m *Model) newWalls() contacts {
	if m.level.walls == nil {
		g := m.level.origin
		m.level.walls = &walls{tree: bvh.OverTriangles(g.Nodes, g.Triangles, 4), start: slices.Repeat([][2]float64{{m.Feature, m.Feature}}, len(g.Nodes))}
		m.level.walls.normals = make([]vec.Box, len(m.level.walls.tree.Cells))
		for _, c := range m.level.walls.find(param.NewBasis(g, m.Layout.Creases, func(int32) []r3.Vec { return nil }), m.Feature/keptThickness) {
			m.level.walls.start[c.node][c.before] = min(m.level.walls.start[c.node][c.before], keptThickness*c.distance)
		}
	}
	reach, thickest := m.Feature+2*min(1.5*m.Radius, m.Longest), 0.0
	if m.Domain.Elastic() {
		volume, area := m.Domain.Bulk(&m.morph.Surface.Surface)
		thickest = 6 * volume / area // that of a cube, or three times that of a plate
		m.thinness = slices.Repeat([]float64{1}, len(m.morph.Nodes))
	}
	all := m.level.walls.find(m.morph.Basis, max(reach, thickest))
	for k := range all {
		c := &all[k]
		c.least = m.level.walls.start[c.node][c.before]
		if m.thinness != nil && c.before == 0 {
			m.thinness[c.node] = max(m.thinness[c.node], thickest/max(c.distance, m.Feature))
		}
	}
	return contacts{onControls, all, m.morph.Geometry}
}

func (s contacts) addRow(_ trial, k int, add func(int32, r3.Vec)) {
	c := &s.all[k]
	add(c.node, c.direction)
	for corner, j := range s.base.Triangles[c.triangle] {
		add(j, r3.Scale(-c.weights[corner], c.direction))
	}
}

func (s contacts) values(t trial) ([]float64, error) {
	values := make([]float64, len(s.all))
	for k, c := range s.all {
		values[k] = c.least - c.distance
		s.addRow(t, k, func(i int32, v r3.Vec) { values[k] += r3.Dot(v, t.controlMove[i]) })
	}
	return values, nil
}

func (s contacts) place(k int) r3.Vec { return s.base.Nodes[s.all[k].node] }

// gaps keeps the nodes off the walls that only the domain knows.
type gaps struct {
	all  []domain.Gap
	base *mesh.Geometry
}

func (s gaps) addRow(_ trial, k int, add func(int32, r3.Vec)) { add(s.all[k].Node, s.all[k].Toward) }
func (s gaps) place(k int) r3.Vec                             { return s.base.Nodes[s.all[k].Node] }

func (s gaps) values(t trial) ([]float64, error) {
	values := make([]float64, len(s.all))
	for k, gap := range s.all {
		values[k] = r3.Dot(t.move[gap.Node], gap.Toward) - gap.Room
	}
	return values, nil
}
