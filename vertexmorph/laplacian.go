package vertexmorph

import (
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// spring is one edge's term of a Laplacian.
type spring struct {
	ends      [2]int32
	stiffness float64
}

// laplacian returns the cotangent Laplacian, (cot α + cot β)/2 for an edge with
// the opposite angles α and β. Obtuse triangles would make some of these negative,
// and the filter would overshoot. So it is taken on the Delaunay triangulation of
// the same surface, whose edges run straight within it (Bobenko and Springborn).
// Only at a rim can a negative value remain, and that is dropped.
func laplacian(g *mesh.Geometry) (springs []spring) {
	sides := newSides(g)
	sides.makeDelaunay()
	for h, side := range sides {
		ends := [2]int32{side.from, sides[next(int32(h))].from}
		if stiffness := sides.stiffness(int32(h)); side.twin < int32(h) && ends[0] != ends[1] && stiffness > 1e-9 {
			springs = append(springs, spring{ends, stiffness})
		}
	}
	return springs
}

// sides is a triangulation that knows only its lengths. Triangle t has the sides
// 3t, 3t+1 and 3t+2.
type sides []struct {
	from   int32
	twin   int32 // the same edge in the next triangle, or −1
	length float64
}

func next(h int32) int32 { return h - h%3 + (h+1)%3 }

// newSides lengthens all edges by a trifle, which gives every triangle an area.
func newSides(g *mesh.Geometry) sides {
	s, trifle := make(sides, 3*len(g.Triangles)), 1e-9*g.TypicalEdge()
	for t, tri := range g.Triangles {
		for k, from := range tri {
			side, to := &s[3*t+k], tri[(k+1)%3]
			side.from, side.twin, side.length = from, -1, vec.Distance(g.Nodes[from], g.Nodes[to])+trifle
			if other := g.Across[t][k]; other >= 0 {
				if at := slices.Index(g.Triangles[other][:], to); g.Triangles[other][(at+1)%3] == from {
					side.twin = 3*other + int32(at)
				}
			}
		}
	}
	return s
}

// apex returns the corner opposite side h, when that runs along the x axis from the origin.
func (s sides) apex(h int32) (x, y float64) {
	a, b, c := s[h].length, s[next(h)].length, s[next(next(h))].length
	heron := (a + b + c) * (b + c - a) * (c + a - b) * (a + b - c)
	return (a*a + c*c - b*b) / (2 * a), max(math.Sqrt(max(heron, 0))/(2*a), 1e-9*max(b, c))
}

func (s sides) stiffness(h int32) (sum float64) {
	for _, side := range [2]int32{h, s[h].twin} {
		if side >= 0 {
			x, y := s.apex(side)
			sum += (y*y - x*(s[side].length-x)) / (2 * y * s[side].length)
		}
	}
	return sum
}

// makeDelaunay flips edges of negative stiffness. In exact arithmetic that ends;
// the limit on flips is there for rounding.
func (s sides) makeDelaunay() {
	suspects := identity(len(s))
	for flips := 0; len(suspects) > 0 && flips < 100*len(s); {
		h := suspects[len(suspects)-1]
		suspects = suspects[:len(suspects)-1]
		if twin := s[h].twin; twin >= 0 && twin/3 != h/3 && s.stiffness(h) < -1e-6 {
			s.flip(h)
			suspects = append(suspects, next(h), next(next(h)), next(twin), next(next(twin)))
			flips++
		}
	}
}

// flip replaces side h and its twin by the other diagonal of their two triangles.
func (s sides) flip(h int32) {
	twin := s[h].twin
	x, y := s.apex(h)
	twinX, twinY := s.apex(twin)
	length := math.Hypot(x-(s[h].length-twinX), y+twinY)

	// Each of the four outer sides takes the place of the one before it.
	ring := [4]int32{next(h), next(next(h)), next(twin), next(next(twin))}
	s[ring[3]], s[ring[0]], s[ring[1]], s[ring[2]] = s[ring[0]], s[ring[1]], s[ring[2]], s[ring[3]]
	for _, place := range ring {
		if k := slices.Index(ring[:], s[place].twin); k >= 0 {
			s[place].twin = ring[(k+3)%4]
		} else if s[place].twin >= 0 {
			s[s[place].twin].twin = place
		}
	}
	s[h].from, s[twin].from = s[ring[2]].from, s[ring[0]].from
	s[h].length, s[twin].length = length, length
}
