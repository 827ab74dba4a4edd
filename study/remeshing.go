package study

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/remesh"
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
	leastMeshLife = 3  // iterations
	mostCrowding  = 3  // times the triangles that the edge length calls for
	mostFruitless = 3  // remeshings in a row without gain
	mostReturns   = 30 // steps to bring a new mesh back within the limits
)

var (
	errWorn     = errors.New("the mesh is worn")
	errRepaired = errors.New("the new mesh is within the limits")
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
	share, _ := s.problem.heldArea()
	return slices.Contains([]nlp.Status{nlp.Converged, nlp.Stalled, nlp.Infeasible}, end.Status) &&
		share > 0 && end.Index == s.shown && s.mayRemesh(end.Iteration)
}

// worn reports whether the triangles have lost their shape or their size.
func (s *shape) worn() bool {
	const poor, stretched, few = 0.5, 2.5, 0.005
	g, spoilt, resized := s.current, 0, 0
	for t := range g.Triangles {
		if q := quality(&g.Surface, t, g.FaceAreas[t]); q < poor && q < 0.6*quality(s.start, t, vec.Norm(s.start.AreaVector(t))) {
			spoilt++
		}
	}
	for _, growth := range s.sliding.growth {
		if growth > stretched || growth < 1/(2*stretched) {
			resized++
		}
	}
	return float64(spoilt) > few*float64(len(g.Triangles)) || float64(resized) > 4*few*float64(len(g.Nodes))
}

// renewMesh goes on from the design d on a new mesh, or on the old one if the
// new one cannot be made or be brought within the limits.
func (s *Study) renewMesh(ctx context.Context, d *Design) error {
	defer s.clock.since("remeshing", time.Now())
	r := &s.record
	before := *r
	gain := s.gain(d)
	if gain >= 0 {
		r.Best = d.clone()
	}
	r.Fruitless++
	if gain > 10*s.setup.Optimizer.Tolerance*math.Abs(d.Objective-r.Initial) || r.Best == nil {
		r.Fruitless = 0
	}
	r.LastRemeshing = d.Iteration
	old := *r
	err := s.moveToNewMesh(ctx, d)
	if err == nil {
		return nil
	}
	*r = old
	if nlp.StatusOf(err) != nlp.Failed {
		*r = before // a resumed run comes here again
		return err
	}
	r.Fruitless++
	return s.recall(true)
}

func (s *Study) moveToNewMesh(ctx context.Context, d *Design) (err error) {
	r, state := &s.record, *s.record.State
	state.Vectors = nil // they belong to the old mesh
	r.State = &state
	if r.Stage, err = s.newStage(); err != nil {
		return err
	}
	r.Nodes, r.Freedom = slices.Clone(r.Stage.Nodes), slices.Repeat([]float64{1}, len(r.Stage.Nodes)/3)
	r.Remeshings, r.Anchors = r.Remeshings+1, nil
	if err := s.recall(true); err != nil {
		return err
	}
	end, err := s.minimize(ctx, func(it nlp.Iteration, now nlp.State) error {
		if now.Restoring && !state.Restoring {
			if it.Index > state.Iteration+mostReturns {
				return errWorn
			}
			return nil
		}
		// The new mesh changes the objective a little, which is neither gain nor loss.
		state.Recent = slices.Clone(state.Recent)
		for k := range state.Recent {
			state.Recent[k] += it.Values.Objective - s.problem.sign*d.Objective
		}
		if state.Restoring {
			state.Recent = nil
		}
		state.Evaluations, state.NextStep = now.Evaluations, min(r.Stage.Step, 2*state.NextStep)
		s.remember(state)
		return errRepaired
	})
	switch {
	case errors.Is(err, errRepaired):
		return nil
	case end.Status == nlp.Interrupted:
		return context.Canceled
	case end.Status == nlp.Waiting:
		return fmt.Errorf("%w: %s", nlp.ErrWaiting, end.Reason)
	}
	return errWorn
}

// newStage remeshes the current shape. Lengths that were left to their defaults
// follow a surface that has grown.
func (s *Study) newStage() (*stage, error) {
	g, now := s.problem.current, s.record.Stage.apply(s.setup)
	next := s.given
	next.fillDefaults(g, max(s.setup.Filter.Radius, geom.Diameter(&g.Surface)/12))
	edge := s.setup.Remeshing.Edge
	if first := s.setup.Surface; edge == 0 {
		edge = resolvedEdge(mesh.NewGeometry(first))
		grown := edge * geom.Diameter(&g.Surface) / geom.Diameter(first)
		edge = min(grown, max(edge, next.Filter.Radius/2.5, grown/5))
	}

	// The setup's lists of nodes travel as sets.
	old, lists := g.Surface, now.nodeLists()
	old.Nodes, old.Sets = s.problem.blunted(), map[string][]int32{}
	maps.Copy(old.Sets, g.Sets)
	listName := func(k int) string { return fmt.Sprint("\x00", k) }
	for k, list := range lists {
		old.Sets[listName(k)] = slices.Compact(slices.Sorted(slices.Values(*list)))
	}
	fresh, err := remesh.Surface(&old, remesh.Options{Edge: edge, Locked: now.Design.Fixed})
	if err != nil {
		return nil, err
	}
	// Creases draw ever more nodes, and the finer mesh makes ever more creases.
	if first := s.setup.Surface; crowding(fresh, edge) > mostCrowding*max(1, crowding(first, resolvedEdge(mesh.NewGeometry(first)))) {
		return nil, errWorn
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

// blunted returns the nodes with the creases smoothed that have formed on this
// mesh, which a new one would keep as sharp edges.
func (s *shape) blunted() []r3.Vec {
	const rounds = 8
	clear(s.steps)
	s.latest, s.held = s.current, nil
	s.proposal++
	for range rounds {
		s.takeSteps()
		var creased []int32
		for t, across := range s.spare.Across {
			for k, other := range across {
				if e := (sharpEdge{int32(t), int32(k)}); other > e.triangle && e.isSharp(s.spare) {
					creased = append(creased, s.spare.Triangles[t][k], s.spare.Triangles[t][(k+1)%3])
				}
			}
		}
		creased = slices.DeleteFunc(creased, func(i int32) bool { return s.sliding.ways[i].count > 0 })
		s.smooth(slices.Compact(slices.Sorted(slices.Values(creased))), 1, s.maxStep, s.maxStep)
	}
	for range mostRepairs {
		s.takeSteps()
		faults, _ := s.guard.faults(s.current, s.spare)
		if len(faults) == 0 {
			return slices.Clone(s.nodes)
		}
		s.hold(faults, 0)
	}
	return s.current.Nodes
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
