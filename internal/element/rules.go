package element

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Rule is how an elastic element is integrated. The points of a volume element are those of CalculiX, in its order.
type Rule struct {
	Points []Point
	Centre Point
	// Extrapolation[a][q] is the share of point q in the stress at node a.
	Extrapolation [][]float64
	// Heat[q][a] is the share of node a in the temperature at point q.
	Heat [][]float64
	// Modes holds, at each point, the incompatible modes 1 − ξ² with their slopes, or is nil.
	Modes []Point
	// Hourglass holds the nodal patterns that an element with one point cannot feel, or is nil.
	// That point stands for the mean over the reference element's Gauss points.
	Hourglass [][]float64
}

// The rules by kind. Whole has the Gauss points alone, and a kind without a Full rule cannot be elastic.
// Reduced and Incompatible are Full for the kinds that have no such rule.
var (
	Whole        [len(references)]*Rule
	Full         [len(references)]*Rule
	Reduced      [len(references)]*Rule
	Incompatible [len(references)]*Rule
)

// quadrature holds places in a reference element, with their weights.
type quadrature []struct {
	place  r3.Vec
	weight float64
}

func (q quadrature) each(add func(r3.Vec, float64)) {
	for _, p := range q {
		add(p.place, p.weight)
	}
}

// times sweeps q along an axis, with n Gauss points in ascending order.
func (q quadrature) times(n int, axis r3.Vec) (product quadrature) {
	at, weights := make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(at, weights, 0, 1)
	slices.Sort(at) // the weights are symmetric
	for k := range at {
		for _, p := range q {
			p.place, p.weight = vec.AddScaled(p.place, at[k], axis), p.weight*weights[k]
			product = append(product, p)
		}
	}
	return product
}

func onLine(n int) quadrature   { return quadrature{{weight: 1}}.times(n, r3.Vec{X: 1}) }
func onSquare(n int) quadrature { return onLine(n).times(n, r3.Vec{Y: 1}) }
func onCube(n int) quadrature   { return onSquare(n).times(n, r3.Vec{Z: 1}) }

// onTriangle takes one point or three.
func onTriangle(n int) (q quadrature) {
	centre := mean(triangle.corners)
	for _, corner := range triangle.corners[:n] {
		q = append(q, quadrature{{vec.AddScaled(centre, float64(n-1)/4, r3.Sub(corner, centre)), rise / 2 / float64(n)}}...)
	}
	return q
}

func mean(places []r3.Vec) (sum r3.Vec) {
	for _, p := range places {
		sum = vec.AddScaled(sum, 1/float64(len(places)), p)
	}
	return sum
}

func defineRules() {
	for kind := range references {
		Whole[kind] = &Rule{Points: references[kind].Gauss}
	}
	constant, up := []monomial{{}}, r3.Vec{Z: 1}
	for kind, r := range map[mesh.Kind]struct {
		full, reduced quadrature
		// stress spans the functions that are fitted to the stresses of the full rule; nil is those of the corners.
		stress []monomial
	}{
		mesh.Tet4:    {tet.points(false), nil, constant},
		mesh.Tet10:   {tet.points(true), nil, nil},
		mesh.Wedge6:  {onTriangle(1).times(2, up), nil, []monomial{{}, {0, 0, 1}}},
		mesh.Wedge15: {onTriangle(3).times(3, up), nil, nil},
		mesh.Hex8:    {onCube(2), onCube(1), nil},
		mesh.Hex20:   {onCube(3), onCube(2), bases[mesh.Hex20]},
		mesh.Hex27:   {onCube(3), nil, bases[mesh.Hex27]},
		mesh.Tri3:    {onTriangle(1), nil, constant},
		mesh.Tri6:    {onTriangle(3), nil, nil},
		mesh.Quad4:   {onSquare(2), onSquare(1), nil},
		mesh.Quad8:   {onSquare(3), onSquare(2), bases[mesh.Quad8]},
		mesh.Quad9:   {onSquare(3), nil, bases[mesh.Quad9]},
	} {
		Full[kind] = newRule(kind, r.full, r.stress)
		Reduced[kind], Incompatible[kind] = Full[kind], Full[kind]
		switch len(r.reduced) {
		case 0:
		case 1:
			Reduced[kind], Incompatible[kind] = newRule(kind, r.reduced, constant), newRule(kind, r.full, nil)
			Reduced[kind].addHourglass(kind)
			Incompatible[kind].addModes(r.full)
			Full[kind].smoothHeat(r.full, Reduced[kind], r.reduced, constant)
			Incompatible[kind].Heat = Full[kind].Heat
		default:
			Reduced[kind] = newRule(kind, r.reduced, nil)
			Full[kind].smoothHeat(r.full, Reduced[kind], r.reduced, cornerBasis(kind))
		}
	}
}

func (f *family) points(secondOrder bool) (q quadrature) {
	f.quadrature(secondOrder, func(p r3.Vec, weight float64) { q = append(q, quadrature{{p, weight}}...) })
	return q
}

func cornerBasis(kind mesh.Kind) []monomial {
	for Of(kind) != Of(kind).Linear {
		kind--
	}
	return bases[kind]
}

func newRule(kind mesh.Kind, q quadrature, stress []monomial) *Rule {
	reference := Of(kind)
	r := &Rule{Centre: reference.At(mean(reference.Linear.Places), 0)}
	for _, p := range q {
		point := reference.At(p.place, p.weight)
		r.Points, r.Heat = append(r.Points, point), append(r.Heat, point.N)
	}
	if stress == nil {
		stress = cornerBasis(kind)
	}
	r.Extrapolation = fit(stress, q, reference.Places)
	return r
}

// fit returns the share of each point of q in the value at each place, for the function in the span of basis that fits the points best.
func fit(basis []monomial, q quadrature, places []r3.Vec) (shares [][]float64) {
	values, one := mat.NewDense(len(q), len(basis), nil), mat.NewDiagDense(len(q), slices.Repeat([]float64{1}, len(q)))
	values.Apply(func(k, m int, _ float64) float64 { return basis[m].at(q[k].place) }, values)
	var coefficients mat.Dense
	if err := coefficients.Solve(values, one); err != nil {
		panic(err)
	}
	for a, p := range places {
		shares = append(shares, make([]float64, len(q)))
		for k, m := range basis {
			floats.AddScaled(shares[a], m.at(p), coefficients.RawRowView(k))
		}
	}
	return shares
}

// smoothHeat gives the temperature the order of the strains, which could not follow a higher one.
func (r *Rule) smoothHeat(own quadrature, reduced *Rule, at quadrature, basis []monomial) {
	for q, p := range own {
		r.Heat[q] = make([]float64, len(r.Centre.N))
		for k, share := range fit(basis, at, []r3.Vec{p.place})[0] {
			floats.AddScaled(r.Heat[q], share, reduced.Heat[k])
		}
	}
}

// centred returns the coordinates from −1 to 1 of a place in the unit square or cube.
func centred(p r3.Vec) r3.Vec { return r3.Sub(r3.Scale(2, p), r3.Vec{X: 1, Y: 1, Z: 1}) }

func (r *Rule) addHourglass(kind mesh.Kind) {
	for _, m := range bases[kind] {
		if m[0]+m[1]+m[2] < 2 {
			continue
		}
		var pattern []float64
		for _, p := range Of(kind).Places {
			pattern = append(pattern, m.at(centred(p)))
		}
		r.Hourglass = append(r.Hourglass, pattern)
	}
}

func (r *Rule) addModes(q quadrature) {
	axes := []r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}
	if r.Centre.Flat {
		axes = axes[:2]
	}
	for _, p := range q {
		var modes Point
		for _, axis := range axes {
			xi := r3.Dot(centred(p.place), axis)
			modes.N, modes.Slopes = append(modes.N, 1-xi*xi), append(modes.Slopes, r3.Scale(-4*xi, axis))
		}
		r.Modes = append(r.Modes, modes)
	}
}

// Edge returns the Gauss points of an edge with two nodes or three, whose middle comes last.
func Edge(nodes int) []Point { return edges[nodes] }

var edges = func() (points [4][]Point) {
	for n := 2; n <= 3; n++ {
		at := interpolation([]monomial{{}, {1}, {2}}[:n], []r3.Vec{{}, {X: 1}, {X: 0.5}}[:n])
		onLine(n).each(func(p r3.Vec, weight float64) { points[n] = append(points[n], at(p, weight)) })
	}
	return points
}()
