package remesh

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// candidate is an edge that waits for its turn.
type candidate struct {
	a, b     int32
	priority float64
}

func sortCandidates(queue []candidate) {
	slices.SortFunc(queue, func(p, q candidate) int { return cmp.Compare(p.priority, q.priority) })
}

// splitLong halves the long edges, longest first. It returns how many, and
// whether some were so long that their halves need it again.
func (r *remesher) splitLong() (count int, backlog bool) {
	var queue []candidate
	r.eachEdge(func(t int32, k int) {
		if a, b, _ := r.faces[t].from(k); r.relativeLength(a, b) > longEdge {
			queue = append(queue, candidate{a, b, -r.length(a, b)})
		}
	})
	sortCandidates(queue)
	for _, j := range queue {
		if r.trySplit(j.a, j.b) {
			count, backlog = count+1, backlog || r.relativeLength(j.a, j.b) > 2*longEdge
		}
	}
	return count, backlog
}

// trySplit halves an edge, unless a much longer one lies beside it. So faces
// shrink step by step away from a long locked edge, and do not pile up on it.
// Nor does it split a face that is turned over, which would spread the fold.
func (r *remesher) trySplit(a, b int32) bool {
	faces := r.edgeFaces(make([]int32, 0, 4), a, b)
	if len(faces) == 0 {
		return false
	}
	for _, t := range faces {
		if _, longest := r.longestSide(&r.faces[t]); longest > 1.3*r.length(a, b) || r.quality(&r.faces[t]) < 0 {
			return false
		}
	}
	f := &r.faces[faces[0]]
	n, p := node{curve: f.curves[f.side(a, b)]}, r3.Scale(0.5, r3.Add(r.points[a], r.points[b]))
	if n.curve == none {
		p, _ = r.model.locate(p, f.home)
	} else if c := &r.model.curves[n.curve]; !c.locked {
		n.arcLength = (r.arcLengthOn(c, a) + r.arcLengthOn(c, b)) / 2
		p = r.model.pointOn(c, n.arcLength)
	} else {
		return false
	}
	n.size = r.sizeAt(p)
	r.nodes, r.changed = append(r.nodes, n), append(r.changed, r.round)
	for _, t := range r.fans[r.split(a, b, p)] {
		_, r.faces[t].home = r.model.locate(r.center(&r.faces[t]), r.faces[t].home)
	}
	return true
}

// collapseShort removes short edges, shortest first, and returns how many.
func (r *remesher) collapseShort() (count int) {
	var queue []candidate
	r.eachEdge(func(t int32, k int) {
		a, b, _ := r.faces[t].from(k)
		if ratio := r.relativeLength(a, b); ratio < shortEdge {
			queue = append(queue, candidate{a, b, ratio})
		}
	})
	sortCandidates(queue)
	for _, j := range queue {
		// A very short edge must go, even if its neighbours need a split then.
		reach := longEdge
		if j.priority < shortEdge/2 {
			reach = 2
		}
		if r.tryCollapse(j.a, j.b, reach, func(before float64) float64 { return min(before, poorQuality) }) {
			count++
		}
	}
	return count
}

// tryCollapse merges the ends of an edge into the one that leaves the better
// faces, if their quality is at least what enough makes of the quality before.
func (r *remesher) tryCollapse(a, b int32, reach float64, enough func(before float64) float64) bool {
	after, reverse := r.collapseQuality(a, b, reach), r.collapseQuality(b, a, reach)
	if reverse > after {
		a, b, after = b, a, reverse
	}
	if after < -1 || after < enough(r.minQuality(a, r.points[a], none)) || !r.canCollapse(a, b) || !r.tryHomes(a, r.points[b], b) {
		return false
	}
	r.collapse(a, b)
	r.activate(b)
	return true
}

// collapseQuality returns the lowest quality after a is merged into b. It is −∞ if
// that would take a off its curve, or stretch an edge beyond reach.
func (r *remesher) collapseQuality(a, b int32, reach float64) float64 {
	refused, joined := math.Inf(-1), false
	if r.nodes[a].corner {
		return refused
	}
	for _, t := range r.fans[a] {
		f := &r.faces[t]
		if f.has(b) {
			c := f.apex(a, b)
			if f.curves[f.side(a, b)] != r.nodes[a].curve || f.curves[f.side(a, c)] != none && f.curves[f.side(b, c)] != none {
				return refused
			}
			joined = true
			continue
		}
		for _, c := range f.nodes {
			if c != a && r.relativeLength(b, c) > reach && (r.relativeLength(a, c) < 2*longEdge || r.length(b, c) > 1.2*r.length(a, c)) {
				return refused
			}
		}
	}
	if !joined {
		return refused
	}
	return r.minQuality(a, r.points[b], b)
}

// flipAll swaps diagonals for as long as that raises the lower of two qualities,
// which in a plane leads to the Delaunay triangulation.
func (r *remesher) flipAll() {
	var stack []int32
	for t := range int32(len(r.faces)) {
		if !r.isActive(&r.faces[t]) {
			continue
		}
		for stack = append(stack, t); len(stack) > 0; {
			top := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			if other := r.tryFlip(top); other != none {
				stack = append(stack, top, other)
			}
		}
	}
}

// tryFlip swaps an edge of face t, and returns the other face on it, or none.
func (r *remesher) tryFlip(t int32) int32 {
	own := r.quality(&r.faces[t])
	for k, curve := range r.faces[t].curves {
		// Of two fair faces, one has about a right angle or more if a flip gains.
		if a, b, c := r.faces[t].from(k); curve != none || own > fairQuality && r.isAcute(a, c, b) {
			continue
		}
		q, ok := r.quadAt(t, k)
		if !ok || !r.flipGains(q, own) || r.hasEdge(q.c, q.d) {
			continue
		}
		first, second := &r.faces[q.t], &r.faces[q.u]
		qualityT, homeT := r.model.locateTriangle(r.points[q.a], r.points[q.d], r.points[q.c], first.home)
		qualityU, homeU := r.model.locateTriangle(r.points[q.b], r.points[q.c], r.points[q.d], second.home)
		if min(qualityT, qualityU) > min(own, r.quality(second)) {
			r.flip(q)
			first.home, second.home = homeT, homeU
			r.activate(q.c)
			r.activate(q.d)
			return q.u
		}
	}
	return none
}

// isAcute reports whether the angle a, b, c is under 85°.
func (r *remesher) isAcute(a, b, c int32) bool {
	u, v := r3.Sub(r.points[a], r.points[b]), r3.Sub(r.points[c], r.points[b])
	dot := r3.Dot(u, v)
	return dot > 0 && dot*dot > 0.0076*r3.Norm2(u)*r3.Norm2(v)
}

func (r *remesher) flipGains(q quad, own float64) bool {
	a, b, c, d := r.points[q.a], r.points[q.b], r.points[q.c], r.points[q.d]
	facing := vec.Unit(r3.Add(r.model.FaceNormals[r.faces[q.t].home], r.model.FaceNormals[r.faces[q.u].home]))
	after := min(quality(a, d, c, facing), quality(b, c, d, facing))
	if after <= own && after <= r.quality(&r.faces[q.u]) {
		return false
	}
	before := min(quality(a, b, c, facing), quality(b, a, d, facing))
	if after <= before+0.02*math.Abs(before) {
		return false
	}
	// The new diagonal must pass close to the old one, or it cuts through the body.
	gap := r3.Dot(r3.Sub(c, a), vec.Unit(r3.Cross(r3.Sub(b, a), r3.Sub(d, c))))
	return math.Abs(gap) < 0.3*min(r.nodes[q.c].size, r.nodes[q.d].size)
}
