package joint

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Patch is a triangle of 3 or 6 points, or a quadrilateral of 4, 8 or 9: the corners, then
// the middles of the edges, then the centre.
type Patch struct {
	Points []Point
	// Reduced gives a quadrilateral one point of integration less in each direction.
	Reduced bool
}

// place holds the coordinates within a patch.
type place [2]float64

var (
	triangle = []place{{0, 0}, {1, 0}, {0, 1}, {0.5, 0}, {0.5, 0.5}, {0, 0.5}}
	square   = []place{{-1, -1}, {1, -1}, {1, 1}, {-1, 1}, {0, -1}, {1, 0}, {0, 1}, {-1, 0}, {0, 0}}
)

func (f *Patch) corners() []place {
	if n := len(f.Points); n == 3 || n == 6 {
		return triangle[:3]
	}
	return square[:4]
}

// shape returns the shape functions.
func (f *Patch) shape(at place) []float64 {
	s, t := at[0], at[1]
	switch r := 1 - s - t; len(f.Points) {
	case 3:
		return []float64{r, s, t}
	case 6:
		return []float64{r * (2*r - 1), s * (2*s - 1), t * (2*t - 1), 4 * r * s, 4 * s * t, 4 * t * r}
	}
	n := make([]float64, len(f.Points))
	for k := range n {
		switch a, b := square[k][0], square[k][1]; {
		case len(n) == 4:
			n[k] = (1 + a*s) * (1 + b*t) / 4
		case len(n) == 9:
			n[k] = parabola(a, s) * parabola(b, t)
		case k < 4:
			n[k] = (1 + a*s) * (1 + b*t) * (a*s + b*t - 1) / 4
		default:
			n[k] = (1 + a*s + b*t) * (1 - b*b*s*s - a*a*t*t) / 2
		}
	}
	return n
}

// parabola is 1 at s = a, and 0 at the others of −1, 0 and 1.
func parabola(a, s float64) float64 {
	if a == 0 {
		return 1 - s*s
	}
	return s * (s + a) / 2
}

// offset returns the way from the first point to a place.
func (f *Patch) offset(at place) (x r3.Vec) {
	for k, n := range f.shape(at) {
		x = vec.AddScaled(x, n, r3.Sub(f.Points[k].At, f.Points[0].At))
	}
	return x
}

// tangents takes central differences, which are exact, as no shape function is above the second degree in either coordinate.
func (f *Patch) tangents(at place) (a, b r3.Vec) {
	s, t := at[0], at[1]
	return r3.Sub(f.offset(place{s + 0.5, t}), f.offset(place{s - 0.5, t})), r3.Sub(f.offset(place{s, t + 0.5}), f.offset(place{s, t - 0.5}))
}

// Normal returns the unit normal at point k.
func (f *Patch) Normal(k int) r3.Vec {
	at := square[k]
	if len(f.corners()) == 3 {
		at = triangle[k]
	}
	return vec.Unit(r3.Cross(f.tangents(at)))
}

// nearSteps is the number of Gauss–Newton steps to the nearest place. Each cuts the error by the gap over the radius of curvature.
const nearSteps = 12

// nearest returns the place that is nearest to p.
func (f *Patch) nearest(p r3.Vec) place {
	p = r3.Sub(p, f.Points[0].At)
	corners := f.corners()
	at := place{0.25, 0.25}
	for range nearSteps {
		a, b := f.tangents(at)
		normal, miss := r3.Cross(a, b), r3.Sub(p, f.offset(at))
		at[0] += r3.Dot(r3.Cross(miss, b), normal) / r3.Norm2(normal)
		at[1] += r3.Dot(r3.Cross(a, miss), normal) / r3.Norm2(normal)
	}
	if s, t := at[0], at[1]; len(corners) == 3 && min(s, t, 1-s-t) >= 0 || len(corners) == 4 && max(math.Abs(s), math.Abs(t)) <= 1 {
		return at
	}
	least := math.Inf(1)
	for k, from := range corners {
		on := f.nearestOnEdge(p, from, corners[(k+1)%len(corners)])
		if distance := vec.Distance(p, f.offset(on)); k == 0 || distance < least {
			at, least = on, distance
		}
	}
	return at
}

func (f *Patch) nearestOnEdge(p r3.Vec, from, to place) place {
	along := func(s float64) place { return place{from[0] + s*(to[0]-from[0]), from[1] + s*(to[1]-from[1])} }
	s := 0.5
	for range nearSteps {
		if tangent := r3.Sub(f.offset(along(s+0.5)), f.offset(along(s-0.5))); tangent != (r3.Vec{}) {
			s = min(1, max(0, s+r3.Dot(r3.Sub(p, f.offset(along(s))), tangent)/r3.Norm2(tangent)))
		}
	}
	return along(s)
}

// gauss holds the rules of 1, 2 and 3 points on [−1, 1], as pairs of a place and a weight.
var gauss = [][][2]float64{
	{{0, 2}},
	{{-1 / math.Sqrt(3), 1}, {1 / math.Sqrt(3), 1}},
	{{-math.Sqrt(0.6), 5.0 / 9}, {0, 8.0 / 9}, {math.Sqrt(0.6), 5.0 / 9}},
}

// shares returns ∫N dA for each point.
func (f *Patch) shares() []float64 {
	shares := make([]float64, len(f.Points))
	add := func(at place, weight float64) {
		area := weight * vec.Norm(r3.Cross(f.tangents(at)))
		for k, n := range f.shape(at) {
			shares[k] += n * area
		}
	}
	if len(f.corners()) == 3 {
		for _, at := range []place{{1.0 / 6, 1.0 / 6}, {2.0 / 3, 1.0 / 6}, {1.0 / 6, 2.0 / 3}} {
			add(at, 1.0/6)
		}
		return shares
	}
	order := len(f.Points) / 4
	if f.Reduced {
		order--
	}
	for _, s := range gauss[order] {
		for _, t := range gauss[order] {
			add(place{s[0], t[0]}, s[1]*t[1])
		}
	}
	return shares
}
