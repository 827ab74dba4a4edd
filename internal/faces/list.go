package faces

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Face describes a face, or a flat.
type Face struct {
	Shape
	// Point lies well within it, in few digits.
	Point [3]float64 `json:"point"`
	// Flats are the large ones of a face that is no plane.
	Flats []Face `json:"flats,omitempty"`
}

// Place returns the point as a case file has it.
func (f *Face) Place() string {
	text := func(k int) string { return strconv.FormatFloat(f.Point[k], 'f', -1, 64) }
	return fmt.Sprintf("[%s, %s, %s]", text(0), text(1), text(2))
}

// List returns the faces, the largest first.
func (m *Model) List() []Face {
	var all []Face
	flats := m.largeFlats()
	for f, triangles := range m.faces.groups {
		face := m.describe(triangles, &m.faces)
		for _, flat := range flats[int32(f)] {
			if flat := m.describe(flat, &m.flats); face.Kind == "curved" && flat.Kind == "plane" {
				face.Flats = append(face.Flats, flat)
			}
		}
		if face.Area > 0 {
			sortByArea(face.Flats)
			all = append(all, face)
		}
	}
	sortByArea(all)
	return all
}

func sortByArea(faces []Face) {
	slices.SortStableFunc(faces, func(a, b Face) int { return cmp.Compare(float32(b.Area), float32(a.Area)) })
}

func (m *Model) describe(triangles []int32, in *partition) Face {
	p := m.pointWithin(triangles, in)
	return Face{Shape: m.ShapeOf(triangles), Point: [3]float64{p.X, p.Y, p.Z}}
}

// largeFlats returns, by face, those that are worth listing.
func (m *Model) largeFlats() map[int32][][]int32 {
	const leastShare = 0.005
	flats, least := map[int32][][]int32{}, leastShare*m.Area()
	for _, flat := range m.flats.groups {
		if face := m.faces.groupOf[flat[0]]; m.area(flat) >= least && m.standsOut(flat) {
			flats[face] = append(flats[face], flat)
		}
	}
	return flats
}

// pointWithin returns a point of a group that is far from its outline.
func (m *Model) pointWithin(triangles []int32, in *partition) r3.Vec {
	group := in.groupOf[triangles[0]]
	var outline [][2]r3.Vec
	for _, t := range triangles {
		for side, u := range m.Across[t] {
			if a, b := m.ends(t, side); u < 0 || in.groupOf[u] != group {
				outline = append(outline, [2]r3.Vec{m.Nodes[a], m.Nodes[b]})
			}
		}
	}
	// selects reports whether a point is on the surface but for rounding, and nearest to the group.
	selects := func(p r3.Vec) bool {
		hit := m.tree.Closest(p, int(triangles[0]))
		return in.groupOf[hit.Triangle] == group && hit.Distance <= 10*m.rounding
	}
	// A later point must be clearly better, as the centroid comes first.
	const better = 1.2
	best, clearance := m.Center(int(triangles[0])), 0.0
	for _, p := range m.samples(triangles) {
		distance := math.Sqrt(m.area(triangles))
		for _, edge := range outline {
			distance = min(distance, vec.SegmentDistance(p, edge[0], edge[1]))
		}
		if distance > better*clearance && selects(p) {
			best, clearance = p, distance
		}
	}
	const mostDigits = 12
	first := -int(math.Floor(math.Log10(max(clearance, m.rounding))))
	for decimals := first; decimals < first+mostDigits; decimals++ {
		if p := rounded(best, decimals); vec.Distance(p, best) <= clearance/5 && selects(p) {
			return p
		}
	}
	return best
}

// samples returns the centroid of some triangles, and the centres of a few that are spread evenly by area.
func (m *Model) samples(triangles []int32) []r3.Vec {
	const count = 40
	points, area, sum := make([]r3.Vec, 1), m.area(triangles), 0.0
	for _, t := range triangles {
		points[0], sum = vec.AddScaled(points[0], m.FaceAreas[t]/area, m.Center(int(t))), sum+m.FaceAreas[t]
		if sum >= area*float64(len(points))/count {
			points = append(points, m.Center(int(t)))
		}
	}
	if !vec.Finite(points[0]) {
		return nil
	}
	return points
}

// rounded keeps so many decimals; a negative number of them rounds to tens and so on.
func rounded(p r3.Vec, decimals int) r3.Vec {
	round := func(x float64) float64 {
		x, _ = strconv.ParseFloat(fmt.Sprintf("%.0fe%d", x*math.Pow10(decimals), -decimals), 64)
		return x + 0 // which turns −0 into 0
	}
	return r3.Vec{X: round(p.X), Y: round(p.Y), Z: round(p.Z)}
}
