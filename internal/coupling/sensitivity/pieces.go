package sensitivity

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// piece is a small part of one of the file's triangles.
type piece struct {
	triangle int
	// corners are the barycentric coordinates of its centre.
	corners [3]float64
	area    float64
	at      spot
}

// fromSurface integrates the density, linear or constant on each of the file's
// triangles, against the hat function of each node of the target.
func (tr *transfer) fromSurface(perArea bool) {
	source := mesh.NewGeometry(tr.surface)
	const batch = 1 << 14 // bounds the memory for pieces
	for first := 0; first < len(source.Triangles); first += batch {
		chunks := parallel.Map(min(batch, len(source.Triangles)-first), 256, func(lo, hi int) (pieces []piece) {
			for t := first + lo; t < first+hi; t++ {
				pieces = tr.cut(pieces, source, t)
			}
			return pieces
		})
		for _, pieces := range chunks {
			for _, p := range pieces {
				tr.dealPiece(p, source, perArea)
			}
		}
	}
}

func (tr *transfer) dealPiece(p piece, source *mesh.Geometry, perArea bool) {
	per := func(area float64) float64 {
		if perArea {
			return p.area
		}
		return p.area / area
	}
	if tr.perCell {
		tr.deal(p.triangle, per(source.FaceAreas[p.triangle]), p.at)
		return
	}
	for k, i := range source.Triangles[p.triangle] {
		tr.deal(int(i), p.corners[k]*per(source.NodeAreas[i]), p.at)
	}
}

// cut appends the n² equal pieces of a triangle, with n such that they are smaller than the target's triangles.
func (tr *transfer) cut(pieces []piece, source *mesh.Geometry, t int) []piece {
	if source.FaceAreas[t] == 0 {
		return pieces
	}
	a, b, c := source.Corners(t)
	longest, hint := max(vec.Distance(a, b), vec.Distance(b, c), vec.Distance(c, a)), 0
	if len(pieces) > 0 {
		hint = pieces[len(pieces)-1].at.triangle
	}
	n, middle := 1, tr.locate(source.Center(t), longest, hint)
	if !middle.off {
		edge := min(tr.edge(middle.nodes[0]), tr.edge(middle.nodes[1]), tr.edge(middle.nodes[2]))
		n = int(min(1+2*longest/edge, 64))
	}
	for k := range n * n {
		// The cells of an n × n grid beyond the diagonal fold back as the pieces that point the other way.
		u, v := (float64(k/n)+1.0/3)/float64(n), (float64(k%n)+1.0/3)/float64(n)
		if u+v > 1 {
			u, v = 1-u, 1-v
		}
		if n > 1 {
			middle = tr.locate(vec.AddScaled(vec.AddScaled(a, u, r3.Sub(b, a)), v, r3.Sub(c, a)), longest, middle.triangle)
		}
		pieces = append(pieces, piece{t, [3]float64{1 - u - v, u, v}, source.FaceAreas[t] / float64(n*n), middle})
	}
	return pieces
}
