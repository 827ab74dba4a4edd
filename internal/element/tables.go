package element

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// family is a regular polyhedron or polygon, given by its element of first order.
type family struct {
	linear  mesh.Kind
	corners []r3.Vec
	// cube names the corner that each corner of a cube collapses to; nil for a tetrahedron and a face.
	cube []int
}

var (
	rise, depth = math.Sqrt(3) / 2, -math.Sqrt2 / 2

	tet     = family{mesh.Tet4, []r3.Vec{{}, {X: 1}, {X: 0.5, Y: rise}, {X: 0.5, Y: rise / 3, Z: math.Sqrt(2.0 / 3)}}, nil}
	wedge   = family{mesh.Wedge6, prism(tet.corners[:3]), []int{0, 1, 2, 2, 3, 4, 5, 5}}
	hex     = family{mesh.Hex8, prism([]r3.Vec{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}}), []int{0, 1, 2, 3, 4, 5, 6, 7}}
	pyramid = family{mesh.Pyramid5, []r3.Vec{
		{X: -0.5, Y: -0.5, Z: depth}, {X: 0.5, Y: -0.5, Z: depth}, {X: 0.5, Y: 0.5, Z: depth}, {X: -0.5, Y: 0.5, Z: depth}, {},
	}, []int{0, 1, 2, 3, 4, 4, 4, 4}}
	triangle = family{mesh.Tri3, tet.corners[:3], nil}
	square   = family{mesh.Quad4, hex.corners[:4], nil}
)

func prism(base []r3.Vec) []r3.Vec {
	corners := slices.Clone(base)
	for _, p := range base {
		corners = append(corners, r3.Add(p, r3.Vec{Z: 1}))
	}
	return corners
}

// monomial holds the powers of x, y and z.
type monomial [3]int

func (m monomial) at(p r3.Vec) float64 {
	if m[2] < 0 && p.Z == 0 {
		return 0 // the limit at a pyramid's apex
	}
	return math.Pow(p.X, float64(m[0])) * math.Pow(p.Y, float64(m[1])) * math.Pow(p.Z, float64(m[2]))
}

func (m monomial) slope(p r3.Vec) r3.Vec {
	var s [3]float64
	for axis, power := range m {
		if lower := m; power != 0 {
			lower[axis]--
			s[axis] = float64(power) * lower.at(p)
		}
	}
	return r3.Vec{X: s[0], Y: s[1], Z: s[2]}
}

// span returns the monomials with powers up to 2 that pass a test.
func span(keep func(a, b, c int) bool) (basis []monomial) {
	for k := range 27 {
		if m := (monomial{k % 3, k / 3 % 3, k / 9}); keep(m[0], m[1], m[2]) {
			basis = append(basis, m)
		}
	}
	return basis
}

var (
	references [mesh.Quad9 + 1]Reference
	// bases holds the monomials that span the shape functions of each kind.
	bases [len(references)][]monomial
)

func init() {
	linear := span(func(a, b, c int) bool { return a+b+c <= 1 })
	quadratic := span(func(a, b, c int) bool { return a+b+c <= 2 })
	rational := []monomial{{1, 1, -1}, {2, 1, -1}, {1, 2, -1}, {2, 2, -2}}
	tet.define(mesh.Tet4, linear)
	tet.define(mesh.Tet10, quadratic)
	pyramid.define(mesh.Pyramid5, slices.Concat(linear, rational[:1]))
	pyramid.define(mesh.Pyramid13, slices.Concat(quadratic, rational[:3]))
	pyramid.define(mesh.Pyramid14, slices.Concat(quadratic, rational))
	wedge.define(mesh.Wedge6, span(func(a, b, c int) bool { return a+b <= 1 && c <= 1 }))
	wedge.define(mesh.Wedge15, span(func(a, b, c int) bool { return a+b <= 2 && a+b+c <= 3 }))
	wedge.define(mesh.Wedge18, span(func(a, b, _ int) bool { return a+b <= 2 }))
	hex.define(mesh.Hex8, span(func(a, b, c int) bool { return max(a, b, c) <= 1 }))
	hex.define(mesh.Hex20, span(func(a, b, c int) bool { return a/2+b/2+c/2 <= 1 }))
	hex.define(mesh.Hex27, span(func(_, _, _ int) bool { return true }))
	triangle.define(mesh.Tri3, span(func(a, b, c int) bool { return a+b <= 1 && c == 0 }))
	triangle.define(mesh.Tri6, span(func(a, b, c int) bool { return a+b <= 2 && c == 0 }))
	square.define(mesh.Quad4, span(func(a, b, c int) bool { return max(a, b) <= 1 && c == 0 }))
	square.define(mesh.Quad8, span(func(a, b, c int) bool { return a+b <= 3 && c == 0 }))
	square.define(mesh.Quad9, span(func(_, _, c int) bool { return c == 0 }))
	defineRules()
	defineShells()
}

func (f *family) define(kind mesh.Kind, basis []monomial) {
	r := Of(kind)
	r.Linear, r.Between = Of(f.linear), between(kind)
	places := make([]r3.Vec, kind.Nodes())
	for a, corners := range r.Between {
		for _, c := range corners {
			places[a] = vec.AddScaled(places[a], 1/float64(len(corners)), f.corners[c])
		}
	}
	pointAt := interpolation(basis, places)
	r.Places, r.At, bases[kind] = places, pointAt, basis
	f.quadrature(kind != f.linear, func(p r3.Vec, weight float64) { r.Gauss = append(r.Gauss, pointAt(p, weight)) })
	r.Probes = slices.Clone(r.Gauss)
	for a, p := range places {
		if kind != mesh.Tet4 && kind != mesh.Tri3 && (f != &pyramid || a != 4) { // those two are the same throughout
			r.Probes = append(r.Probes, pointAt(p, 0))
		}
	}
}

func between(kind mesh.Kind) [][]int {
	e, all := mesh.Element{Kind: kind}, []int{}
	for a := range kind.Nodes() {
		e.Nodes, all = append(e.Nodes, int32(a)), append(all, a)
	}
	lists := slices.Repeat([][]int{all[:kind.Corners()]}, kind.Nodes()) // stays for the centre of a Hex27
	for side := range kind.Sides() {
		nodes, corners := e.Side(side)
		for k, a := range nodes {
			switch {
			case k < corners:
				lists[a] = []int{int(a)}
			case k < 2*corners:
				lists[a] = []int{int(nodes[k-corners]), int(nodes[(k+1)%corners])}
			default:
				lists[a] = []int{int(nodes[0]), int(nodes[1]), int(nodes[2]), int(nodes[3])}
			}
		}
	}
	return lists
}

// interpolation finds the functions in the span of basis that are 1 at one place and 0 at the others.
func interpolation(basis []monomial, places []r3.Vec) func(p r3.Vec, weight float64) Point {
	n := len(places)
	coefficients := mat.NewDense(n, n, nil)
	coefficients.Apply(func(a, k int, _ float64) float64 { return basis[k].at(places[a]) }, coefficients)
	if err := coefficients.Inverse(coefficients); err != nil {
		panic(err)
	}
	flat := !slices.ContainsFunc(places, func(p r3.Vec) bool { return p.Z != 0 })
	return func(p r3.Vec, weight float64) Point {
		point := Point{weight, make([]float64, n), make([]r3.Vec, n), flat}
		for k, m := range basis {
			value, slope := m.at(p), m.slope(p)
			for a := range n {
				point.N[a] += coefficients.At(k, a) * value
				point.Slopes[a] = vec.AddScaled(point.Slopes[a], coefficients.At(k, a), slope)
			}
		}
		return point
	}
}

// TetSpread places the four points of a Tet10: each lies this share of the way from the centre to its corner.
var TetSpread = 1 / math.Sqrt(5)

func (f *family) quadrature(secondOrder bool, add func(p r3.Vec, weight float64)) {
	const tetVolume = math.Sqrt2 / 12
	centre := r3.Vec{X: 0.5, Y: rise / 3, Z: tet.corners[3].Z / 4}
	switch {
	case f == &triangle && secondOrder:
		onTriangle(3).each(add)
	case f == &triangle:
		onTriangle(1).each(add)
	case f == &square && secondOrder:
		onSquare(3).each(add)
	case f == &square:
		onSquare(2).each(add)
	case f == &tet && secondOrder:
		for _, corner := range f.corners {
			add(vec.AddScaled(centre, TetSpread, r3.Sub(corner, centre)), tetVolume/4)
		}
	case f == &tet:
		add(centre, tetVolume)
	case secondOrder:
		f.collapsedGauss(3, add)
	default:
		f.collapsedGauss(2, add)
	}
}

// collapsedGauss maps the n³ Gauss points of a cube into the polyhedron.
func (f *family) collapsedGauss(n int, add func(p r3.Vec, weight float64)) {
	at, weights := make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(at, weights, 0, 1)
	var nodes []int32
	for _, corner := range f.cube {
		nodes = append(nodes, int32(corner))
	}
	trilinear := interpolation(span(func(a, b, c int) bool { return max(a, b, c) <= 1 }), hex.corners)
	for m := range n * n * n {
		i, j, k := m%n, m/n%n, m/n/n
		p := trilinear(r3.Vec{X: at[i], Y: at[j], Z: at[k]}, weights[i]*weights[j]*weights[k])
		add(p.Value(f.corners, nodes), p.Volume(f.corners, nodes))
	}
}
