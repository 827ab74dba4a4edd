package responses

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

// Growth returns, per node, how far it lies outside the first surface that is
// bound: the signed distance to that surface. Beyond the rim of an open surface
// only the way along the normal counts.
func Growth() Response { return &offset{sign: 1} }

// Shrinkage returns, per node, how far it lies inside the first surface that is
// bound. It is the negative of Growth.
func Shrinkage() Response { return &offset{sign: -1} }

type offset struct {
	sign  float64
	start *mesh.Geometry
	tree  *spatial.Tree
	onRim []bool
	size  float64

	hints  []int32
	slopes []r3.Vec
}

func (o *offset) Bind(g *mesh.Geometry) (Traits, error) {
	if o.start == nil {
		o.start, o.tree, o.onRim, o.size = g.Clone(), spatial.NewTree(&g.Surface), rimNodes(g), geom.Diameter(g)
	}
	o.hints, o.slopes = make([]int32, len(g.Nodes)), make([]r3.Vec, len(g.Nodes))
	return Traits{Pointwise: true, Local: true, Scale: o.size / 10}, nil
}

func rimNodes(g *mesh.Geometry) []bool {
	onRim := make([]bool, len(g.Nodes))
	for _, edge := range g.OpenEdges() {
		onRim[edge[0]], onRim[edge[1]] = true, true
	}
	return onRim
}

func (o *offset) Evaluate(g *mesh.Geometry, values []float64) error {
	parallel.For(len(g.Nodes), 512, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			w := o.distance(g.Nodes[i], &o.hints[i])
			if i < len(o.start.Nodes) && len(o.start.Fan(int32(i))) > 0 {
				w = o.roundOff(w, r3.Sub(g.Nodes[i], o.start.Nodes[i]), o.start.Normals[i])
			}
			values[i], o.slopes[i] = o.sign*w.distance, r3.Scale(o.sign, w.normal)
		}
	})
	return nil
}

func (o *offset) distance(p r3.Vec, hint *int32) wall {
	hit := o.tree.Closest(p, int(*hint))
	*hint = int32(hit.Triangle)
	tri := &o.start.Triangles[hit.Triangle]
	for k, weight := range hit.Weights {
		if weight == 1 && o.onRim[tri[k]] {
			return heightOver(p, hit.Point, o.start.Normals[tri[k]])
		}
	}
	for k, weight := range hit.Weights {
		if weight == 0 && o.start.Across[hit.Triangle][(k+1)%3] < 0 && hit.Weights[(k+1)%3]*hit.Weights[(k+2)%3] > 0 {
			return heightOver(p, hit.Point, o.start.FaceNormals[hit.Triangle])
		}
	}
	d, gradient := o.tree.SignedDistance(p, hit)
	return wall{d, gradient}
}

func heightOver(p, point, normal r3.Vec) wall { return wall{r3.Dot(r3.Sub(p, point), normal), normal} }

// roundOff blends the distance into the height over the tangent plane, very near
// a node of the start. The distance has a kink there, just where a run begins.
func (o *offset) roundOff(exact wall, away, normal r3.Vec) wall {
	tip := tipShare * o.size
	share, slope := fadeOut(vec.Norm(away) / tip)
	if share == 0 {
		return exact
	}
	change := r3.Dot(away, normal) - exact.distance
	gradient := vec.AddScaled(exact.normal, share, r3.Sub(normal, exact.normal))
	return wall{exact.distance + share*change, vec.AddScaled(gradient, change*slope/tip, vec.Unit(away))}
}

func (o *offset) AddGradient(_ *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	addPointwise(weights, o.slopes, gradient)
	return nil
}

func (o *offset) AddRow(_ *mesh.Geometry, i int32, add func(int32, r3.Vec)) { add(i, o.slopes[i]) }
