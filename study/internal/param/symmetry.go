package param

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/optim/convex"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh/spatial"
	"github.com/shapeopt/shapeopt/vertexmorph"
)

// Asymmetry returns, for the image of each node under each symmetry, its height over
// the surface and the change of that height. The weights are the nodes' areas.
func (b *Basis) Asymmetry(symmetries []vertexmorph.Symmetry) (changes []convex.Square, heights []float64) {
	if len(symmetries) == 0 {
		return nil, nil
	}
	tree, n := spatial.NewTree(&b.Surface), len(b.Nodes)
	changes, heights = make([]convex.Square, n*len(symmetries)), make([]float64, n*len(symmetries))
	parallel.For(len(changes), 512, func(lo, hi int) {
		var hit spatial.Hit
		var rows Rows
		for k := lo; k < hi; k++ {
			i, symmetry := int32(k%n), symmetries[k/n]
			image := symmetry.Image(b.Nodes[i])
			hit = tree.Closest(image, hit.Triangle)
			t, row := int32(hit.Triangle), rows.Begin()
			normal := b.FaceNormals[t]
			heights[k] = r3.Dot(r3.Sub(image, hit.Point), normal)
			for corner, j := range b.Triangles[t] {
				// The curved surface lies halfway between the triangle and the tangent planes of its corners.
				heights[k] += hit.Weights[corner] * r3.Dot(r3.Sub(hit.Point, b.Nodes[j]), b.Normal(j, t)) / 2
				b.Add(row, j, r3.Scale(-hit.Weights[corner], b.Normal(j, t)))
			}
			var back r3.Vec // the normal, turned back to the node
			for _, axis := range axes {
				turned := r3.Sub(symmetry.Image(vec.AddScaled(b.Nodes[i], 1+vec.Norm(image), axis)), image)
				back = vec.AddScaled(back, r3.Dot(vec.Unit(turned), normal), axis)
			}
			b.Add(row, i, b.nearestNormal(i, back))
			changes[k] = convex.Square{Row: rows.End(), Weight: b.NodeAreas[i]}
		}
	})
	return changes, heights
}

// nearestNormal returns the normal of that side of node i which faces most nearly in a direction.
func (b *Basis) nearestNormal(i int32, direction r3.Vec) (best r3.Vec) {
	b.EachNormal(i, func(n r3.Vec) {
		if r3.Dot(n, direction) > r3.Dot(best, direction) {
			best = n
		}
	})
	return best
}
