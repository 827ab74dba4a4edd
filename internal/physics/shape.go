package physics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// shape is a reference element or edge within the unit cube. Its shape functions have whole
// coefficients, so they are exact at the nodes of its children, and neighbours agree on those to the bit.
type shape struct {
	places []r3.Vec
	// linear has the same corners and no other nodes.
	linear       *shape
	powers       [][3]int
	coefficients *mat.Dense
	// splits lists the ways to halve all edges: the children, each with the places of its nodes.
	splits [][][]r3.Vec
}

var (
	shapes       = map[mesh.Kind]*shape{}
	line2, line3 *shape
)

func init() {
	line, triangle, square := []r3.Vec{{}, {X: 1}}, []r3.Vec{{}, {X: 1}, {Y: 1}}, []r3.Vec{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}}
	tet := append(slices.Clone(triangle), r3.Vec{Z: 1})
	triangles := append(atCorners(triangle), []r3.Vec{{X: 0.5}, {X: 0.5, Y: 0.5}, {Y: 0.5}})
	var wedges [][]r3.Vec
	for _, t := range triangles {
		wedges = append(wedges, prism(t, 0, 0.5), prism(t, 0.5, 1))
	}
	line2 = newShape(line, nil, func(a, b, c int) bool { return a <= 1 && b+c == 0 }, atCorners(line))
	line3 = newShape(append(line, r3.Vec{X: 0.5}), line2, func(_, b, c int) bool { return b+c == 0 }, atCorners(line))
	// The first kind of a family is linear. The powers of x, y and z are at most 2.
	family := func(corners []r3.Vec, first mesh.Kind, splits [][][]r3.Vec, spans ...func(a, b, c int) bool) {
		for k, span := range spans {
			kind := first + mesh.Kind(k)
			shapes[kind] = newShape(nodePlaces(kind, corners), shapes[first], span, splits...)
		}
	}
	family(triangle, mesh.Tri3, [][][]r3.Vec{triangles},
		func(a, b, c int) bool { return a+b <= 1 && c == 0 },
		func(a, b, c int) bool { return a+b <= 2 && c == 0 })
	family(square, mesh.Quad4, [][][]r3.Vec{atCorners(square)},
		func(a, b, c int) bool { return max(a, b) <= 1 && c == 0 },
		func(a, b, c int) bool { return a+b <= 3 && c == 0 },
		func(_, _, c int) bool { return c == 0 })
	family(tet, mesh.Tet4, tetSplits(tet),
		func(a, b, c int) bool { return a+b+c <= 1 },
		func(a, b, c int) bool { return a+b+c <= 2 })
	family(prism(triangle, 0, 1), mesh.Wedge6, [][][]r3.Vec{wedges},
		func(a, b, c int) bool { return a+b <= 1 && c <= 1 },
		func(a, b, c int) bool { return a+b <= 2 && a+b+c <= 3 },
		func(a, b, _ int) bool { return a+b <= 2 })
	family(prism(square, 0, 1), mesh.Hex8, [][][]r3.Vec{atCorners(prism(square, 0, 1))},
		func(a, b, c int) bool { return max(a, b, c) <= 1 },
		func(a, b, c int) bool { return a/2+b/2+c/2 <= 1 },
		func(_, _, _ int) bool { return true })
}

func prism(base []r3.Vec, from, to float64) (corners []r3.Vec) {
	for _, z := range []float64{from, to} {
		for _, p := range base {
			corners = append(corners, r3.Vec{X: p.X, Y: p.Y, Z: z})
		}
	}
	return corners
}

// atCorners returns the copies of half the size that keep one corner each.
func atCorners(corners []r3.Vec) [][]r3.Vec {
	children := make([][]r3.Vec, len(corners))
	for k, kept := range corners {
		for _, p := range corners {
			children[k] = append(children[k], r3.Scale(0.5, r3.Add(kept, p)))
		}
	}
	return children
}

// tetSplits puts four children at the corners, and four round one of the three diagonals of the
// octahedron that is left. The last child starts with that diagonal.
func tetSplits(corners []r3.Vec) (splits [][][]r3.Vec) {
	ten := nodePlaces(mesh.Tet10, corners)
	for _, round := range [][][4]int{
		{{4, 9, 5, 6}, {4, 9, 6, 7}, {4, 9, 7, 8}, {4, 9, 8, 5}},
		{{5, 7, 6, 4}, {5, 7, 4, 8}, {5, 7, 8, 9}, {5, 7, 9, 6}},
		{{6, 8, 4, 5}, {6, 8, 5, 9}, {6, 8, 9, 7}, {6, 8, 7, 4}},
	} {
		children := atCorners(corners)
		for _, c := range round {
			children = append(children, []r3.Vec{ten[c[0]], ten[c[1]], ten[c[2]], ten[c[3]]})
		}
		splits = append(splits, children)
	}
	return splits
}

func nodePlaces(kind mesh.Kind, corners []r3.Vec) []r3.Vec {
	places, n := make([]r3.Vec, kind.Nodes()), len(corners)
	for a := range places {
		var between []int
		switch {
		case !kind.IsFace():
			between = element.Of(kind).Between[a]
		case a < n:
			between = []int{a}
		case a < 2*n:
			between = []int{a - n, (a + 1) % n}
		default:
			between = []int{0, 2}
		}
		for _, c := range between {
			places[a] = vec.AddScaled(places[a], 1/float64(len(between)), corners[c])
		}
	}
	return places
}

// newShape takes the children by their corners. A nil linear is the shape itself.
func newShape(places []r3.Vec, linear *shape, span func(a, b, c int) bool, splits ...[][]r3.Vec) *shape {
	s := &shape{places: places, linear: linear, coefficients: mat.NewDense(len(places), len(places), nil)}
	if linear == nil {
		s.linear = s
	}
	for k := range 27 {
		if span(k%3, k/3%3, k/9) {
			s.powers = append(s.powers, [3]int{k % 3, k / 3 % 3, k / 9})
		}
	}
	s.coefficients.Apply(func(a, k int, _ float64) float64 { return monomial(places[a], s.powers[k]) }, s.coefficients)
	if err := s.coefficients.Inverse(s.coefficients); err != nil {
		panic(err)
	}
	s.coefficients.Apply(func(_, _ int, c float64) float64 { return math.Round(c) }, s.coefficients)
	for _, split := range splits {
		children := make([][]r3.Vec, len(split))
		for c, corners := range split {
			for _, p := range places {
				children[c] = append(children[c], combine(s.linear.at(p), corners))
			}
		}
		s.splits = append(s.splits, children)
	}
	return s
}

func monomial(p r3.Vec, powers [3]int) float64 {
	return [3]float64{1, p.X, p.X * p.X}[powers[0]] * [3]float64{1, p.Y, p.Y * p.Y}[powers[1]] * [3]float64{1, p.Z, p.Z * p.Z}[powers[2]]
}

// at returns the shape functions at a place.
func (s *shape) at(p r3.Vec) []float64 {
	n := make([]float64, len(s.places))
	for k, powers := range s.powers {
		value := monomial(p, powers)
		for a, c := range s.coefficients.RawRowView(k) {
			n[a] += c * value
		}
	}
	return n
}

func combine(weights []float64, vectors []r3.Vec) (sum r3.Vec) {
	for a, w := range weights {
		sum = vec.AddScaled(sum, w, vectors[a])
	}
	return sum
}

func (s *shape) corners() int { return len(s.linear.places) }

// integrate visits the Gauss points of an edge or a face, whose weights add up to its reference size.
func (s *shape) integrate(visit func(p r3.Vec, weight float64)) {
	at, weights := [3]float64{0.5 - math.Sqrt(0.15), 0.5, 0.5 + math.Sqrt(0.15)}, [3]float64{5.0 / 18, 8.0 / 18, 5.0 / 18}
	for i, x := range at {
		if s.corners() == 2 {
			visit(r3.Vec{X: x}, weights[i])
			continue
		}
		height := 1.0
		if s.corners() == 3 {
			height -= x
		}
		for j, y := range at {
			visit(r3.Vec{X: x, Y: height * y}, height*weights[i]*weights[j])
		}
	}
}
