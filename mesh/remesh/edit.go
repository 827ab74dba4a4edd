package remesh

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// job is an edge that waits for its turn.
type job struct {
	a, b int32
	rank float64
}

func sortJobs(jobs []job) {
	slices.SortFunc(jobs, func(p, q job) int { return cmp.Compare(p.rank, q.rank) })
}

// splitLong halves the long edges, longest first. It returns how many, and
// whether some were so long that their halves need it again.
func (r *remesher) splitLong() (count int, backlog bool) {
	var jobs []job
	r.eachEdge(func(t int32, k int) {
		if a, b, _ := r.faces[t].from(k); r.stretch(a, b) > longEdge {
			jobs = append(jobs, job{a, b, -r.length(a, b)})
		}
	})
	sortJobs(jobs)
	for _, j := range jobs {
		if r.trySplit(j.a, j.b) {
			count, backlog = count+1, backlog || r.stretch(j.a, j.b) > 2*longEdge
		}
	}
	return count, backlog
}

// trySplit halves an edge, unless a much longer one lies beside it. So faces
// shrink step by step away from a long locked edge, and do not pile up on it.
// Nor does it split a face that is turned over, which would spread the fold.
func (r *remesher) trySplit(a, b int32) bool {
	faces := r.onEdge(make([]int32, 0, 4), a, b)
	if len(faces) == 0 {
		return false
	}
	for _, t := range faces {
		if _, longest := r.longestSide(&r.faces[t]); longest > 1.3*r.length(a, b) || r.score(&r.faces[t]) < 0 {
			return false
		}
	}
	f := &r.faces[faces[0]]
	n, p := node{curve: f.curves[f.side(a, b)]}, r3.Scale(0.5, r3.Add(r.at[a], r.at[b]))
	if n.curve == none {
		p, _ = r.model.locate(p, f.home)
	} else if c := &r.model.curves[n.curve]; !c.locked {
		n.along = (r.alongOn(c, a) + r.alongOn(c, b)) / 2
		p = r.model.pointOn(c, n.along)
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
	var jobs []job
	r.eachEdge(func(t int32, k int) {
		a, b, _ := r.faces[t].from(k)
		if stretch := r.stretch(a, b); stretch < shortEdge {
			jobs = append(jobs, job{a, b, stretch})
		}
	})
	sortJobs(jobs)
	for _, j := range jobs {
		// A very short edge must go, even if its neighbours need a split then.
		reach := longEdge
		if j.rank < shortEdge/2 {
			reach = 2
		}
		if r.tryCollapse(j.a, j.b, reach, func(before float64) float64 { return min(before, poorScore) }) {
			count++
		}
	}
	return count
}

// tryCollapse merges the ends of an edge into the one that leaves the better
// faces, if their score is at least what enough makes of the score before.
func (r *remesher) tryCollapse(a, b int32, reach float64, enough func(before float64) float64) bool {
	after, reverse := r.scoreCollapse(a, b, reach), r.scoreCollapse(b, a, reach)
	if reverse > after {
		a, b, after = b, a, reverse
	}
	if after < -1 || after < enough(r.worstAround(a, r.at[a], none)) || !r.canCollapse(a, b) || !r.tryHomes(a, r.at[b], b) {
		return false
	}
	r.collapse(a, b)
	r.wake(b)
	return true
}

// scoreCollapse returns the lowest score after a is merged into b. It is −∞ if
// that would take a off its curve, or stretch an edge beyond reach.
func (r *remesher) scoreCollapse(a, b int32, reach float64) float64 {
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
			if c != a && r.stretch(b, c) > reach && (r.stretch(a, c) < 2*longEdge || r.length(b, c) > 1.2*r.length(a, c)) {
				return refused
			}
		}
	}
	if !joined {
		return refused
	}
	return r.worstAround(a, r.at[b], b)
}

// flipAll swaps diagonals for as long as that raises the lower of two scores,
// which in a plane leads to the Delaunay triangulation.
func (r *remesher) flipAll() {
	var stack []int32
	for t := range int32(len(r.faces)) {
		if !r.isAwake(&r.faces[t]) {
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
	own := r.score(&r.faces[t])
	for k, curve := range r.faces[t].curves {
		// Of two fair faces, one has about a right angle or more if a flip gains.
		if a, b, c := r.faces[t].from(k); curve != none || own > fairScore && r.isAcute(a, c, b) {
			continue
		}
		q, ok := r.quadAt(t, k)
		if !ok || !r.flipGains(q, own) || r.joined(q.c, q.d) {
			continue
		}
		first, second := &r.faces[q.t], &r.faces[q.u]
		scoreT, homeT := r.model.survey(r.at[q.a], r.at[q.d], r.at[q.c], first.home)
		scoreU, homeU := r.model.survey(r.at[q.b], r.at[q.c], r.at[q.d], second.home)
		if min(scoreT, scoreU) > min(own, r.score(second)) {
			r.flip(q)
			first.home, second.home = homeT, homeU
			r.wake(q.c)
			r.wake(q.d)
			return q.u
		}
	}
	return none
}

// isAcute reports whether the angle a, b, c is under 85°.
func (r *remesher) isAcute(a, b, c int32) bool {
	u, v := r3.Sub(r.at[a], r.at[b]), r3.Sub(r.at[c], r.at[b])
	dot := r3.Dot(u, v)
	return dot > 0 && dot*dot > 0.0076*r3.Norm2(u)*r3.Norm2(v)
}

func (r *remesher) flipGains(q quad, own float64) bool {
	a, b, c, d := r.at[q.a], r.at[q.b], r.at[q.c], r.at[q.d]
	facing := vec.Unit(r3.Add(r.model.FaceNormals[r.faces[q.t].home], r.model.FaceNormals[r.faces[q.u].home]))
	after := min(score(a, d, c, facing), score(b, c, d, facing))
	if after <= own && after <= r.score(&r.faces[q.u]) {
		return false
	}
	before := min(score(a, b, c, facing), score(b, a, d, facing))
	if after <= before+0.02*math.Abs(before) {
		return false
	}
	// The new diagonal must pass close to the old one, or it cuts through the body.
	gap := r3.Dot(r3.Sub(c, a), vec.Unit(r3.Cross(r3.Sub(b, a), r3.Sub(d, c))))
	return math.Abs(gap) < 0.3*min(r.nodes[q.c].size, r.nodes[q.d].size)
}
