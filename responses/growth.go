package responses

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

// Growth returns, per node, how far it lies outside the first surface that is
// bound: the signed distance to that surface. Beyond the rim of an open surface
// only the way along the normal counts. A node on a sharp edge or corner takes the
// largest of that and of its heights over the planes of the faces that meet there.
func Growth() Response { return &offset{sign: 1} }

// Shrinkage returns, per node, how far it lies inside the first surface that is
// bound. Away from sharp edges it is the negative of Growth.
func Shrinkage() Response { return &offset{sign: -1} }

type offset struct {
	sign  float64
	start *mesh.Geometry
	tree  *spatial.Tree
	onRim []bool
	size  float64

	// faces is empty at a node that is on no sharp edge.
	faces  [][]plane
	hints  []int32
	slopes []r3.Vec
}

// plane gives a point p the value normal·p − level.
type plane struct {
	normal r3.Vec
	level  float64
}

func (o *offset) Bind(g *mesh.Geometry) (Traits, error) {
	if o.start == nil {
		o.start, o.tree, o.onRim, o.size = g.Clone(), spatial.NewTree(&g.Surface), rimNodes(g), geom.Diameter(g)
	}
	o.hints, o.slopes = make([]int32, len(g.Nodes)), make([]r3.Vec, len(g.Nodes))
	o.faces = make([][]plane, len(g.Nodes))
	parallel.For(len(g.Nodes), 512, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			o.faces[i] = o.facesAt(g, int32(i))
		}
	})
	return Traits{Pointwise: true, Local: true, Scale: o.size / 10}, nil
}

// facesAt returns the planes of the start's faces that meet at a node of g, if several do. By its
// distance alone the node could slide along one face and away from the other, and its
// triangles would then cut the edge off. No plane raises the value that the node has on g.
func (o *offset) facesAt(g *mesh.Geometry, i int32) (faces []plane) {
	const sharp = 0.7 // the cosine between two normals
	fan, p := g.Fan(i), g.Nodes[i]
	if !slices.ContainsFunc(fan, func(t int32) bool { return r3.Dot(g.FaceNormals[t], g.FaceNormals[fan[0]]) < sharp }) {
		return nil
	}
	value := o.sign * o.distance(p, &o.hints[i]).distance
	for _, t := range fan {
		hit := o.tree.Closest(g.Center(int(t)), int(o.hints[i]))
		normal := r3.Scale(o.sign, o.start.FaceNormals[hit.Triangle])
		if !slices.ContainsFunc(faces, func(f plane) bool { return r3.Dot(f.normal, normal) >= sharp }) {
			faces = append(faces, plane{normal, max(r3.Dot(normal, hit.Point), r3.Dot(normal, p)-value)})
		}
	}
	if len(faces) < 2 {
		return nil
	}
	return faces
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
			for _, face := range o.faces[i] {
				if value := r3.Dot(face.normal, g.Nodes[i]) - face.level; value > o.sign*w.distance {
					w = wall{o.sign * value, r3.Scale(o.sign, face.normal)}
				}
			}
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
