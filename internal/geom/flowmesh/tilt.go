package flowmesh

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// tilts gives the turn ω of the walls at their points, to first order in a move u. That of a face with the
// area vector A is A×δA/|A|², with δA = Σ uₖ×armₖ, and a point has the mean of its faces, by area.
type tilts struct {
	mesh *Mesh
	x    []r3.Vec
	// faces are those of walls that have a driven point, and areas holds that of all walls at each point.
	faces []int
	areas []float64
}

func (t *tilts) arm(points []int32, k int) r3.Vec {
	if n := len(points); n > 2 {
		return r3.Scale(0.5, r3.Sub(t.x[points[(k+1)%n]], t.x[points[(k+n-1)%n]]))
	}
	return r3.Scale(float64(2*k-1), t.mesh.Across)
}

// each visits the faces with A/|A|², and their share in the turn of a point.
func (t *tilts) each(visit func(points []int32, inverse r3.Vec, share func(point int32) float64)) {
	for _, f := range t.faces {
		_, area := t.mesh.Measure(t.x, f)
		points := t.mesh.Faces.At(f)
		visit(points, r3.Scale(1/(r3.Norm2(area)+tiny), area), func(i int32) float64 { return vec.Norm(area) / float64(len(points)) / (t.areas[i] + tiny) })
	}
}

// of returns the turn at every point of the mesh.
func (t *tilts) of(moves []r3.Vec) []r3.Vec {
	turns := make([]r3.Vec, len(moves))
	t.each(func(points []int32, inverse r3.Vec, share func(int32) float64) {
		var change r3.Vec
		for k, i := range points {
			change = r3.Add(change, r3.Cross(moves[i], t.arm(points, k)))
		}
		for _, i := range points {
			turns[i] = vec.AddScaled(turns[i], share(i), r3.Cross(inverse, change))
		}
	})
	return turns
}

// pull is the transpose of of: it adds to the vectors at the points what the moments there contribute.
func (t *tilts) pull(moments, vectors []r3.Vec) {
	t.each(func(points []int32, inverse r3.Vec, share func(int32) float64) {
		var moment r3.Vec
		for _, i := range points {
			moment = vec.AddScaled(moment, share(i), moments[i])
		}
		for k, i := range points {
			vectors[i] = r3.Add(vectors[i], r3.Cross(t.arm(points, k), r3.Cross(moment, inverse)))
		}
	})
}
