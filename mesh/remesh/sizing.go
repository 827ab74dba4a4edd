package remesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

const (
	// resolvedTurn is the angle that one edge may span on a curve or fillet.
	resolvedTurn = 20 * degree
	// flatBend is a bend that counts as none.
	flatBend = 0.2 * degree
	// finest is the smallest size that a feature gets, as a share of the edge.
	finest = 1.0 / 32
	// acrossGap is the size, in widths, on a narrow face.
	acrossGap = 1.25
)

// sizeForBend returns the size for an old mesh that bends by an angle once in
// each width. It is never below the width, which would only resolve facets.
func sizeForBend(width, bend float64) float64 { return width * max(1, resolvedTurn/bend) }

func (r *remesher) sizeAt(p r3.Vec) float64 {
	size := r.edge
	for _, f := range r.fields {
		size = f.limit(p, size)
	}
	return size
}

// addDemand appends a demand, unless it would change little.
func (r *remesher) addDemand(demands []demand, p r3.Vec, size, now float64) []demand {
	size = max(size, finest*r.edge)
	if size < shortEdge*now {
		return append(demands, demand{p, size})
	}
	return demands
}

// applyDemands lowers the sizes to meet the demands.
func (r *remesher) applyDemands(demands []demand) {
	if len(demands) == 0 {
		return
	}
	f := newField(demands)
	r.fields = append(r.fields, f)
	for i := range int32(len(r.nodes)) {
		if n := &r.nodes[i]; len(r.fans[i]) > 0 {
			if size := f.limit(r.points[i], n.size); size < n.size {
				n.size = size
				r.activate(i)
			}
		}
	}
}

// curveDemands asks for small edges on short and on tightly bent curves.
func (r *remesher) curveDemands() (demands []demand) {
	m := r.model
	for c := range m.curves {
		curve := &m.curves[c]
		demands = r.addDemand(demands, m.pointOn(curve, curve.length()/2), 1.2*curve.length(), r.edge)
		for _, k := range m.kinks(curve) {
			demands = r.addDemand(demands, m.Nodes[k.node], k.size(), r.edge)
		}
	}
	return demands
}

// bendDemands asks for small edges where the surface bends tightly.
func (r *remesher) bendDemands() (demands []demand) {
	m := r.model
	for t := range int32(len(m.Triangles)) {
		for k, u := range m.Across[t] {
			if u < t || m.lines[t][k] {
				continue
			}
			// Below sharpBend, the chord between unit normals is their angle to within 2%.
			l, bend := m.edgeKey(t, k), vec.Distance(m.FaceNormals[t], m.FaceNormals[u])
			a, along := m.Nodes[l[0]], r3.Sub(m.Nodes[l[1]], m.Nodes[l[0]])
			length := vec.Norm(along)
			size := max(finest*r.edge, sizeForBend((m.FaceAreas[t]+m.FaceAreas[u])/length, bend))
			if bend < flatBend || !(size < shortEdge*r.edge) {
				continue
			}
			count := math.Ceil(min(length/size, maxNodes/float64(len(m.Triangles))))
			for n := 0.5; n < count; n++ {
				demands = append(demands, demand{vec.AddScaled(a, n/count, along), size})
			}
		}
	}
	return demands
}

// gapDemands asks for small edges where a face reaches across a narrow gap,
// from an edge of one line to a node of another.
func (r *remesher) gapDemands() (demands []demand) {
	r.eachEdge(func(t int32, k int) {
		a, b, c := r.faces[t].from(k)
		if r.faces[t].curves[k] == none || r.nodes[c].isFree() || r.relativeLength(a, b) > 2*longEdge {
			return
		}
		across := r3.Sub(closestOnSegment(r.points[c], r.points[a], r.points[b]), r.points[c])
		gap, side := vec.Norm(across), vec.Unit(r3.Sub(r.points[b], r.points[a]))
		if acrossGap*gap < r.nodes[c].size && math.Abs(r3.Dot(across, side)) < 0.7*gap && !r.areClose(c, a, b) {
			demands = r.addDemand(demands, vec.AddScaled(r.points[c], 0.5, across), acrossGap*gap, r.nodes[c].size)
		}
	})
	return demands
}

// areClose reports whether two edges of lines lead from c to a or b, as at the
// tip of a wedge, whose angle no smaller edges would widen.
func (r *remesher) areClose(c, a, b int32) bool {
	for _, i := range r.curveNeighbours(nil, c) {
		if next := r.curveNeighbours(nil, i); slices.Contains(next, a) || slices.Contains(next, b) {
			return true
		}
	}
	return false
}
