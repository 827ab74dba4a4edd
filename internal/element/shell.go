package element

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Shell holds the tables of a shell element with n nodes.
//
// With the positions x, the directors d, the displacements u and the motions w = θ×d of the directors, the covariant strains are
//
//	membrane  sym(x,α·u,β)     bending  sym(x,α·w,β + u,α·d,β)     shear  x,α·w + u,α·d.
//
// Each is thus a fixed weighted sum of the n² products xₐ·u_b, or of xₐ·w_b + uₐ·d_b. That stays so where a strain is
// replaced by an assumed one against locking (MITC), which is fitted to its values at tying points.
type Shell struct {
	*Rule
	// Samples are the Points, and then the centre of a Quad4.
	Samples []Point
	// Strains holds, for each sample, the weights of the strains: ξξ, ηη and ξη of the membrane and of bending, then ξ and η of shear.
	Strains [][8][]float64
	// Nodes holds the shape functions at the nodes.
	Nodes []Point
	// Edges are those of a Tri3, which makes its shear of theirs.
	Edges []ShellEdge
}

// ShellEdge is an edge of a Tri3, from node k to the next.
type ShellEdge struct {
	// Shear holds the weights of the shear along the edge, times its length.
	Shear []float64
	// Spread holds, at each sample, the covariant shear that goes with a unit of that, and Bubble the slope of 4·Nₖ·Nₖ₊₁.
	Spread, Bubble []r3.Vec
	// Bulge is the mean covariant strain of the membrane, per det J, as the edge E bulges in the plane under a unit more
	// of drill at its end than at its start. That is (E×n)(E×n)ᵀ/8A for the area A (Allman; Bergan and Felippa).
	Bulge [3]float64
}

// Shells holds the tables by kind.
var Shells [len(references)]*Shell

func defineShells() {
	for kind, q := range map[mesh.Kind]quadrature{
		mesh.Tri3: onTriangle(3), mesh.Tri6: onTriangle(3), mesh.Quad4: onSquare(2), mesh.Quad8: onSquare(2), mesh.Quad9: onSquare(2),
	} {
		s, r := &Shell{Rule: newRule(kind, q, nil)}, Of(kind)
		membrane, shear := strainField(r.stretch), strainField(r.shear)
		switch kind {
		case mesh.Quad4:
			q = append(q, onSquare(1)...)
			shear = assumed(r.shear, r.edgeTies(1, false), []shape{{0: {{}: 1}}, {0: {{0, 1}: 1}}, {1: {{}: 1}}, {1: {{1}: 1}}})
		case mesh.Tri6:
			membrane = assumed(r.stretch, append(r.edgeTies(2, true), meanTies(3)...), linearShapes(3))
			curls := []shape{{{{1, 1}: 1}, {{2}: -1}}, {{{0, 2}: 1}, {{1, 1}: -1}}}
			shear = assumed(r.shear, append(r.edgeTies(2, false), meanTies(2)...), append(linearShapes(2), curls...))
		case mesh.Tri3:
			s.Edges = r.shellEdges(s.Points)
		}
		for _, p := range q {
			m, b, g := membrane(p.place), r.stretch(p.place), shear(p.place)
			s.Samples, s.Strains = append(s.Samples, r.At(p.place, p.weight)), append(s.Strains, [8][]float64{m[0], m[1], m[2], b[0], b[1], b[2], g[0], g[1]})
		}
		for _, p := range r.Places {
			s.Nodes = append(s.Nodes, r.At(p, 0))
		}
		Shells[kind] = s
	}
}

// strainField gives the weights of each component of a strain at a place.
type strainField func(place r3.Vec) [][]float64

func (r *Reference) stretch(place r3.Vec) [][]float64 {
	p, weights := r.At(place, 0), make([][]float64, 3)
	for _, a := range p.Slopes {
		for _, b := range p.Slopes {
			weights[0], weights[1], weights[2] = append(weights[0], a.X*b.X), append(weights[1], a.Y*b.Y), append(weights[2], (a.X*b.Y+a.Y*b.X)/2)
		}
	}
	return weights
}

func (r *Reference) shear(place r3.Vec) [][]float64 {
	p, weights := r.At(place, 0), make([][]float64, 2)
	for _, a := range p.Slopes {
		for _, n := range p.N {
			weights[0], weights[1] = append(weights[0], a.X*n), append(weights[1], a.Y*n)
		}
	}
	return weights
}

// tie is a weighted sum of the components of a strain at some places. The assumed strain has the same as the true one.
type tie struct {
	at         quadrature
	components []float64
}

func (t tie) of(field strainField) (weights []float64) {
	for _, p := range t.at {
		for c, row := range field(p.place) {
			if weights == nil {
				weights = make([]float64, len(row))
			}
			floats.AddScaled(weights, p.weight*t.components[c], row)
		}
	}
	return weights
}

// edgeTies takes the component along each edge, of a tensor or a vector, at n Gauss points.
func (r *Reference) edgeTies(n int, tensor bool) (ties []tie) {
	corners := r.Linear.Places
	for k, from := range corners {
		way := r3.Sub(corners[(k+1)%len(corners)], from)
		components := []float64{way.X, way.Y}
		if tensor {
			components = []float64{way.X * way.X, way.Y * way.Y, 2 * way.X * way.Y}
		}
		for _, p := range onLine(n) {
			ties = append(ties, tie{quadrature{{vec.AddScaled(from, p.place.X, way), 1}}, components})
		}
	}
	return ties
}

// meanTies takes the mean of each component over a triangle.
func meanTies(components int) (ties []tie) {
	for c := range components {
		ties = append(ties, tie{onTriangle(3), make([]float64, components)})
		ties[c].components[c] = 1
	}
	return ties
}

// shape is a strain whose components are polynomials.
type shape [3]map[monomial]float64

func (s shape) at(p r3.Vec) (values [3]float64) {
	for c, polynomial := range s {
		for m, factor := range polynomial { // it has one term at most
			values[c] += factor * m.at(p)
		}
	}
	return values
}

func linearShapes(components int) (shapes []shape) {
	for k := range 3 * components {
		var s shape
		s[k/3] = map[monomial]float64{bases[mesh.Tri3][k%3]: 1}
		shapes = append(shapes, s)
	}
	return shapes
}

// assumed returns the sum of shapes that has the same ties as a field.
func assumed(field strainField, ties []tie, shapes []shape) strainField {
	components := len(ties[0].components)
	ofShapes := func(p r3.Vec) [][]float64 {
		values := make([][]float64, components)
		for _, s := range shapes {
			for c := range values {
				values[c] = append(values[c], s.at(p)[c])
			}
		}
		return values
	}
	var left, right []float64
	for _, t := range ties {
		left, right = append(left, t.of(ofShapes)...), append(right, t.of(field)...)
	}
	var amounts mat.Dense
	if err := amounts.Solve(mat.NewDense(len(ties), len(shapes), left), mat.NewDense(len(ties), len(right)/len(ties), right)); err != nil {
		panic(err)
	}
	return func(p r3.Vec) (weights [][]float64) {
		for _, values := range ofShapes(p) {
			var row mat.VecDense
			row.MulVec(amounts.T(), mat.NewVecDense(len(values), values))
			weights = append(weights, row.RawVector().Data)
		}
		return weights
	}
}

func (r *Reference) shellEdges(points []Point) (edges []ShellEdge) {
	for k, t := range r.edgeTies(1, false) {
		e, next := ShellEdge{Shear: t.of(r.shear)}, (k+1)%3
		x, y := t.components[0], t.components[1]
		e.Bulge = [3]float64{y * y / (4 * rise), x * x / (4 * rise), -x * y / (4 * rise)}
		for _, p := range points {
			first, second := r3.Scale(p.N[k], p.Slopes[next]), r3.Scale(p.N[next], p.Slopes[k])
			e.Spread, e.Bubble = append(e.Spread, r3.Sub(first, second)), append(e.Bubble, r3.Scale(4, r3.Add(first, second)))
		}
		edges = append(edges, e)
	}
	return edges
}
