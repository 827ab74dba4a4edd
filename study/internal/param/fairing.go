package param

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// Roughness returns the controls that take each node to the quadric through its
// surroundings, on each of its faces. They are 0 on a smooth shape, however it is curved.
func (b *Basis) Roughness() []float64 {
	moves := make([]r3.Vec, len(b.Nodes))
	parallel.For(len(b.Nodes), 512, func(lo, hi int) {
		var near []int32
		for i := int32(lo); i < int32(hi); i++ {
			f := &b.nodes[i]
			switch {
			case f.changes == 0 || len(b.Fan(i)) == 0:
			case f.sides == nil:
				near = b.twoRings(near[:0], i)
				moves[i] = r3.Scale(b.heightOfQuadric(i, near), b.Normals[i])
			case f.line[0] >= 0:
				moves[i] = b.wayToCubic(i)
			}
		}
	})
	return b.Restrict(moves)
}

// twoRings appends the neighbours of a node on a face, and theirs as far as the face reaches.
func (b *Basis) twoRings(near []int32, i int32) []int32 {
	near = append(near, b.Neighbours(i)...)
	for _, j := range b.Neighbours(i) {
		for _, k := range b.Neighbours(j) {
			if b.nodes[j].sides == nil && k != i && !slices.Contains(near, k) {
				near = append(near, k)
			}
		}
	}
	return near
}

// heightOfQuadric fits z = c₀ + c₁x + c₂y + c₃x² + c₄xy + c₅y² to node i and those near it, and returns c₀.
func (b *Basis) heightOfQuadric(i int32, near []int32) float64 {
	const ridge = 1e-9 // settles the terms that too few points leave open
	normal, unit := b.Normals[i], math.Sqrt(b.NodeAreas[i])
	u, v := vec.Frame(normal)
	terms := func(j int32) (row [6]float64, weight float64) {
		d := r3.Scale(1/unit, r3.Sub(b.Nodes[j], b.Nodes[i]))
		x, y := r3.Dot(d, u), r3.Dot(d, v)
		return [6]float64{x, y, x * x, x * y, y * y, 1}, 1 / (1 + x*x + y*y)
	}
	var fit quadricFit
	fit.add(terms(i))
	for _, j := range near {
		fit.add(terms(j))
	}
	last, height := fit.lastCoefficient([6]float64{ridge, ridge, ridge, ridge, ridge}), 0.0
	for _, j := range near {
		row, weight := terms(j)
		height += weight * floats.Dot(row[:], last[:]) * r3.Dot(r3.Sub(b.Nodes[j], b.Nodes[i]), normal)
	}
	return height
}

// wayToCubic returns half the way from a node on a sharp edge to the cubic through two neighbours on each side.
func (b *Basis) wayToCubic(i int32) (way r3.Vec) {
	var points [4]r3.Vec
	var along [4]float64
	for k, j := range b.nodes[i].line {
		line := b.nodes[j].line
		if line[0] < 0 {
			return r3.Vec{}
		}
		next, sign := b.Nodes[line[0]+line[1]-i], float64(2*k-1)
		points[k], points[k+2] = r3.Sub(b.Nodes[j], b.Nodes[i]), r3.Sub(next, b.Nodes[i])
		along[k] = sign * vec.Norm(points[k])
		along[k+2] = along[k] + sign*vec.Distance(b.Nodes[j], next)
	}
	for k, p := range points {
		weight := 0.5
		for l, s := range along {
			if l != k {
				weight *= s / (s - along[k])
			}
		}
		way = vec.AddScaled(way, weight, p)
	}
	return way
}
