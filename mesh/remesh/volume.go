package remesh

import (
	"math"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

const (
	// volumeTolerance is the share of the volume that a CAD part may gain or lose.
	volumeTolerance = 0.004
	// maxNodesForVolume is the size from which no nodes are added for its sake.
	maxNodesForVolume = 100_000
)

// preserveVolume refines the curved parts of a closed and uneven model, at most
// twice, if their chords change its volume by more than the tolerance. An even
// model is coarsened as asked. It reports what run does.
func (r *remesher) preserveVolume() bool {
	if len(r.model.OpenEdges()) > 0 {
		return true
	}
	for range 2 {
		s := r.surface()
		change := math.Abs(s.Volume()/r.model.Volume() - 1)
		if !(change > volumeTolerance) || len(s.Nodes) > maxNodesForVolume || unevenness(r.model.Geometry) == "" {
			break
		}
		// The gap under a chord goes with the square of its length.
		r.applyDemands(r.chordDemands(max(0.4, math.Sqrt(0.6*volumeTolerance/change))))
		if !r.run() {
			return false
		}
	}
	return true
}

// chordDemands asks to shrink, by a factor, the faces that stand off the model
// by more than a quarter of the mean.
func (r *remesher) chordDemands(factor float64) (demands []demand) {
	gaps, sum, count := make([]float64, len(r.faces)), 0.0, 0.0
	for t := range r.faces {
		if f := &r.faces[t]; !f.deleted() {
			p, _ := r.model.locate(r.center(f), f.home)
			gaps[t] = vec.Distance(p, r.center(f))
			sum, count = sum+gaps[t], count+1
		}
	}
	for t, gap := range gaps {
		if f := &r.faces[t]; gap > sum/count/4 {
			demands = append(demands, demand{r.center(f), factor * r.sizeAt(r.center(f))})
		}
	}
	return demands
}
