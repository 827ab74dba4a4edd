package remesh

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// place is where a node might go: a point of the model, with its arc length
// for a node on a curve.
type place struct {
	at    r3.Vec
	along float64
}

func (r *remesher) tryMove(i int32, p place) {
	if !r.tryHomes(i, p.at, none) {
		return
	}
	r.at[i] = p.at
	r.nodes[i].along, r.nodes[i].size, r.nodes[i].old = p.along, r.sizeAt(p.at), false
	r.wake(i)
}

// mayMove reports whether node i is no corner and has a face that is awake.
func (r *remesher) mayMove(i int32) bool {
	return !r.nodes[i].corner && slices.ContainsFunc(r.fans[i], func(t int32) bool { return r.isAwake(&r.faces[t]) })
}

// smooth moves nodes to the middle of their neighbours. An old node with good
// faces stays, because every move on a curved surface cuts a little off it.
func (r *remesher) smooth() {
	for i := range int32(len(r.nodes)) {
		if !r.mayMove(i) {
			continue
		}
		if r.nodes[i].old && r.worstAround(i, r.at[i], none) > goodScore {
			continue
		}
		var to place
		if r.nodes[i].isFree() {
			to = r.middleOfFan(i)
		} else {
			to = r.middleOnCurve(i)
		}
		if vec.Distance(to.at, r.at[i]) < 0.03*r.nodes[i].size {
			continue
		}
		if after := r.worstAround(i, to.at, none); after > fairScore || after > r.worstAround(i, r.at[i], none) {
			r.tryMove(i, to)
		}
	}
}

// middleOfFan returns the mean of the centres of the faces of node i, weighted
// by area/size².
func (r *remesher) middleOfFan(i int32) place {
	var shift, normal r3.Vec
	total := 0.0
	for _, t := range r.fans[i] {
		f := &r.faces[t]
		_, b, c := f.from(f.corner(i))
		toB, toC := r3.Sub(r.at[b], r.at[i]), r3.Sub(r.at[c], r.at[i])
		n, size := r3.Cross(toB, toC), r.nodes[i].size+r.nodes[b].size+r.nodes[c].size
		weight := vec.Norm(n) / (size * size)
		shift, normal, total = vec.AddScaled(shift, weight/3, r3.Add(toB, toC)), r3.Add(normal, n), total+weight
	}
	if total == 0 {
		return place{at: r.at[i]}
	}
	// The centres move with the node, by a third as much.
	return r.shifted(i, vec.Reject(r3.Scale(1.5/total, shift), vec.Unit(normal)))
}

func (r *remesher) shifted(i int32, shift r3.Vec) place {
	p, _ := r.model.locate(r3.Add(r.at[i], shift), r.faces[r.fans[i][0]].home)
	return place{at: p}
}

// middleOnCurve returns the place that stretches both edges of node i alike.
func (r *remesher) middleOnCurve(i int32) place {
	next, size := r.alongCurves(make([]int32, 0, 2), i), r.nodes[i].size
	first, second := size+r.nodes[next[0]].size, size+r.nodes[next[1]].size
	return r.between(i, next, first/(first+second))
}

// between returns the place on the curve of node i at a share of the way from
// one of its neighbours to the other.
func (r *remesher) between(i int32, next []int32, share float64) place {
	c := &r.model.curves[r.nodes[i].curve]
	along := (1-share)*r.alongOn(c, next[0]) + share*r.alongOn(c, next[1])
	return place{r.model.pointOn(c, along), along}
}

// polish works on the faces that are still less than fair, by whatever raises
// the lowest score nearby.
func (r *remesher) polish() {
	for t := range r.faces {
		f := &r.faces[t]
		if !r.isAwake(f) || r.score(f) > fairScore {
			continue
		}
		for _, i := range f.nodes {
			if !r.nodes[i].corner {
				r.climb(i)
			}
		}
		for k := 0; k < 3 && !f.gone() && r.score(f) < 0.9*fairScore; k++ {
			if a, b, _ := f.from(k); r.stretch(a, b) < 1 {
				r.tryCollapse(a, b, 1.2*longEdge, func(before float64) float64 { return before + 0.01 })
			}
		}
	}
}

// climb moves node i to the best of some places around it.
func (r *remesher) climb(i int32) {
	start := r.worstAround(i, r.at[i], none)
	best, to := start, place{}
	for _, p := range r.placesAround(i) {
		if s := r.worstAround(i, p.at, none); s > best {
			best, to = s, p
		}
	}
	if best > start+1e-3 {
		r.tryMove(i, to)
	}
}

func (r *remesher) placesAround(i int32) (places []place) {
	if !r.nodes[i].isFree() {
		next := r.alongCurves(nil, i)
		for share := 0.2; share < 0.81; share += 0.05 {
			places = append(places, r.between(i, next, share))
		}
		return places
	}
	for _, t := range r.fans[i] {
		toCenter := r3.Sub(r.center(&r.faces[t]), r.at[i])
		places = append(places, r.shifted(i, r3.Scale(0.1, toCenter)), r.shifted(i, r3.Scale(0.3, toCenter)))
	}
	return places
}
