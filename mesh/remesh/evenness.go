package remesh

import (
	"fmt"
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/mesh"
)

// edgeFor returns the edge at which equilateral triangles cover an area with
// the given number of nodes, each of which takes √3/2·edge².
func edgeFor(area, nodes float64) float64 { return math.Sqrt(2 / math.Sqrt(3) * area / nodes) }

// DefaultEdge returns a good edge length for a valid surface, which does not
// depend on units, position or rotation.
//
// An even mesh keeps the edge that covers most of it. Any other gets half its
// mean wall thickness, 2·volume/area, within the bounds that give 6,000 to
// 20,000 nodes before small features add theirs.
func DefaultEdge(s *mesh.Surface) float64 {
	g := mesh.NewGeometry(s)
	if unevenness(g) == "" {
		return edgeFor(2*medianByArea(slices.Sorted(slices.Values(g.FaceAreas))), 1)
	}
	area := s.Area()
	if len(g.OpenEdges()) > 0 || area == 0 {
		return edgeFor(area, 10_000)
	}
	return min(max(math.Abs(s.Volume())/area, edgeFor(area, 20_000)), edgeFor(area, 6_000))
}

// medianByArea returns the one of some ascending areas that halves their sum.
func medianByArea(areas []float64) float64 {
	left := 0.0
	for _, area := range areas {
		left += area / 2
	}
	for _, area := range areas {
		left -= area
		if left <= 0 {
			return area
		}
	}
	return 0
}

// Unevenness returns "" for a valid surface that is fit to optimize on. For any
// other it returns a phrase that gives the measured fault, such as "48% of the
// triangles have an angle under 10 degrees (the smallest is 0.004)".
func Unevenness(s *mesh.Surface) string { return unevenness(mesh.NewGeometry(s)) }

func unevenness(g *mesh.Geometry) string {
	for _, check := range []func(*mesh.Geometry) string{slivers, spreadOfSizes, bareFaces} {
		if fault := check(g); fault != "" {
			return fault
		}
	}
	return ""
}

// slivers finds fault if over 2% of the triangles, by number or by area, have
// an angle under 10°.
func slivers(g *mesh.Geometry) string {
	count, area, limit := 0.0, 0.0, math.Sin(10*degree)
	for t := range g.Triangles {
		if a, b, c := g.Corners(t); quality(a, b, c, g.FaceNormals[t]) < limit {
			count, area = count+1, area+g.FaceAreas[t]
		}
	}
	share, whole := count/float64(len(g.Triangles)), "the triangles have"
	if share <= 0.02 {
		share, whole = area/g.Area(), "the area is in triangles with"
	}
	if share <= 0.02 {
		return ""
	}
	return fmt.Sprintf("%.3g%% of %s an angle under 10 degrees (the smallest is %.2g)", 100*share, whole, g.MinAngle())
}

// spreadOfSizes finds fault if the triangles that cover most of the area are over 40
// times as wide as the smallest tenth, which is more than Surface grades by.
func spreadOfSizes(g *mesh.Geometry) string {
	areas := slices.Sorted(slices.Values(g.FaceAreas))
	spread := math.Sqrt(medianByArea(areas) / areas[len(areas)/10])
	if !(spread > 40) {
		return ""
	}
	return fmt.Sprintf("the large triangles are %.0f times as wide as the small ones", spread)
}

// bareFaces finds fault if over half of the area is in triangles that have all
// their corners on sharp edges, so that faces have no nodes to bend with.
func bareFaces(g *mesh.Geometry) string {
	onLine := make([]bool, len(g.Nodes))
	for t, sharp := range sharpEdges(g) {
		for k, i := range g.Triangles[t] {
			onLine[i] = onLine[i] || sharp[k] || sharp[(k+2)%3]
		}
	}
	bare := 0.0
	for t, tri := range g.Triangles {
		if onLine[tri[0]] && onLine[tri[1]] && onLine[tri[2]] {
			bare += g.FaceAreas[t]
		}
	}
	if share := bare / g.Area(); share > 0.5 {
		return fmt.Sprintf("%.0f%% of the area is in triangles that span from one sharp edge to another", 100*share)
	}
	return ""
}
