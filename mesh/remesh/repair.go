package remesh

import (
	"fmt"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

const (
	// refinements is how often the edges at a fault are halved.
	refinements = 2
	// retreats is how often the old triangles at a fault are then locked.
	retreats = 6
)

// withoutFaults remeshes s until the result neither folds nor crosses itself.
// It first tries smaller edges at the faults, which follow s more closely, and
// then starts again and keeps ever more of the old triangles there.
func withoutFaults(s *mesh.Surface, locked []bool, edge float64) (*mesh.Surface, error) {
	r := newRemesher(newModel(s, locked, edge), edge)
	for attempt := 0; ; attempt++ {
		if !r.run() || attempt == 0 && !r.preserveVolume() {
			return nil, fmt.Errorf("with an edge of %g, the small features need over %d nodes; use a longer edge", edge, maxNodes)
		}
		out := r.surface()
		faults := r.faults(out)
		if len(faults) == 0 {
			return out, nil
		}
		if attempt < refinements {
			r.refine(faults)
			continue
		}
		if pairs := crossings(r.model.Geometry); len(pairs) > 0 {
			return nil, fmt.Errorf("%w near %s, and so would its new mesh; repair it there",
				geom.ErrCrossing, vec.Format(s.Center(int(pairs[0][0]))))
		}
		if attempt == refinements+retreats {
			return nil, fmt.Errorf("with an edge of %g, the new mesh folds or crosses itself near %s; use a shorter edge",
				edge, vec.Format(r.center(faults[0])))
		}
		r.lockUnder(faults, locked, attempt-refinements)
		r = newRemesher(newModel(s, locked, edge), edge)
	}
}

func crossings(g *mesh.Geometry) [][2]int32 { return spatial.NewCrossingFinder(g).Find(g, 0) }

// faults returns the faces that are turned over or cross another in out, which
// is the remesher's surface.
func (r *remesher) faults(out *mesh.Surface) (faults []*face) {
	crossed := make([]bool, len(out.Triangles))
	for _, pair := range crossings(mesh.NewGeometry(out)) {
		crossed[pair[0]], crossed[pair[1]] = true, true
	}
	for t := range r.faces {
		f := &r.faces[t]
		if f.deleted() {
			continue
		}
		if crossed[0] || r.quality(f) < 0 {
			faults = append(faults, f)
		}
		crossed = crossed[1:]
	}
	return faults
}

func (r *remesher) refine(faults []*face) {
	var demands []demand
	for _, f := range faults {
		_, longest := r.longestSide(f)
		size := r.sizeAt(r.center(f))
		demands = append(demands, demand{r.center(f), max(min(size, longest), size/4) / 2})
	}
	r.applyDemands(demands)
}

// lockUnder locks the model's triangles under the faults, and some rings of
// nodes around them.
func (r *remesher) lockUnder(faults []*face, locked []bool, rings int) {
	m := r.model
	near := make([]bool, len(locked))
	for _, f := range faults {
		for _, i := range f.nodes {
			_, t := m.locate(r.points[i], f.home)
			for k := range 3 {
				near[m.Triangles[t][k]], near[m.Triangles[f.home][k]] = true, true
			}
		}
	}
	for range rings {
		for _, i := range marked(near) {
			for _, j := range m.Neighbours(i) {
				near[j] = true
			}
		}
	}
	for _, i := range marked(near) {
		locked[i] = true
	}
}
