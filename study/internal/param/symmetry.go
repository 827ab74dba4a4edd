package param

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/optim/convex"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh/spatial"
	"github.com/shapeopt/shapeopt/vertexmorph"
)

// Asymmetry returns, for the image of each control node under each symmetry, its height over
// the surface and the change of that height. The weights are the nodes' areas.
func (m *Morph) Asymmetry(symmetries []vertexmorph.Symmetry, bulging bool) (changes []convex.Square, heights []float64) {
	if len(symmetries) == 0 {
		return nil, nil
	}
	g := m.Surface
	tree, n := spatial.NewTree(&g.Surface), len(m.Nodes)
	changes, heights = make([]convex.Square, n*len(symmetries)), make([]float64, n*len(symmetries))
	parallel.For(len(changes), 256, func(lo, hi int) {
		var hit spatial.Hit
		var rows Rows
		for k := lo; k < hi; k++ {
			i, symmetry := int32(k%n), symmetries[k/n]
			image := symmetry.Image(m.Nodes[i])
			hit = tree.Closest(image, hit.Triangle)
			row, normal := rows.Begin(), g.FaceNormals[hit.Triangle]
			// Beside a sharp edge, the image may lie beyond it.
			if off := r3.Sub(image, hit.Point); m.nodes[i].sides != nil && vec.Norm(off) > 1e-6*math.Sqrt(m.NodeAreas[i]) {
				normal = vec.Unit(off)
			}
			heights[k] = r3.Dot(r3.Sub(image, hit.Point), normal)
			for corner, j := range g.Triangles[hit.Triangle] {
				m.AddAt(row, j, r3.Scale(-hit.Weights[corner], normal), bulging)
			}
			var back r3.Vec // the normal, turned back to the node
			for _, axis := range axes {
				turned := r3.Sub(symmetry.Image(vec.AddScaled(m.Nodes[i], 1+vec.Norm(image), axis)), image)
				back = vec.AddScaled(back, r3.Dot(vec.Unit(turned), normal), axis)
			}
			m.Add(row, i, back)
			changes[k] = convex.Square{Row: rows.End(), Weight: m.NodeAreas[i]}
		}
	})
	return changes, heights
}
