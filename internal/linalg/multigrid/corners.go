package multigrid

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
)

// straight is the share of its edge by which a node may lie off the middle and yet count as in it.
const straight = 1e-4

// Middle is a node of a second-order element that lies between two corners.
type Middle struct {
	Node int32
	Ends [2]int32
}

// toCorners returns the interpolation from the grid without its middles, and that grid. A middle stays if it is free in a
// direction in which an end is fixed: that unknown may stand for a tie, which the coarser grid must not take for a support.
func (g *grid) toCorners(a sparse.Rows, middles []Middle) (sparse.Rows, *grid) {
	ends, isEnd := make([]*[2]int32, a.Len()), make([]bool, a.Len())
	for _, m := range middles {
		isEnd[m.Ends[0]], isEnd[m.Ends[1]] = true, true
	}
	for k, m := range middles {
		if !isEnd[m.Node] && g.covers(m.Ends[0], m.Node) && g.covers(m.Ends[1], m.Node) {
			ends[m.Node] = &middles[k].Ends
		}
	}
	coarse, index := &grid{block: g.block, group: 1}, make([]int32, a.Len())
	for i := range int32(a.Len()) {
		if ends[i] == nil {
			index[i] = int32(len(coarse.points))
			coarse.points, coarse.roles = append(coarse.points, g.points[i]), append(coarse.roles, g.roles[i])
			coarse.fixed = append(coarse.fixed, g.fixedAt(i)...)
		}
	}
	return build(a.Block, a.Len(), len(coarse.points), 0, func(i int32, sum, _ *accumulator) {
		add := func(corner int32, weight float64) {
			for c, isFixed := range g.fixedAt(i) {
				if !isFixed {
					sum.at(index[corner])[c*(g.block+1)] += weight
				}
			}
		}
		if ends[i] == nil {
			add(i, 1)
			return
		}
		from, to := g.points[ends[i][0]], g.points[ends[i][1]]
		add(ends[i][0], 0.5)
		add(ends[i][1], 0.5)
		if offset := r3.Sub(g.points[i], r3.Scale(0.5, r3.Add(from, to))); r3.Norm(offset) > straight*r3.Norm(r3.Sub(to, from)) {
			g.differentiate(offset, slices.DeleteFunc(slices.Clone(a.Of(i)), func(j int32) bool { return !isEnd[j] || !g.covers(j, i) }), add)
		}
	}), coarse
}

// covers reports whether a corner is free in every direction in which the node is.
func (g *grid) covers(corner, node int32) bool {
	for c, isFixed := range g.fixedAt(corner) {
		if isFixed && !g.fixedAt(node)[c] {
			return false
		}
	}
	return true
}

// differentiate gives the corners their weights in offset·∇u, for the linear u that fits them best. With these
// the nodes of curved edges follow a rotation, which a slender part would otherwise resist.
func (g *grid) differentiate(offset r3.Vec, corners []int32, add func(corner int32, weight float64)) {
	centre := g.centre(corners)
	var moments, inverse [9]float64
	for _, j := range corners {
		d := r3.Sub(g.points[j], centre)
		for k := range moments {
			moments[k] += [3]float64{d.X, d.Y, d.Z}[k/3] * [3]float64{d.X, d.Y, d.Z}[k%3]
		}
	}
	ridge := straight * straight * (moments[0] + moments[4] + moments[8]) // for corners in one plane
	moments[0], moments[4], moments[8] = moments[0]+ridge, moments[4]+ridge, moments[8]+ridge
	if invert(inverse[:], moments[:]) >= 0 {
		return
	}
	slope := r3.NewMat(inverse[:]).MulVec(offset)
	if r3.Dot(slope, offset) > 1 { // Σweights²: the corners tell too little of this direction
		return
	}
	for _, j := range corners {
		add(j, r3.Dot(slope, r3.Sub(g.points[j], centre)))
	}
}
