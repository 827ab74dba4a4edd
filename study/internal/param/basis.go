package param

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/optim/convex"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// Basis gives a shape one control for each way in which a node changes it: along
// the normal, in two directions on a sharp edge, and in three at a corner. Its nodes
// slide along the surface as the Slider lets them.
type Basis struct {
	*mesh.Geometry
	Sharp Sharp
	// The controls of node i are First[i] to First[i+1].
	First []int32
	nodes []freedom
}

// freedom is how one node moves. Its directions are orthonormal: the first changes
// of them change the shape, and the next slides do not.
type freedom struct {
	directions      [3]r3.Vec
	changes, slides int
	// sides is nil on a face. Line holds the neighbours along a sharp edge, or −1.
	sides []side
	line  [2]int32
}

// leastChange is the share of a direction of change that must be left by the locks for it to count.
const leastChange = 0.2

// NewBasis takes the directions in which each node is locked.
func NewBasis(g *mesh.Geometry, sharp Sharp, locked func(node int32, at r3.Vec) []r3.Vec) *Basis {
	b := &Basis{Geometry: g, Sharp: sharp, First: make([]int32, len(g.Nodes)+1), nodes: make([]freedom, len(g.Nodes))}
	parallel.For(len(g.Nodes), parallel.Light, func(lo, hi int) {
		for i := int32(lo); i < int32(hi); i++ {
			b.nodes[i] = b.freedomOf(i, locked(i, g.Nodes[i]))
		}
	})
	for i := range b.nodes {
		b.First[i+1] = b.First[i] + int32(b.nodes[i].changes)
	}
	return b
}

var axes = []r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}

func (b *Basis) freedomOf(i int32, locked []r3.Vec) (f freedom) {
	var ends []int32
	f.sides, ends = sidesOf(b.Geometry, b.Sharp, i)
	f.line = [2]int32{-1, -1}
	changing := []r3.Vec{b.Normals[i]}
	if len(ends) >= 2 {
		changing = axes
		in, out := vec.Unit(r3.Sub(b.Nodes[i], b.Nodes[ends[0]])), vec.Unit(r3.Sub(b.Nodes[ends[1]], b.Nodes[i]))
		if len(ends) == 2 && r3.Dot(in, out) > math.Cos(geom.FeatureAngle) {
			along := vec.Unit(r3.Add(in, out))
			normal := vec.Unit(vec.Reject(b.Normals[i], along))
			changing, f.line = []r3.Vec{normal, r3.Cross(along, normal)}, [2]int32(ends)
		}
	}
	count := 0
	// add takes the longest of what is left of the candidates, as long as that is enough.
	add := func(candidates []r3.Vec) {
		for count+len(locked) < 3 {
			var best r3.Vec
			for _, v := range candidates {
				for _, known := range locked {
					v = vec.Reject(v, known)
				}
				for _, known := range f.directions[:count] {
					v = vec.Reject(v, known)
				}
				if r3.Norm2(v) > r3.Norm2(best) {
					best = v
				}
			}
			if r3.Norm2(best) < leastChange*leastChange {
				return
			}
			f.directions[count], count = vec.Unit(best), count+1
		}
	}
	add(changing)
	f.changes = count
	add(axes)
	f.slides = count - f.changes
	return f
}

// Size returns the number of controls.
func (b *Basis) Size() int { return int(b.First[len(b.Nodes)]) }

// Normal returns that of node i on the side of its triangle t.
func (b *Basis) Normal(i, t int32) r3.Vec {
	for _, s := range b.nodes[i].sides {
		if slices.Contains(s.triangles, t) {
			return s.normal
		}
	}
	return b.Normals[i]
}

// EachNormal visits the normal of each side of node i.
func (b *Basis) EachNormal(i int32, visit func(r3.Vec)) {
	if b.nodes[i].sides == nil {
		visit(b.Normals[i])
	}
	for _, s := range b.nodes[i].sides {
		visit(s.normal)
	}
}

// Add adds to a row the derivative v by the position of node i, less what sliding would add.
func (b *Basis) Add(row *convex.Row, i int32, v r3.Vec) {
	f := &b.nodes[i]
	for k, direction := range f.directions[:f.changes] {
		control := b.First[i] + int32(k)
		if at := slices.Index(row.Index, control); at >= 0 {
			row.Value[at] += r3.Dot(v, direction)
		} else {
			row.Index, row.Value = append(row.Index, control), append(row.Value, r3.Dot(v, direction))
		}
	}
}

// Expand returns the move of the nodes for some controls, before they slide.
func (b *Basis) Expand(controls []float64) []r3.Vec {
	move := make([]r3.Vec, len(b.Nodes))
	for i := range b.nodes {
		for k, c := range controls[b.First[i]:b.First[i+1]] {
			move[i] = vec.AddScaled(move[i], c, b.nodes[i].directions[k])
		}
	}
	return move
}

// Restrict is the transpose of Expand, and its inverse.
func (b *Basis) Restrict(field []r3.Vec) []float64 {
	controls := make([]float64, 0, b.Size())
	for i := range b.nodes {
		for _, direction := range b.nodes[i].directions[:b.nodes[i].changes] {
			controls = append(controls, r3.Dot(direction, field[i]))
		}
	}
	return controls
}

// PerControl gives each control the value of its node.
func (b *Basis) PerControl(values []float64) []float64 {
	controls := make([]float64, 0, b.Size())
	for i := range b.nodes {
		for range b.nodes[i].changes {
			controls = append(controls, values[i])
		}
	}
	return controls
}

// Areas returns, for each control, the area that it moves along the normals, by the squares of their cosines.
func (b *Basis) Areas() []float64 {
	const least = 0.15 // of the node's area, for a control that all but slides
	areas := make([]float64, 0, b.Size())
	for i, f := range b.nodes {
		for _, direction := range f.directions[:f.changes] {
			area := b.NodeAreas[i]
			if f.sides != nil {
				area = 0
			}
			for _, s := range f.sides {
				area += s.area * math.Pow(r3.Dot(s.normal, direction), 2)
			}
			areas = append(areas, max(area, least*b.NodeAreas[i]))
		}
	}
	return areas
}
