package adapt

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	// Edges are split above long times their size and collapsed below short. The
	// halves of a long edge are not short, and neither number is one that a lattice has.
	long, short = 1.47, 0.63
	// Beyond veryLong and tiny, that may cost more quality.
	veryLong, tiny = 2.1, 0.31
	// mostRounds bounds the rounds that bring edges to their sizes, and mostPolishes those that follow.
	mostRounds, mostPolishes = 40, 8
	// checkEvery is the number of changes that are tried between two looks at the context.
	checkEvery = 1024
)

// The kinds of pass. Each looks only at what has changed since it last ran.
const (
	splitting = iota
	collapsing
	swapping
	smoothing
	centring
	mending
	refitting
	passes
)

// start returns the time since which a pass has to look, and notes the present.
func (m *Mesh) start(pass int) (since int32) {
	since, m.seen[pass] = m.seen[pass], m.clock
	return since
}

// Adapt brings the edges to their sizes and the elements to a good quality. It
// adds no nodes beyond about mostNodes.
func (m *Mesh) Adapt(ctx context.Context, mostNodes int) error {
	r := run{Mesh: m, ctx: ctx, mostNodes: float64(mostNodes)}
	m.measure()
	r.centreEdges()
	// The last few changes are at edges that the other passes push to and fro over the limits.
	const few, many, patience = 0.005, 20, 3
	for round, calm := 0, 0; round < mostRounds && !r.cancelled && calm < patience; round++ {
		before := m.count.vertices
		collapses := r.collapseShort()
		r.swap()
		// Splits would only multiply the slivers of a CAD part that can still be merged.
		for more := collapses; more > before/many; collapses += more {
			more = r.collapseShort()
			r.swap()
		}
		splits := r.splitLong()
		r.swap()
		r.smooth()
		if float64(collapses+splits) <= few*float64(before) && !r.unfinished {
			break
		}
		calm++
		if math.Abs(float64(splits-collapses)) > max(few*float64(before), float64(min(splits, collapses))) {
			calm = 0
		}
	}
	for range mostPolishes {
		if r.centreEdges()+r.refit()+r.mend()+r.swap()+r.smooth() == 0 {
			break
		}
	}
	return ctx.Err()
}

// run is one call of Adapt.
type run struct {
	*Mesh
	ctx       context.Context
	mostNodes float64
	tries     int
	cancelled bool
	// unfinished is set if the last pass split a very long edge.
	unfinished bool
}

func (r *run) goesOn() bool {
	if r.tries%checkEvery == 0 {
		r.cancelled = r.ctx.Err() != nil
	}
	r.tries++
	return !r.cancelled
}

func (r *run) hasRoom() bool { return r.nodes() < r.mostNodes }

type candidate struct {
	a, b int32
	rank int
}

// edgesWhere returns the edges for a pass whose stretch is wrong, the worst
// first. The ranks are coarse, so that neighbours stay close in the list.
func (r *run) edgesWhere(pass int, wrong func(stretch float64) bool) (edges []candidate) {
	const ranksPerOctave, least = 4.1, 1e-9
	if r.cancelled {
		return nil
	}
	r.eachEdge(r.start(pass), func(a, b int32) {
		if stretch := r.stretch(a, b); wrong(stretch) {
			edges = append(edges, candidate{a, b, int(ranksPerOctave * math.Abs(math.Log2(max(stretch, least))))})
		}
	})
	slices.SortStableFunc(edges, func(e, f candidate) int { return cmp.Compare(f.rank, e.rank) })
	return edges
}

func (r *run) splitLong() (count int) {
	r.unfinished = false
	for _, e := range r.edgesWhere(splitting, func(stretch float64) bool { return stretch > long }) {
		if !r.goesOn() || !r.hasRoom() {
			r.seen[splitting] = 0
			break
		}
		how := &splitLong
		if r.stretch(e.a, e.b) > veryLong {
			how = &splitVeryLong
		}
		if r.split(e.a, e.b, 0.5, how) {
			count, r.unfinished = count+1, r.unfinished || how == &splitVeryLong
		}
	}
	return count
}

func (r *run) collapseShort() (count int) {
	for _, e := range r.edgesWhere(collapsing, func(stretch float64) bool { return stretch < short }) {
		if !r.goesOn() || !r.hasEdge(e.a, e.b) {
			continue
		}
		how := &collapseShort
		if r.stretch(e.a, e.b) < tiny {
			how = &collapseTiny
		}
		if r.collapseEither(e.a, e.b, how) {
			count++
		}
	}
	return count
}

// hasChanged reports whether anything has around some vertices since a time.
func (m *Mesh) hasChanged(nodes []int32, since int32) bool {
	for _, i := range nodes {
		if m.Vertices[i].changed > since {
			return true
		}
	}
	return false
}

// eachBelow tries to improve the elements of a pass that are under a quality. It
// returns how often that succeeded.
func (r *run) eachBelow(pass int, limit float64, try func(slot int32, nodes []int32, quality float64) bool) (count int) {
	since := r.start(pass)
	visit := func(slot int, nodes []int32, quality float64) {
		if nodes[0] != none && quality < limit && r.hasChanged(nodes, since) && r.goesOn() && try(int32(slot), nodes, quality) {
			count++
		}
	}
	for t := range r.Tets {
		visit(t, r.Tets[t].Nodes[:], r.Tets[t].quality)
	}
	for f := 0; r.isSurface() && f < len(r.Faces); f++ {
		visit(f, r.Faces[f].Nodes[:], r.Faces[f].quality)
	}
	return count
}

// anyEdge tries the edges of an element until one succeeds.
func anyEdge(nodes []int32, try func(a, b int32) bool) bool {
	for k, a := range nodes {
		for _, b := range nodes[:k] {
			if try(a, b) {
				return true
			}
		}
	}
	return false
}

func (r *run) swap() int {
	remove := func(a, b int32) bool { return r.removeEdge(a, b, &improve) }
	if r.isSurface() {
		return r.eachBelow(swapping, goodFace, func(_ int32, nodes []int32, _ float64) bool { return anyEdge(nodes, remove) })
	}
	return r.eachBelow(swapping, good, func(slot int32, nodes []int32, quality float64) bool {
		return (quality < fair || slices.ContainsFunc(nodes, func(i int32) bool { return r.Vertices[i].fresh })) &&
			(anyEdge(nodes, remove) || slices.ContainsFunc(nodes, func(a int32) bool { return r.flipFace(slot, a, &improve) }))
	})
}

func (r *run) smooth() (count int) {
	since := r.start(smoothing)
	for i := range int32(len(r.Vertices)) {
		v := &r.Vertices[i]
		if v.Pinned || v.Gone() || v.changed <= since || !r.goesOn() {
			continue
		}
		needed := v.fresh || r.isSurface() || slices.ContainsFunc(v.tets, func(t int32) bool { return r.Tets[t].quality < fair })
		if needed && r.Mesh.smooth(i) {
			count++
		}
	}
	return count
}

// mend swaps, collapses or splits the edges of poor elements, with little regard for their lengths.
func (r *run) mend() int {
	return r.eachBelow(mending, poor, func(_ int32, nodes []int32, quality float64) bool {
		return r.mendBy(nodes, &mendPoor) || quality < awful && r.mendBy(nodes, &rescue)
	})
}

func (r *run) mendBy(nodes []int32, how *rule) bool {
	return anyEdge(nodes, func(a, b int32) bool { return r.removeEdge(a, b, how) }) ||
		anyEdge(nodes, func(a, b int32) bool { return r.collapseEither(a, b, how) }) ||
		r.hasRoom() && anyEdge(nodes, func(a, b int32) bool { return r.stretch(a, b) > short && r.insert(a, b, how) })
}

// refit changes the faces that follow the model badly.
func (r *run) refit() (count int) {
	// nudge is the share of an edge by which a vertex is moved along it, and back.
	const nudge = 0.2
	since := r.start(refitting)
	for slot := range r.Faces {
		f := [1]Face{r.Faces[slot]}
		nodes := f[0].Nodes[:]
		if f[0].Gone() || !r.hasChanged(nodes, since) || !r.goesOn() || r.misfitOf(f[:]) == (misfit{}) {
			continue
		}
		shift := func(a, b int32) bool {
			return r.shift(a, r3.Scale(nudge, r.chord(a, b)), &refit) || r.shift(a, r3.Scale(-nudge, r.chord(a, b)), &refit)
		}
		if anyEdge(nodes, func(a, b int32) bool { return r.removeEdge(a, b, &refit) }) ||
			anyEdge(nodes, func(a, b int32) bool { return shift(a, b) || shift(b, a) }) ||
			anyEdge(nodes, func(a, b int32) bool { return r.collapseEither(a, b, &refit) }) ||
			r.hasRoom() && anyEdge(nodes, func(a, b int32) bool { return r.stretch(a, b) > 1 && r.split(a, b, 0.5, &refit) }) {
			count++
		}
	}
	return count
}

func (r *run) centreEdges() (count int) {
	since := r.start(centring)
	var ends []int32
	for a := range int32(len(r.Vertices)) {
		ends = ends[:0]
		for _, l := range r.Vertices[a].links {
			if max(r.Vertices[a].changed, r.Vertices[l.to].changed) > since {
				ends = append(ends, l.to)
			}
		}
		for _, b := range ends {
			if r.goesOn() && r.centreEdge(a, b) {
				count++
			}
		}
	}
	return count
}
