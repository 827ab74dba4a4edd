package remesh

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// position is where a node might go: a point of the model, with its arc length
// for a node on a curve.
type position struct {
	point     r3.Vec
	arcLength float64
}

func (r *remesher) tryMove(i int32, p position) {
	if !r.tryHomes(i, p.point, none) {
		return
	}
	r.points[i] = p.point
	r.nodes[i].arcLength, r.nodes[i].size, r.nodes[i].old = p.arcLength, r.sizeAt(p.point), false
	r.activate(i)
}

// mayMove reports whether node i is no corner and has a face that is active.
func (r *remesher) mayMove(i int32) bool {
	return !r.nodes[i].corner && slices.ContainsFunc(r.fans[i], func(t int32) bool { return r.isActive(&r.faces[t]) })
}

// smooth moves nodes to the middle of their neighbours. An old node with good
// faces stays, because every move on a curved surface cuts a little off it.
func (r *remesher) smooth() {
	for i := range int32(len(r.nodes)) {
		if !r.mayMove(i) {
			continue
		}
		if r.nodes[i].old && r.minQuality(i, r.points[i], none) > goodQuality {
			continue
		}
		var to position
		if r.nodes[i].isFree() {
			to = r.fanCentroid(i)
		} else {
			to = r.curveMidpoint(i)
		}
		if vec.Distance(to.point, r.points[i]) < 0.03*r.nodes[i].size {
			continue
		}
		if after := r.minQuality(i, to.point, none); after > fairQuality || after > r.minQuality(i, r.points[i], none) {
			r.tryMove(i, to)
		}
	}
}

// fanCentroid returns the mean of the centres of the faces of node i, weighted
// by area/size².
func (r *remesher) fanCentroid(i int32) position {
	var shift, normal r3.Vec
	total := 0.0
	for _, t := range r.fans[i] {
		f := &r.faces[t]
		_, b, c := f.from(f.corner(i))
		toB, toC := r3.Sub(r.points[b], r.points[i]), r3.Sub(r.points[c], r.points[i])
		n, size := r3.Cross(toB, toC), r.nodes[i].size+r.nodes[b].size+r.nodes[c].size
		weight := vec.Norm(n) / (size * size)
		shift, normal, total = vec.AddScaled(shift, weight/3, r3.Add(toB, toC)), r3.Add(normal, n), total+weight
	}
	if total == 0 {
		return position{point: r.points[i]}
	}
	// The centres move with the node, by a third as much.
	return r.shifted(i, vec.Reject(r3.Scale(1.5/total, shift), vec.Unit(normal)))
}

func (r *remesher) shifted(i int32, shift r3.Vec) position {
	p, _ := r.model.locate(r3.Add(r.points[i], shift), r.faces[r.fans[i][0]].home)
	return position{point: p}
}

// curveMidpoint returns the position that stretches both edges of node i alike.
func (r *remesher) curveMidpoint(i int32) position {
	next, size := r.curveNeighbours(make([]int32, 0, 2), i), r.nodes[i].size
	first, second := size+r.nodes[next[0]].size, size+r.nodes[next[1]].size
	return r.between(i, next, first/(first+second))
}

// between returns the position on the curve of node i at a share of the way from
// one of its neighbours to the other.
func (r *remesher) between(i int32, next []int32, share float64) position {
	c := &r.model.curves[r.nodes[i].curve]
	along := (1-share)*r.arcLengthOn(c, next[0]) + share*r.arcLengthOn(c, next[1])
	return position{r.model.pointOn(c, along), along}
}

// improveQuality works on the faces that are still less than fair, by whatever raises
// the lowest quality nearby.
func (r *remesher) improveQuality() {
	for t := range r.faces {
		f := &r.faces[t]
		if !r.isActive(f) || r.quality(f) > fairQuality {
			continue
		}
		for _, i := range f.nodes {
			if !r.nodes[i].corner {
				r.optimizeNode(i)
			}
		}
		for k := 0; k < 3 && !f.deleted() && r.quality(f) < 0.9*fairQuality; k++ {
			if a, b, _ := f.from(k); r.relativeLength(a, b) < 1 {
				r.tryCollapse(a, b, 1.2*longEdge, func(before float64) float64 { return before + 0.01 })
			}
		}
	}
}

// optimizeNode moves node i to the best of some positions around it.
func (r *remesher) optimizeNode(i int32) {
	start := r.minQuality(i, r.points[i], none)
	best, to := start, position{}
	for _, p := range r.trialPositions(i) {
		if s := r.minQuality(i, p.point, none); s > best {
			best, to = s, p
		}
	}
	if best > start+1e-3 {
		r.tryMove(i, to)
	}
}

func (r *remesher) trialPositions(i int32) (positions []position) {
	if !r.nodes[i].isFree() {
		next := r.curveNeighbours(nil, i)
		for share := 0.2; share < 0.81; share += 0.05 {
			positions = append(positions, r.between(i, next, share))
		}
		return positions
	}
	for _, t := range r.fans[i] {
		toCenter := r3.Sub(r.center(&r.faces[t]), r.points[i])
		positions = append(positions, r.shifted(i, r3.Scale(0.1, toCenter)), r.shifted(i, r3.Scale(0.3, toCenter)))
	}
	return positions
}
