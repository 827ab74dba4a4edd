package study

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/shapeopt/shapeopt/gdam"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
	"github.com/shapeopt/shapeopt/nlp"
)

// Remeshing says how a worn mesh is replaced. Fixed nodes stay as they are.
type Remeshing struct {
	// Edge is the length of the new edges. By default it grows and shrinks with
	// the surface, as far as the filter radius allows with 25 times the nodes.
	Edge float64
}

const (
	leastMeshLife = 3 // iterations
	mostCrowding  = 3 // times the triangles that the edge length calls for
	mostFruitless = 3 // remeshings in a row without gain
)

// stage is what a new mesh changes in the setup.
type stage struct {
	Nodes     []float64
	Triangles [][3]int32
	Sets      map[string][]int32
	Lists     [][]int32 // as Setup.nodeLists orders them
	// Origin holds the point of the starting surface that each node came from.
	Origin              []float64
	Radius, Step, Blend float64
}

func (st *stage) apply(setup Setup) Setup {
	if st == nil {
		return setup
	}
	setup.Surface = &mesh.Surface{Nodes: vec.Triples(st.Nodes), Triangles: st.Triangles, Sets: st.Sets}
	for k, list := range setup.nodeLists() {
		*list = append([]int32{}, st.Lists[k]...)
	}
	setup.Filter.Radius, setup.Optimizer.Step, setup.Design.Blend = st.Radius, st.Step, st.Blend
	return setup
}

func (s *Study) origin() []r3.Vec {
	if s.record.Stage == nil {
		return s.setup.Surface.Nodes
	}
	return vec.Triples(s.record.Stage.Origin)
}

func (s *Study) mayRemesh(it nlp.Iteration) bool {
	return s.setup.Remeshing != nil && s.record.Fruitless < mostFruitless &&
		it.Index >= s.record.LastRemeshing+leastMeshLife && it.Index < s.setup.Optimizer.MaxIterations
}

// stuckOnMesh reports whether a run has ended that a new mesh may take further.
func (s *Study) stuckOnMesh(end nlp.Result) bool {
	_, share, _ := s.problem.upkeep.Held()
	return slices.Contains([]nlp.Status{nlp.Converged, nlp.Stalled, nlp.Infeasible}, end.Status) &&
		share > 0 && end.Index == s.shown && s.mayRemesh(end.Iteration)
}

// renewMesh goes on from the design d on a new mesh, or on the old one if the
// new one cannot be made or be brought within the limits. It returns nil unless
// the run ends here.
func (s *Study) renewMesh(ctx context.Context, d *Design) *Result {
	defer s.clock.since("remeshing", time.Now())
	r := &s.record
	before, gain := *r, s.gain(d)
	if gain >= 0 {
		r.Best = d.clone()
	}
	r.Fruitless, r.LastRemeshing = r.Fruitless+1, d.Iteration
	if gain > 10*s.setup.Optimizer.Tolerance*math.Abs(d.Objective-r.Initial) || r.Best == nil {
		r.Fruitless = 0
	}
	old := *r
	switch end := s.moveToNewMesh(ctx, d); end.Status {
	case nlp.Converged:
		return nil
	case nlp.Interrupted, nlp.Waiting:
		*r = before // a resumed run comes here again
		return new(s.result(nlp.Result{Status: end.Status, Reason: end.Reason}, nil))
	}
	*r = old
	r.Fruitless++
	if err := s.recall(true); err != nil {
		return new(s.result(endedBy(err), err))
	}
	return nil
}

// moveToNewMesh ends as Converged if the run can go on there.
func (s *Study) moveToNewMesh(ctx context.Context, d *Design) nlp.Result {
	r, state := &s.record, *s.record.State
	var err error
	if r.Stage, err = s.newStage(); err != nil {
		return endedBy(err)
	}
	r.Nodes, r.Freedom = slices.Clone(r.Stage.Nodes), slices.Repeat([]float64{1}, len(r.Stage.Nodes)/3)
	r.Remeshings, r.Anchors = r.Remeshings+1, nil
	if err := s.recall(true); err != nil {
		return endedBy(err)
	}
	p, end := s.problem, nlp.Result{Status: nlp.Converged}
	if err := p.solverRun(func() error { return p.evaluateTerms(p.current.Nodes, true) }); err != nil {
		return endedBy(err)
	}
	if _, barrier := p.optimizer.method().(gdam.Method); barrier && !state.Restoring {
		end, _ = s.restoreFeasibility(ctx, state.NextStep) // the old mesh serves after a failure too
	}
	// The new mesh changes the objective a little, which is neither gain nor loss.
	s.remember(optim.Carry(state, p.sign*(p.peak(p.objective.latest)-d.Objective), r.Stage.Step))
	return end
}

// newStage remeshes the current shape. Lengths that were left to their defaults
// follow a surface that has grown.
func (s *Study) newStage() (*stage, error) {
	g, now := s.problem.current, s.record.Stage.apply(s.setup)
	next := s.given
	_, step := s.problem.domain.Lengths(g)
	next.fillDefaults(g, max(s.setup.Filter.Radius, geom.Diameter(g)/12), step)
	edge := s.setup.Remeshing.Edge
	if first := s.setup.Surface; edge == 0 {
		edge = domain.ResolvedEdge(mesh.NewGeometry(first))
		grown := edge * geom.Diameter(&g.Surface) / geom.Diameter(first)
		edge = min(grown, max(edge, next.Filter.Radius/2.5, grown/5))
	}

	// The setup's lists of nodes travel as sets.
	old, lists := g.Surface, now.nodeLists()
	old.Nodes, old.Sets = s.problem.upkeep.Blunted(), map[string][]int32{}
	maps.Copy(old.Sets, g.Sets)
	listName := func(k int) string { return fmt.Sprint("\x00", k) }
	for k, list := range lists {
		old.Sets[listName(k)] = slices.Compact(slices.Sorted(slices.Values(*list)))
	}
	fresh, err := s.problem.domain.Remesh(&old, edge, now.Design.Fixed)
	if err != nil {
		return nil, err
	}
	// Creases draw ever more nodes, and the finer mesh makes ever more creases.
	if first := s.setup.Surface; crowding(fresh, edge) > mostCrowding*max(1, crowding(first, domain.ResolvedEdge(mesh.NewGeometry(first)))) {
		return nil, errors.New("the new mesh has too many nodes")
	}
	st := &stage{
		Nodes: vec.Flat(fresh.Nodes), Triangles: fresh.Triangles, Sets: fresh.Sets,
		Origin: vec.Flat(interpolate(&old, s.origin(), fresh.Nodes)),
		Radius: next.Filter.Radius, Step: next.Optimizer.Step, Blend: next.Design.Blend,
	}
	for k := range lists {
		st.Lists = append(st.Lists, fresh.Sets[listName(k)])
		delete(fresh.Sets, listName(k))
	}
	return st, nil
}

// crowding is the number of triangles over that of an even mesh with the given edge.
func crowding(s *mesh.Surface, edge float64) float64 { return math.Pow(edge/s.TypicalEdge(), 2) }

// interpolate returns the values that a field on the nodes of s has at points on s.
func interpolate(s *mesh.Surface, field, points []r3.Vec) []r3.Vec {
	tree, values := spatial.NewTree(s), make([]r3.Vec, len(points))
	parallel.For(len(points), 512, func(lo, hi int) {
		var hit spatial.Hit
		for i := lo; i < hi; i++ {
			hit = tree.Closest(points[i], hit.Triangle)
			for k, corner := range s.Triangles[hit.Triangle] {
				values[i] = vec.AddScaled(values[i], hit.Weights[k], field[corner])
			}
		}
	})
	return values
}
