package quality

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// tiny keeps a divisor from 0.
const tiny = 1e-300

// sharpCosine is that of 40°, the bend from which an edge counts as sharp.
var sharpCosine = math.Cos(geom.FeatureAngle)

// features knows how each node can move without changing the shape: within the
// tangent plane, along a sharp edge or rim, or at a corner not at all. It also
// remembers where among its neighbours each node started.
type features struct {
	*mesh.Topology
	// sharp lists the edges that were sharp at the start. Each counts for as
	// long as it stays sharp, so a cube can round off.
	sharp []sharpEdge
	edges []featureEdges
	// shares[first[i]+k] is the mean value coordinate of node i's neighbour k.
	first  []int32
	shares []float64
	// growth is the area around each node over that at the start.
	growth, startAreas []float64
	start              []r3.Vec
}

type sharpEdge struct{ triangle, corner int32 }

// featureEdges holds a node's sharp edges: their number and the far ends of the first two.
type featureEdges struct {
	count int32
	ends  [2]int32
}

func newFeatures(g *mesh.Geometry) *features {
	s := &features{Topology: g.Topology, edges: make([]featureEdges, len(g.Nodes)), first: make([]int32, len(g.Nodes)+1)}
	s.start, s.startAreas, s.growth = slices.Clone(g.Nodes), slices.Clone(g.NodeAreas), make([]float64, len(g.Nodes))
	for t, across := range g.Across {
		for k, other := range across {
			if e := (sharpEdge{int32(t), int32(k)}); other < int32(t) && e.isSharp(g) {
				s.sharp = append(s.sharp, e)
			}
		}
	}
	for i := range int32(len(g.Nodes)) {
		s.first[i+1] = s.first[i] + int32(len(g.Neighbours(i)))
	}
	s.shares = make([]float64, s.first[len(g.Nodes)])
	parallel.For(len(g.Nodes), parallel.Light, func(lo, hi int) {
		for i := int32(lo); i < int32(hi); i++ {
			meanValueShares(g, i, s.shares[s.first[i]:s.first[i+1]])
		}
	})
	s.classify(g)
	return s
}

func (e sharpEdge) isSharp(g *mesh.Geometry) bool {
	other := g.Across[e.triangle][e.corner]
	return other < 0 || r3.Dot(g.FaceNormals[e.triangle], g.FaceNormals[other]) < sharpCosine
}

// meanValueShares writes node i as a convex combination of its neighbours in its
// tangent plane (Floater): each has the weight (tan(α/2) + tan(β/2))/distance,
// with α and β the angles on either side of its edge. The shares stay 0 if the
// fan does not lie flat in that plane.
func meanValueShares(g *mesh.Geometry, i int32, shares []float64) {
	neighbours, normal, sum := g.Neighbours(i), g.Normals[i], 0.0
	for _, t := range g.Fan(i) {
		tri := g.Triangles[t]
		k := slices.Index(tri[:], i)
		j, l := tri[(k+1)%3], tri[(k+2)%3]
		a, b := vec.Reject(r3.Sub(g.Nodes[j], g.Nodes[i]), normal), vec.Reject(r3.Sub(g.Nodes[l], g.Nodes[i]), normal)
		lengthA, lengthB := vec.Norm(a), vec.Norm(b)
		tangent := r3.Dot(r3.Cross(a, b), normal) / (lengthA*lengthB + r3.Dot(a, b))
		if !(tangent > 0 && tangent < 1e8) {
			clear(shares)
			return
		}
		shares[slices.Index(neighbours, j)] += tangent / lengthA
		shares[slices.Index(neighbours, l)] += tangent / lengthB
		sum += tangent/lengthA + tangent/lengthB
	}
	for k := range shares {
		shares[k] /= sum
	}
}

// classify finds each node's sharp edges on the geometry g.
func (s *features) classify(g *mesh.Geometry) {
	for i, area := range g.NodeAreas {
		s.growth[i] = (area + tiny) / (s.startAreas[i] + tiny)
	}
	if len(s.sharp) == 0 {
		return
	}
	clear(s.edges)
	for _, e := range s.sharp {
		if !e.isSharp(g) {
			continue
		}
		a, b := g.Triangles[e.triangle][e.corner], g.Triangles[e.triangle][(e.corner+1)%3]
		s.edges[a].add(b)
		s.edges[b].add(a)
	}
	for i := range s.edges { // a line of sharp edges that turns sharply has a corner there
		if w := &s.edges[i]; w.count == 2 {
			in, out := r3.Sub(g.Nodes[i], g.Nodes[w.ends[0]]), r3.Sub(g.Nodes[w.ends[1]], g.Nodes[i])
			if r3.Dot(vec.Unit(in), vec.Unit(out)) < sharpCosine {
				w.count++
			}
		}
	}
}

func (w *featureEdges) add(end int32) {
	if w.count < 2 {
		w.ends[w.count] = end
	}
	w.count++
}

// Tangential returns the part of v by which node i would only slide.
func (s *features) Tangential(g *mesh.Geometry, i int32, v r3.Vec) r3.Vec {
	switch w := &s.edges[i]; w.count {
	case 0, 1:
		return vec.Reject(v, g.Normals[i])
	case 2:
		line := vec.Unit(vec.Reject(r3.Sub(g.Nodes[w.ends[1]], g.Nodes[w.ends[0]]), g.Normals[i]))
		return r3.Scale(r3.Dot(v, line), line)
	default:
		return r3.Vec{}
	}
}

// offset returns the way from node i to its place among its neighbours, and
// their mean square distance. The place is the one it had at the start, shifted
// toward where the mesh has been stretched more.
func (s *features) offset(nodes []r3.Vec, i int32) (offset r3.Vec, spread float64) {
	if w := &s.edges[i]; w.count == 2 {
		a, b := vec.Distance(s.start[i], s.start[w.ends[0]]), vec.Distance(s.start[i], s.start[w.ends[1]])
		offset = r3.Scale(b/(a+b), r3.Sub(nodes[w.ends[0]], nodes[i]))
		return vec.AddScaled(offset, a/(a+b), r3.Sub(nodes[w.ends[1]], nodes[i])), 0
	}
	shares := s.shares[s.first[i]:]
	for k, j := range s.Neighbours(i) {
		weight, edge := shares[k]*2*s.growth[j]/(s.growth[i]+s.growth[j]), r3.Sub(nodes[j], nodes[i])
		offset, spread = vec.AddScaled(offset, weight, edge), spread+weight*r3.Norm2(edge)
	}
	return offset, spread
}

// Smooth reports whether node i lies on no sharp edge or rim.
func (s *features) Smooth(i int32) bool { return s.edges[i].count == 0 }
