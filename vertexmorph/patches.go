package vertexmorph

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// patches is the coarse path: it merges the controls of connected groups of
// nodes that are small against the radius.
type patches struct {
	centers *cloud
	of      []int32 // for each point of the node cloud, its point in centers
	gather  matrix  // the transpose of Filter.spread
	scratch []lanes
}

// newPatches sizes the patches so that both matrices take about budget bytes.
func newPatches(g *mesh.Geometry, exact stencil, budget float64) *patches {
	// A disc of the radius holds about 2.2·(radius/reach)² patches. Each costs a
	// node some 14 bytes, in two matrices and with the zeros of their tiles.
	perDisc := min(max(budget/14/float64(len(g.Nodes)), 20), 200)
	patchOf, centers := growPatches(g, exact.rows.order, exact.radius*math.Sqrt(2.2/perDisc))

	p := &patches{centers: newCloud(centers), of: make([]int32, len(g.Nodes))}
	position := make([]int32, len(centers))
	for k, patch := range p.centers.order {
		position[patch] = int32(k)
	}
	for k, i := range exact.rows.order {
		p.of[k] = position[patchOf[i]]
	}
	exact.rows = p.centers
	p.gather = exact.build()
	return p
}

// growPatches lets each node that is still free, in the given order, take the
// free nodes that it reaches along edges within reach. A patch's centre is the
// centroid of its area.
func growPatches(g *mesh.Geometry, order []int32, reach float64) (patchOf []int32, centers []r3.Vec) {
	patchOf = slices.Repeat([]int32{-1}, len(g.Nodes))
	var members []int32
	for _, seed := range order {
		if patchOf[seed] >= 0 {
			continue
		}
		patchOf[seed] = int32(len(centers))
		members = append(members[:0], seed)
		var moment r3.Vec
		area := math.SmallestNonzeroFloat64
		for next := 0; next < len(members); next++ {
			i := members[next]
			moment, area = vec.AddScaled(moment, g.NodeAreas[i], r3.Sub(g.Nodes[i], g.Nodes[seed])), area+g.NodeAreas[i]
			for _, j := range g.Neighbours(i) {
				if patchOf[j] < 0 && vec.Distance(g.Nodes[j], g.Nodes[seed]) < reach {
					patchOf[j], members = patchOf[seed], append(members, j)
				}
			}
		}
		centers = append(centers, r3.Add(g.Nodes[seed], r3.Vec{X: moment.X / area, Y: moment.Y / area, Z: moment.Z / area}))
	}
	return patchOf, centers
}

func (p *patches) room(groups int) []lanes {
	for len(p.scratch) < groups {
		p.scratch = append(p.scratch, make(lanes, len(p.centers.points)))
	}
	return p.scratch[:groups]
}

// sum adds up the values of each patch's nodes.
func (p *patches) sum(nodes []lanes) []lanes {
	sums := p.room(len(nodes))
	for g, sum := range sums {
		clear(sum)
		for k, patch := range p.of {
			for lane, v := range &nodes[g][k] {
				sum[patch][lane] += v
			}
		}
	}
	return sums
}

// collect is the transpose of spreading the sums.
func (p *patches) collect(out, in []lanes) {
	sums := p.room(len(in))
	p.gather.multiply(sums, in)
	for g, sum := range sums {
		for k, patch := range p.of {
			out[g][k] = sum[patch]
		}
	}
}
