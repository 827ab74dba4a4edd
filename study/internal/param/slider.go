package param

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/mesh"
)

// Slider adds to a change of shape the motion along the surface that deforms the
// mesh least: it minimizes ∫k|∇d|² dA over the whole move d, and keeps mid-side
// nodes between their corners. It serves all shapes of one mesh.
type Slider struct {
	// Each of the triples is a triangle, or a mid-side node and its corners. Its
	// energy is Σ w·|d − d'|² over three springs, each opposite one of the nodes.
	triples [][3]int32
	springs [][3]float64
	basis   *Basis
	matrix  *sparse.Matrix
	factor  *sparse.Cholesky
}

// midsideStiffness is that of a mid-side node against its corners, beside about 1 for a triangle.
const midsideStiffness = 10

// NewSlider takes the mid-side nodes, each with its corners.
func NewSlider(g *mesh.Geometry, midsides [][3]int32) *Slider {
	s := &Slider{triples: slices.Concat(g.Triangles, midsides)}
	s.springs = make([][3]float64, len(s.triples))
	for k := len(g.Triangles); k < len(s.triples); k++ { // |d − (d' + d'')/2|²
		s.springs[k] = [3]float64{-midsideStiffness / 4.0, midsideStiffness / 2.0, midsideStiffness / 2.0}
	}
	s.matrix = sparse.NewMatrix(len(g.Nodes), 2, len(s.triples), func(k int) []int32 { return s.triples[k][:] })
	s.factor = sparse.Analyze(s.matrix).NewCholesky()
	return s
}

// tangents returns the directions in which a node slides, padded with zeros.
func (f *freedom) tangents() (t [2]r3.Vec) {
	copy(t[:], f.directions[f.changes:][:f.slides])
	return t
}

// Fit prepares for the moves from one shape, with the stiffness k of each triangle.
func (s *Slider) Fit(b *Basis, stiffness func(triangle int) float64) error {
	const drag = 1e-6 // holds a surface that could slide as a whole
	s.basis = b
	s.matrix.Assemble(func(e int, local []float64) {
		nodes, springs := &s.triples[e], &s.springs[e]
		if e < len(b.Triangles) {
			*springs = cotangents(b.Geometry, e, stiffness(e)/2)
		}
		var tangents [3][2]r3.Vec
		for a, i := range nodes {
			tangents[a] = b.nodes[i].tangents()
		}
		for a := range 3 {
			for c := range 3 {
				weight := springs[(a+1)%3] + springs[(a+2)%3] + drag
				if a != c {
					weight = -springs[3-a-c]
				}
				for k := range 4 {
					local[(2*a+k/2)*6+2*c+k%2] = weight * r3.Dot(tangents[a][k/2], tangents[c][k%2])
				}
			}
		}
	})
	unused := make([]bool, 2*len(b.nodes))
	for k := range unused {
		unused[k] = k%2 >= b.nodes[k/2].slides
	}
	s.matrix.Fix(unused)
	return s.factor.Factorize(s.matrix)
}

// cotangents returns those of a triangle's angles, times a factor.
func cotangents(g *mesh.Geometry, t int, factor float64) (weights [3]float64) {
	const flattest = 1e-4 // the least area, in squares of an edge
	a, b, c := g.Corners(t)
	ab, bc, ca := r3.Sub(b, a), r3.Sub(c, b), r3.Sub(a, c)
	factor /= -2 * max(g.FaceAreas[t], flattest*r3.Norm2(ab), flattest*r3.Norm2(bc), tiny)
	return [3]float64{factor * r3.Dot(ab, ca), factor * r3.Dot(ab, bc), factor * r3.Dot(bc, ca)}
}

// stiffness returns K·d.
func (s *Slider) stiffness(d []r3.Vec) []r3.Vec {
	forces := make([]r3.Vec, len(d))
	for e, nodes := range s.triples {
		for a, weight := range &s.springs[e] {
			i, j := nodes[(a+1)%3], nodes[(a+2)%3]
			pull := r3.Scale(weight, r3.Sub(d[i], d[j]))
			forces[i], forces[j] = r3.Add(forces[i], pull), r3.Sub(forces[j], pull)
		}
	}
	return forces
}

// yield replaces forces by the sliding that they cause, E (EᵀK E)⁻¹ Eᵀ f for the tangents E.
func (s *Slider) yield(forces []r3.Vec) []r3.Vec {
	x := make([]float64, 2*len(forces))
	for i, f := range forces {
		t := s.basis.nodes[i].tangents()
		x[2*i], x[2*i+1] = r3.Dot(t[0], f), r3.Dot(t[1], f)
	}
	s.factor.Solve(x, 1)
	for i := range forces {
		t := s.basis.nodes[i].tangents()
		forces[i] = vec.AddScaled(r3.Scale(x[2*i], t[0]), x[2*i+1], t[1])
	}
	return forces
}

// Move returns that of the nodes for some controls. It is linear in them.
func (s *Slider) Move(controls []float64) []r3.Vec {
	move := s.basis.Expand(controls)
	for i, slide := range s.yield(s.stiffness(move)) {
		move[i] = r3.Sub(move[i], slide)
	}
	return move
}

// Lumped hands a quarter of each mid-side node's force to its corners. Second-order faces
// load their mid-side nodes alone, and a step along such a gradient would dimple them.
// For a smooth move the product stays the same, but for terms in its curvature.
func (s *Slider) Lumped(gradient []r3.Vec) []r3.Vec {
	lumped := slices.Clone(gradient)
	for _, m := range s.triples[len(s.basis.Triangles):] {
		lumped[m[0]] = r3.Scale(0.75, gradient[m[0]])
		lumped[m[1]], lumped[m[2]] = vec.AddScaled(lumped[m[1]], 0.125, gradient[m[0]]), vec.AddScaled(lumped[m[2]], 0.125, gradient[m[0]])
	}
	return lumped
}

// Pull is the transpose of Move. Calls may run side by side.
func (s *Slider) Pull(gradient []r3.Vec) []float64 {
	pulled := s.stiffness(s.yield(slices.Clone(gradient)))
	for i, v := range gradient {
		pulled[i] = r3.Sub(v, pulled[i])
	}
	return s.basis.Restrict(pulled)
}
