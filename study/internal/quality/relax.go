package quality

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

const (
	slideShare  = 0.7  // of the way to its place that a node slides in one sweep
	rippleShare = 0.4  // of a new ripple that one step irons out
	leastRipple = 0.05 // of the size of its triangles, below which a ripple stays
)

// reach is how far upkeep of the mesh may move a node in a step of the given
// length. It fades faster than the step does, so a short enough step changes the
// responses as their gradients say. On a solid it fades faster still, as results
// on elements also change when nodes only slide.
func (s *Upkeep) reach(length float64) float64 {
	if s.solid {
		return length * min(1, length/s.maxStep)
	}
	return length * min(1, 2*math.Sqrt(length/s.maxStep))
}

// relax sets s.steps to the step plus what keeps the mesh even, smooth and
// symmetric. No node moves farther than length.
func (s *Upkeep) relax(step, drift []r3.Vec, length float64) {
	g, reach := s.current, s.reach(length)/4
	copy(s.steps, step)
	for i, way := range drift {
		s.steps[i] = r3.Add(s.steps[i], s.damping.Damp(i, vec.Shorten(way, reach/2)))
	}
	// The first sweep measures the curvatures, whose ripples the second irons out.
	for sweep := range 2 {
		parallel.For(len(s.nodes), 2*parallel.Light, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				s.nodes[i] = r3.Add(g.Nodes[i], s.steps[i])
			}
		})
		parallel.For(len(s.nodes), 2*parallel.Light, func(lo, hi int) {
			for i := int32(lo); i < int32(hi); i++ {
				offset, spread := s.offset(s.nodes, i)
				upkeep := vec.Shorten(r3.Scale(slideShare, s.Tangential(g, i, offset)), reach)
				if sweep == 0 {
					s.ripples.measure(i, r3.Dot(offset, g.Normals[i]), spread)
				} else if height := s.ripples.fresh(i, spread); height != 0 {
					upkeep = vec.AddScaled(upkeep, max(-2*reach, min(2*reach, rippleShare*height)), g.Normals[i])
				}
				s.steps[i] = vec.Shorten(r3.Add(s.steps[i], s.damping.Damp(int(i), upkeep)), length)
			}
		})
	}
}

// ripples finds roughness at the scale of the mesh. The filter cannot remove it,
// and it steepens wherever the surface is squeezed.
type ripples struct {
	features *features
	// curvature is height/spread, the same everywhere on a sphere however it is meshed.
	curvature []float64
	// start is each node's ripple on the starting mesh, which may be a feature of the part.
	start []float64
}

func newRipples(g *mesh.Geometry, s *features) *ripples {
	n := len(s.start)
	r := &ripples{s, make([]float64, n), make([]float64, n)}
	for i := range int32(n) {
		offset, spread := s.offset(s.start, i)
		r.measure(i, r3.Dot(offset, g.Normals[i]), spread)
		r.start[i] = spread
	}
	for i := range int32(n) {
		r.start[i] = r.at(i) * math.Sqrt(r.start[i])
	}
	return r
}

// measure takes the mean height of node i's neighbours over it, and their mean square distance.
func (r *ripples) measure(i int32, height, spread float64) {
	r.curvature[i] = height / (spread + tiny)
}

// at returns by how much node i curves more than its neighbours. Sharp edges are left out.
func (r *ripples) at(i int32) (excess float64) {
	s := r.features
	shares := s.shares[s.first[i]:]
	for k, j := range s.Neighbours(i) {
		if s.edges[j].count < 2 {
			excess += shares[k] * (r.curvature[i] - r.curvature[j])
		}
	}
	return excess
}

// fresh returns the depth of the ripple at node i, beyond what it started with.
func (r *ripples) fresh(i int32, spread float64) float64 {
	if r.features.edges[i].count >= 2 {
		return 0
	}
	size := math.Sqrt(spread)
	ripple := r.at(i) * size
	if math.Abs(ripple) <= leastRipple {
		return 0
	}
	return size * (ripple - max(min(r.start[i], -leastRipple), min(max(r.start[i], leastRipple), ripple)))
}
