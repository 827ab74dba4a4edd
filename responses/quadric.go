package responses

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// coefficients weigh the terms of a quadric.
type coefficients [5]float64

func (c *coefficients) dot(d *coefficients) float64 {
	return c[0]*d[0] + c[1]*d[1] + c[2]*d[2] + c[3]*d[3] + c[4]*d[4]
}

// terms are those of the quadric
//
//	z = c₀(x² + y² + z²)/2 + c₁(x² − y²)/2 + c₂xy + c₃x + c₄y,
//
// whose principal curvatures at the origin are c₀ ± |(c₁, c₂)| for small slopes
// c₃ and c₄. Thanks to z², it fits a sphere exactly however coarse the mesh.
func terms(p r3.Vec) coefficients {
	return coefficients{r3.Norm2(p) / 2, (p.X*p.X - p.Y*p.Y) / 2, p.X * p.Y, p.X, p.Y}
}

// slopeAt is the gradient of c·terms(p).
func (c *coefficients) slopeAt(p r3.Vec) r3.Vec {
	return r3.Vec{X: (c[0]+c[1])*p.X + c[2]*p.Y + c[3], Y: (c[0]-c[1])*p.Y + c[2]*p.X + c[4], Z: c[0] * p.Z}
}

// quadric is a least-squares fit about a node, in coordinates with z along its normal.
type quadric struct {
	c       coefficients
	u, v, n r3.Vec
	unit    float64
	points  []r3.Vec
	factor  [5]coefficients // L of the normal equations L·Lᵀ
}

// fit measures lengths in the given unit, which should be about the stencil's size.
func (q *quadric) fit(g *mesh.Geometry, i int, stencil []int32, unit float64) {
	const ridge = 1e-6 // settles the terms that too few points leave open
	q.n, q.unit, q.points, q.factor = g.Normals[i], unit, q.points[:0], [5]coefficients{}
	q.u, q.v = vec.Frame(q.n)
	var right coefficients
	for _, j := range stencil {
		d := r3.Scale(1/unit, r3.Sub(g.Nodes[j], g.Nodes[i]))
		p := r3.Vec{X: r3.Dot(d, q.u), Y: r3.Dot(d, q.v), Z: r3.Dot(d, q.n)}
		q.points = append(q.points, p)
		row := terms(p)
		for a, term := range &row {
			right[a] += term * p.Z
			for b := range a + 1 {
				q.factor[a][b] += term * row[b]
			}
		}
	}
	for a := range q.factor { // Cholesky, in place: gonum's costs more than the whole fit at this size
		for b := range a + 1 {
			rest := q.factor[a][b]
			for k := range b {
				rest -= q.factor[a][k] * q.factor[b][k]
			}
			if a == b {
				q.factor[a][a] = math.Sqrt(vec.Positive(rest + ridge))
			} else {
				q.factor[a][b] = rest / q.factor[b][b]
			}
		}
	}
	q.c = q.solve(right)
}

func (q *quadric) solve(x coefficients) coefficients {
	for a := range x {
		for k := range a {
			x[a] -= q.factor[a][k] * x[k]
		}
		x[a] /= q.factor[a][a]
	}
	for a := len(x) - 1; a >= 0; a-- {
		x[a] /= q.factor[a][a]
		for k := range a {
			x[k] -= q.factor[a][k] * x[a]
		}
	}
	return x
}

// pullBack takes the gradient of a value in the coefficients. It hands visit the
// gradient in each point's offset from the node, and returns that in the normal.
// With λ = (L·Lᵀ)⁻¹·by, a point p with terms φ and residual r = z − c·φ has
//
//	G = r·∇(λ·φ) + (λ·φ)·∇r,
//
// and as turning the frame is turning the points back, the normal has n × Σ p × G.
func (q *quadric) pullBack(by coefficients, visit func(k int, byPoint r3.Vec)) (byNormal r3.Vec) {
	lambda := q.solve(by)
	var torque r3.Vec
	for k, p := range q.points {
		row := terms(p)
		byPoint := r3.Scale(p.Z-q.c.dot(&row), lambda.slopeAt(p))
		byPoint = vec.AddScaled(byPoint, lambda.dot(&row), r3.Sub(r3.Vec{Z: 1}, q.c.slopeAt(p)))
		torque = r3.Add(torque, r3.Cross(p, byPoint))
		visit(k, r3.Scale(1/q.unit, q.toWorld(byPoint)))
	}
	return r3.Cross(q.n, q.toWorld(torque))
}

func (q *quadric) toWorld(p r3.Vec) r3.Vec {
	return vec.AddScaled(vec.AddScaled(r3.Scale(p.X, q.u), p.Y, q.v), p.Z, q.n)
}
