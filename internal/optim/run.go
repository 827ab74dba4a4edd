// Package optim is the part of a run that all methods share: options, counted
// and checked evaluations, the record, resuming, and the way a run ends. A
// method's Minimize reads:
//
//	r := optim.New(ctx, "name", problem, start, options)
//	var m memory // exported fields, none of them per variable or constraint
//	if err := r.Begin(&m); err != nil { // evaluates Current; on resuming, fills m and r.Vectors
//		return r.Conclude(err)
//	}
//	for {
//		err := ...                 // r.Gradients or Flat.Linearize, at r.Current
//		err = r.Observe(&m, y, z)  // m, y and z must suffice to redo all from the line above
//		err = optim.End(...)       // if converged; then r.CheckLimit()
//		err = r.Try(step)          // fills r.Trial; on nlp.ErrRefused, shorten the step
//		r.Accept()
//		// at any other error: return r.Conclude(err)
//	}
//
// Gradients must follow the evaluation of the same point.
// If r.Vectors is nil, the method starts its vectors afresh.
//
// If r.Moving, the problem is an nlp.Space: a shape with some 10⁴ variables, no
// bounds and no Hessian. Gradients and rows then are dense and belong to the
// controls, which are 0 at each iterate; they are small and carry units, so a
// method must scale itself. A step c is taken as r.Space.Push(c), cut so that
// r.Space.Length(c) ≤ r.Options.Step, and r.Try(c). The controls mean nearly
// the same from one iterate to the next, so secant pairs are of use. Move adds
// some smoothing of the mesh, so values follow gradients only to a few percent
// and progress ends before a tight KKT test is met: see Run.Stagnant.
package optim

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/nlp"
)

// Point is a point with its values.
type Point struct {
	X []float64
	*nlp.Values
}

// Run is one call of a method's Minimize.
type Run struct {
	Problem nlp.Problem
	Blocks  []nlp.Block
	// Options has its defaults filled in.
	Options nlp.Options
	// Space is the problem's own if Moving, and else Euclidean.
	Space  nlp.Space
	Moving bool
	// Lower and Upper have one entry per variable, infinite where there is no
	// bound. Bounded says that some are finite.
	Lower, Upper []float64
	Bounded      bool
	// Barrier is the problem's own, or nil. Gradients adds it to the Repulsive sum,
	// and sets BarrierDegree.
	Barrier       nlp.Barrier
	BarrierDegree float64

	nlp.State
	// Current may be moved, into the bounds for example, before Begin.
	Current, Trial Point
	// Centrality and Notes go into the record and the result.
	Centrality float64
	Notes      []string

	ctx         context.Context
	given       nlp.Problem // Problem before Extend
	givenBlocks int
	invalid     error
	shape       Shape // nil unless the problem is one
	uncommitted error // why the shape could not commit the current iterate
	begun       bool
	// steepest is the largest |∇f| so far in a Space, and else the largest
	// Σ|∂f/∂xⱼ|·sizeⱼ, or change of f from an iterate to a trial point.
	steepest  float64
	gradients [][]float64
	change    []float64
}

// New prepares a run. Begin reports what is wrong with the arguments.
func New(ctx context.Context, method string, problem nlp.Problem, start []float64, options nlp.Options) *Run {
	r := &Run{ctx: ctx, given: problem, Problem: problem, Blocks: problem.Blocks(), change: make([]float64, len(start))}
	r.shape, _ = problem.(Shape)
	r.Method, r.givenBlocks = method, len(r.Blocks)
	r.Current = Point{slices.Clone(start), nlp.NewValues(r.Blocks)}
	r.Trial = Point{slices.Clone(start), nlp.NewValues(r.Blocks)}
	r.Space, r.Moving = problem.(nlp.Space)
	if !r.Moving {
		r.Space = euclidean{&r.Current}
	}
	r.invalid = errors.Join(checkOptions(options, method), checkStart(start), r.readBounds(), r.readBarrier())
	r.chooseScales(options.Resume)
	if options.Step == 0 && options.Resume != nil {
		options.Step = options.Resume.LongestStep
	}
	options.Step = cmp.Or(options.Step, 0.1*max(1, r.Space.Length(start)))
	options.Tolerance = cmp.Or(options.Tolerance, 1e-8)
	options.MaxIterations = cmp.Or(options.MaxIterations, 10000)
	r.Options, r.NextStep = options, options.Step
	return r
}

// Invalid returns what is wrong with the arguments of New, or nil.
func (r *Run) Invalid() error { return r.invalid }

// Extend replaces the problem, before Begin, by one with more blocks at the
// end. The record leaves their values out.
func (r *Run) Extend(p nlp.Problem) {
	r.Problem, r.Blocks = p, p.Blocks()
	r.Current.Values, r.Trial.Values = nlp.NewValues(r.Blocks), nlp.NewValues(r.Blocks)
}

// Begin evaluates the start. When resuming, it restores the State and the memory.
func (r *Run) Begin(memory any) error {
	if r.invalid != nil {
		return r.invalid
	}
	if err := r.evaluate(r.Current); err != nil {
		return AtStart(err)
	}
	if saved := r.Options.Resume; saved != nil {
		scales := r.Scales
		r.State = clone(*saved)
		r.Scales = scales
		decoder := gob.NewDecoder(bytes.NewReader(saved.Memory))
		if err := errors.Join(decoder.Decode(memory), decoder.Decode(&r.steepest)); err != nil && len(saved.Memory) > 0 {
			return fmt.Errorf("the state to resume from is damaged: %w", err)
		}
	}
	r.begun = true
	r.commit()
	return nil
}

// Snapshot returns the state that resumes with this memory and these vectors.
// It costs nothing if there is no observer.
func (r *Run) Snapshot(memory any, vectors ...[]float64) nlp.State {
	if r.Options.Observe == nil {
		return nlp.State{}
	}
	var encoded bytes.Buffer
	encoder := gob.NewEncoder(&encoded)
	if err := errors.Join(encoder.Encode(memory), encoder.Encode(r.steepest)); err != nil {
		panic(err) // the method's memory has a type that gob cannot store
	}
	state := r.State
	state.LongestStep, state.Memory, state.Vectors = r.Options.Step, encoded.Bytes(), vectors
	if r.Moving {
		state.Scales = nil
	}
	return clone(state)
}

// Show hands the current iterate to the observer, with an earlier Snapshot.
func (r *Run) Show(state nlp.State) error {
	if r.Options.Observe == nil {
		return nil
	}
	it := r.Record()
	err := r.Options.Observe(it, state)
	if err == nil && r.shape != nil && r.shape.Pause(it) {
		return End(Paused, "the run was paused")
	}
	return err
}

// Observe is Show with a Snapshot of the present.
func (r *Run) Observe(memory any, vectors ...[]float64) error {
	return r.Show(r.Snapshot(memory, vectors...))
}

func clone(s nlp.State) nlp.State {
	s.Recent, s.Scales, s.Vectors = slices.Clone(s.Recent), slices.Clone(s.Scales), slices.Clone(s.Vectors)
	for k, v := range s.Vectors {
		s.Vectors[k] = slices.Clone(v)
	}
	return s
}

// Record describes the current iterate.
func (r *Run) Record() nlp.Iteration {
	worst := math.Inf(-1)
	for b, block := range r.Blocks {
		worst = max(worst, block.Worst(r.Current.Constraints[b]))
	}
	if math.IsInf(worst, -1) {
		worst = 0
	}
	values := r.Current.Values
	if n := r.givenBlocks; n < len(r.Blocks) {
		values = &nlp.Values{Objective: values.Objective, Constraints: values.Constraints[:n], Importance: values.Importance[:n]}
	}
	return nlp.Iteration{
		Index: r.Iteration, Evaluations: r.Evaluations, X: r.Current.X, Values: values,
		Worst: worst, Restoring: r.Restoring, Centrality: r.Centrality, Step: r.LastStep,
	}
}

// Evaluate fills the values of p, unless the context has ended. It refuses a
// point whose values are not finite.
func (r *Run) Evaluate(p Point) error {
	if err := r.ctx.Err(); err != nil {
		return err
	}
	err := r.evaluate(p)
	if err == nil && !r.Moving {
		// A run that starts at its optimum sees the objective's scale only at trial points.
		r.steepest = max(r.steepest, math.Abs(p.Objective-r.Current.Objective))
	}
	return err
}

func (r *Run) evaluate(p Point) error {
	r.Evaluations++
	if err := r.Problem.Evaluate(p.X, p.Values); err != nil {
		return err
	}
	if !Finite(p.Objective) {
		return Reject("the objective is %g", p.Objective)
	}
	for b, values := range p.Constraints {
		if !Finite(floats.Sum(values)) {
			return Reject("a value of %s is not finite", r.Name(b))
		}
	}
	return nil
}

// Try makes and evaluates the Trial point for a step of the variables, which
// is cut off at the bounds.
func (r *Run) Try(step []float64) error {
	r.Space.Move(r.Trial.X, step)
	r.Clamp(r.Trial.X)
	return r.Evaluate(r.Trial)
}

// Accept makes the Trial point the Current one, and counts an iteration.
func (r *Run) Accept() {
	r.LastStep = r.Space.Length(floats.SubTo(r.change, r.Trial.X, r.Current.X))
	r.Current, r.Trial = r.Trial, r.Current
	r.Centrality = 0
	r.Iteration++
	r.commit()
}

// Gradients returns the gradients of the sums at Current, with respect to the
// controls. They are valid until the next call.
func (r *Run) Gradients(sums ...nlp.Sum) ([][]float64, error) {
	if r.uncommitted != nil {
		return nil, r.uncommitted
	}
	for k := range sums {
		if k == len(r.gradients) {
			r.gradients = append(r.gradients, make([]float64, len(r.Current.X)))
		}
		sums[k].Gradient = r.gradients[k]
		if sums[k].Weights == nil {
			sums[k].Weights = make([][]float64, len(r.Blocks))
		}
	}
	if err := r.Problem.Gradients(r.Current.X, sums); err != nil {
		return nil, err
	}
	gradients := r.gradients[:len(sums)]
	for k, g := range gradients {
		if r.Barrier != nil && sums[k].Repulsive {
			r.BarrierDegree = r.Barrier.AddBarrier(r.Current.X, g)
		}
		if !Finite(floats.Sum(g)) {
			return nil, r.notFinite()
		}
	}
	r.Space.Pull(gradients...)
	return gradients, nil
}

func (r *Run) notFinite() error {
	return fmt.Errorf("a gradient is not finite at iteration %d", r.Iteration)
}

// Only returns weights that are zero outside block b.
func (r *Run) Only(b int, weights []float64) [][]float64 {
	all := make([][]float64, len(r.Blocks))
	all[b] = weights
	return all
}

// Name returns what a message calls block b.
func (r *Run) Name(b int) string {
	if r.Blocks[b].Name == "" {
		return fmt.Sprintf("block %d", b)
	}
	return fmt.Sprintf("%q", r.Blocks[b].Name)
}

// AtStart says of a failure that it was the first evaluation's.
func AtStart(err error) error {
	if nlp.StatusOf(err) != nlp.Failed {
		return err
	}
	return fmt.Errorf("at the start: %w", err)
}
