package domain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// A wing is a thin body with a sharp edge. The mean square of its normals along one direction is above
// leastFlatness: that is 0.94 for a section 12% thick, and 0.5 for a circle. The corners of
// a blunt trailing edge lie within widestBase of its middle, in lengths of the chord.
const leastFlatness, widestBase = 0.75, 0.02

// planform is what a wing keeps. One that may grow would gain by its size
// alone, since coefficients keep their reference, and a nose that may move forward by the error of its mesh.
type planform struct {
	// edges are the leading and trailing ones: the outline as seen along the thickness.
	nodes, edges []int32
	// chord is the direction from the sharp edges to the middle, across the thickness.
	chord r3.Vec
}

// findWings takes walls that face the fluid.
func findWings(s *mesh.Surface) (wings []planform) {
	g := mesh.NewGeometry(s)
	part, count := g.Components()
	members := make([][]int32, count)
	for i, p := range part {
		members[p] = append(members[p], int32(i))
	}
	for _, body := range members {
		up, flatness := thinnestWay(g, body)
		var outline, sharp []int32
		for _, i := range body {
			if onOutline(g, i, up) {
				outline = append(outline, i)
			}
			if onRidge(g, i) {
				sharp = append(sharp, i)
			}
		}
		if flatness < leastFlatness || outline == nil || sharp == nil {
			continue
		}
		places, chord := make([]r3.Vec, len(outline)), 0.0
		for k, i := range outline {
			places[k] = g.Nodes[i]
		}
		tree := bvh.OverPoints(places)
		away := func(i int32) float64 {
			_, distance := tree.Nearest(g.Nodes[i], func(k int32) float64 { return r3.Norm2(r3.Sub(places[k], g.Nodes[i])) })
			return distance
		}
		for _, i := range body {
			chord = max(chord, 2*away(i))
		}
		if trailing := slices.DeleteFunc(sharp, func(i int32) bool { return away(i) > widestBase*chord }); len(trailing) > 0 {
			wings = append(wings, planform{body, slices.Concat(outline, trailing), vec.Reject(r3.Sub(centroid(g, body), centroid(g, trailing)), up)})
		}
	}
	return wings
}

func centroid(g *mesh.Geometry, nodes []int32) (sum r3.Vec) {
	area := 0.0
	for _, i := range nodes {
		sum, area = vec.AddScaled(sum, g.NodeAreas[i], g.Nodes[i]), area+g.NodeAreas[i]
	}
	return r3.Scale(1/area, sum)
}

// thinnestWay returns the leading eigenvector and eigenvalue of the mean of n·nᵀ over some nodes.
func thinnestWay(g *mesh.Geometry, nodes []int32) (way r3.Vec, meanSquare float64) {
	sum, area := mat.NewSymDense(3, nil), 0.0
	for _, i := range nodes {
		sum.SymRankOne(sum, g.NodeAreas[i], mat.NewVecDense(3, vec.Flat(g.Normals[i:i+1])))
		area += g.NodeAreas[i]
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(sum, true) {
		return way, 0
	}
	eigen.VectorsTo(&vectors)
	return r3.Vec{X: vectors.At(0, 2), Y: vectors.At(1, 2), Z: vectors.At(2, 2)}, eigen.Values(nil)[2] / area
}

// onOutline reports whether the surface turns from facing up to facing down at node i, more nearly than at
// a neighbour, and bulges there.
func onOutline(g *mesh.Geometry, i int32, up r3.Vec) bool {
	own := r3.Dot(g.Normals[i], up)
	return slices.ContainsFunc(g.Neighbours(i), func(j int32) bool {
		other := r3.Dot(g.Normals[j], up)
		return own*other <= 0 && math.Abs(own) <= math.Abs(other) && r3.Dot(r3.Sub(g.Nodes[j], g.Nodes[i]), r3.Sub(g.Normals[j], g.Normals[i])) > 0
	})
}

// onRidge reports whether a sharp, convex edge starts or ends at node i.
func onRidge(g *mesh.Geometry, i int32) bool {
	for _, t := range g.Fan(i) {
		for k, other := range g.Across[t] {
			if other >= 0 && g.Triangles[t][(k+2)%3] != i && vec.Angle(g.FaceNormals[t], g.FaceNormals[other]) > geom.FeatureAngle &&
				r3.Dot(r3.Sub(g.Center(int(other)), g.Nodes[i]), g.FaceNormals[t]) < 0 {
				return true
			}
		}
	}
	return false
}

func (f *Flow) keepPlanform() {
	walls := *f.Start()
	walls.Triangles = slices.Clone(walls.Triangles)
	pointOf := func(node int32) int32 { return f.driven[int(node)%len(f.driven)] }
	for k, t := range walls.Triangles {
		if f.outward[pointOf(t[0])] {
			walls.Triangles[k] = [3]int32{t[0], t[2], t[1]}
		}
	}
	for _, w := range findWings(&walls) {
		for _, i := range w.edges {
			if !f.fixed[pointOf(i)] {
				f.fixed[pointOf(i)], f.Planform = true, f.Planform+1
			}
		}
		for _, p := range f.symmetryPlanes() {
			w.chord = vec.Reject(w.chord, p.normal)
		}
		// With two sharp edges that balance, there is no way to tell the chord from the span.
		if vec.Norm(w.chord) > widestBase*new(vec.Bounds(walls.Nodes)).Diagonal()/10 {
			f.restrictions.Locks = append(f.restrictions.Locks, Lock{w.nodes, []r3.Vec{vec.Unit(vec.Reject(w.chord, f.Mesh.Across))}})
		}
	}
}
