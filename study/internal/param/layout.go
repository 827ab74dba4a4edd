package param

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// Layout is a control mesh over some of the nodes of a surface. It is stored in checkpoints, by the names of its fields.
type Layout struct {
	// Nodes holds the surface's index of each, and Creases tells the sharp edges of the Triangles.
	Nodes     []int32
	Triangles [][3]int32
	Creases   Sharp
	// Each other node of the surface lies in the triangle that Cells gives, with these Weights on its corners.
	// The cell of a control node k is −1 − k.
	Cells   []int32
	Weights [][3]float64
}

// NewLayout leaves out all but the corners of faces of second order, and then those that have an
// edge shorter than spacing, as far as the shape allows. Nodes beside another class stay.
func NewLayout(g *mesh.Geometry, creases Sharp, midsides [][3]int32, class func(node int32) int, spacing float64) *Layout {
	c := newCoarsener(g, creases, midsides, class)
	for coarser := spacing > 0; coarser; {
		coarser = c.pass(spacing)
	}
	l := &Layout{Cells: make([]int32, len(g.Nodes)), Weights: make([][3]float64, len(g.Nodes))}
	for i, heir := range c.heirs {
		if heir == int32(i) {
			l.Cells[i], l.Nodes = int32(-1-len(l.Nodes)), append(l.Nodes, heir)
		}
	}
	index := make([]int32, len(c.triangles))
	for t, nodes := range c.triangles {
		if nodes[0] < 0 {
			continue
		}
		var sharp [3]bool
		for k, i := range c.triangles[t] {
			nodes[k], sharp[k] = -1-l.Cells[i], slices.Contains(c.lines[i], c.triangles[t][(k+1)%3])
		}
		index[t], l.Triangles, l.Creases = int32(len(l.Triangles)), append(l.Triangles, nodes), append(l.Creases, sharp)
	}
	parallel.For(len(g.Nodes), 512, func(lo, hi int) {
		for i := int32(lo); i < int32(hi); i++ {
			if c.heirs[i] != i {
				t, weights := c.locate(i)
				l.Cells[i], l.Weights[i] = index[t], weights
			}
		}
	})
	return l
}

// locate returns the triangle nearest to a node that was left out, among those near its heir that face its way.
func (c *coarsener) locate(i int32) (best int32, weights [3]float64) {
	heir, p, least := c.heirs[i], c.Nodes[i], math.Inf(1)
	for c.heirs[heir] != heir {
		heir = c.heirs[heir]
	}
	if ends, found := c.between[i]; found && c.heirs[ends[0]] == ends[0] && c.heirs[ends[1]] == ends[1] {
		t := c.fans[heir][slices.IndexFunc(c.fans[heir], func(t int32) bool { return slices.Contains(c.triangles[t][:], ends[1]) })]
		weights[slices.Index(c.triangles[t][:], ends[0])], weights[slices.Index(c.triangles[t][:], ends[1])] = 0.5, 0.5
		return t, weights
	}
	seen := append(make([]int32, 0, 32), heir)
	for next := 0; next < len(seen); next++ {
		for _, t := range c.fans[seen[next]] {
			nodes := c.triangles[t]
			a, b, d := c.Nodes[nodes[0]], c.Nodes[nodes[1]], c.Nodes[nodes[2]]
			v, w := vec.ClosestOnTriangle(p, a, b, d)
			distance := vec.Distance(p, vec.AddScaled(vec.AddScaled(a, v, r3.Sub(b, a)), w, r3.Sub(d, a)))
			if r3.Dot(r3.Cross(r3.Sub(b, a), r3.Sub(d, a)), c.Normals[i]) < 0 {
				distance += vec.Distance(a, b)
			}
			if distance >= least {
				continue
			}
			best, weights, least = t, [3]float64{1 - v - w, v, w}, distance
			for _, j := range nodes {
				if !slices.Contains(seen, j) {
					seen = append(seen, j)
				}
			}
		}
	}
	return best, weights
}
