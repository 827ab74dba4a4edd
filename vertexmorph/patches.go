package vertexmorph

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// patches is the coarse path: it merges the controls of connected groups of
// nodes that are small against the radius. K sums over each patch, and spreads
// the sum from the patch's centre.
type patches struct {
	count          int
	of             []int32 // the patch of each point of the node cloud
	spread, gather matrix  // from patches to nodes, and its transpose
	sums           []float64
}

// The patches in a disc of the radius number about 2.2·(radius/reach)². With
// fewer than the least the field turns bumpy, and more than the most gain nothing.
const leastPerDisc, mostPerDisc = 20, 200

// newPatches makes the patches as small as limit bytes for both matrices allow.
func newPatches(g *mesh.Geometry, s stencil, limit int) *patches {
	// A patch costs each node some 14 bytes, in two matrices and with the zeros of
	// their tiles. More is needed where several sheets lie within the radius.
	perDisc := min(float64(limit)/14/float64(len(g.Nodes)), mostPerDisc)
	p := &patches{}
	for ; ; perDisc *= 0.8 {
		p.of = s.placePatches(g, s.radius*math.Sqrt(2.2/max(perDisc, leastPerDisc)))
		if perDisc <= leastPerDisc || s.fits(limit/2, 12) {
			break
		}
	}
	p.count, p.gather = len(s.sources), s.build()
	p.spread = p.gather.transposed(p.count, s.nodes.tiles())
	return p
}

// placePatches makes the centres of new patches the rows, and returns the row for each column.
func (s *stencil) placePatches(g *mesh.Geometry, reach float64) (rowOf []int32) {
	patchOf, centers := growPatches(g, s.nodes.order, reach)
	points, normals := make([]r3.Vec, len(centers)), make([]r3.Vec, len(centers))
	for patch, i := range centers {
		points[patch], normals[patch] = g.Nodes[i], g.Normals[i]
	}
	s.rows, s.sources = newCloud(points, lifted(points, normals, reach)), make([]int32, len(centers))
	row, column := s.rows.positions(), s.nodes.positions()
	for patch, i := range centers {
		s.sources[row[patch]] = column[i]
	}
	rowOf = make([]int32, len(patchOf))
	for i, patch := range patchOf {
		rowOf[column[i]] = row[patch]
	}
	return rowOf
}

// growPatches lets each node that is still free, in the given order, take the
// free nodes within reach that it gets to along edges without a long detour.
func growPatches(g *mesh.Geometry, order []int32, reach float64) (patchOf, centers []int32) {
	patchOf = slices.Repeat([]int32{-1}, len(g.Nodes))
	var members []int32
	way := make([]float64, len(g.Nodes))
	for _, seed := range order {
		if patchOf[seed] >= 0 {
			continue
		}
		patchOf[seed], way[seed] = int32(len(centers)), 0
		members = append(members[:0], seed)
		for next := 0; next < len(members); next++ {
			i := members[next]
			for _, j := range g.Neighbours(i) {
				if patchOf[j] >= 0 {
					continue
				}
				way[j] = way[i] + vec.Distance(g.Nodes[i], g.Nodes[j])
				if way[j] < 1.5*reach && vec.Distance(g.Nodes[j], g.Nodes[seed]) < reach {
					patchOf[j], members = patchOf[seed], append(members, j)
				}
			}
		}
		centers = append(centers, central(g, members))
	}
	return patchOf, centers
}

// central returns the node that is nearest to the centroid of the nodes' area.
func central(g *mesh.Geometry, nodes []int32) int32 {
	best, area := nodes[0], 0.0
	centroid := g.Nodes[best]
	for _, i := range nodes {
		area += g.NodeAreas[i]
		if area > 0 {
			centroid = vec.AddScaled(centroid, g.NodeAreas[i]/area, r3.Sub(g.Nodes[i], centroid))
		}
	}
	for _, i := range nodes {
		if vec.Distance(g.Nodes[i], centroid) < vec.Distance(g.Nodes[best], centroid) {
			best = i
		}
	}
	return best
}

func (p *patches) multiply(out, in []float64, lanes int) {
	p.sums = resized(p.sums, p.count*lanes)
	clear(p.sums)
	for k, patch := range p.of {
		floats.Add(p.sums[int(patch)*lanes:][:lanes], in[k*lanes:][:lanes])
	}
	p.spread.multiply(out, p.sums, lanes)
}

func (p *patches) multiplyTransposed(out, in []float64, lanes int) {
	p.sums = resized(p.sums, p.count*lanes)
	p.gather.multiply(p.sums, in, lanes)
	for k, patch := range p.of {
		copy(out[k*lanes:][:lanes], p.sums[int(patch)*lanes:])
	}
}
