// Package structural holds the responses of an elastic solid, solved by package
// fem or by CalculiX. Their gradients include the motion of the inner nodes.
package structural

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/nlp"
)

// Analysis solves a model once per shape for all of its responses, and only for
// what they need. It is not safe for concurrent use.
type Analysis struct {
	model  *fem.Model
	motion *fem.Motion
	solver solver
	needs  needs
	// latest is the last solution, and kept the last that a gradient was taken at.
	latest, kept *solution
	statics      []*static
}

// needs is a set of results.
type needs uint8

const (
	displacements needs = 1 << iota
	stresses
	mode
)

type solver interface {
	// prepare finds, before a run, what it can of the faults that would stop solve.
	prepare(needs) error
	// solve takes the skin g and all nodes x behind it.
	solve(g *mesh.Geometry, x []r3.Vec, what needs) (*solution, error)
	// respond is fem.Solver.Respond.
	respond(g *mesh.Geometry, x []r3.Vec, cases []int, fields [][]r3.Vec) error
}

// solution holds fields by load case.
type solution struct {
	x     []r3.Vec
	has   needs
	u     [][]r3.Vec
	nodal [][]fem.Stress // filled on demand
	mode  fem.Mode
	// prepared holds fem.Model.StiffnessGradients by load case, once many gradients were asked for.
	prepared map[int]func(v []r3.Vec, weight float64, gradient []r3.Vec)
}

// New returns an analysis by the built-in solver. The motion is that of the
// model's solid, and must also be the study's.
func New(model *fem.Model, motion *fem.Motion) (*Analysis, error) {
	return newAnalysis(model, motion, &builtIn{model: model})
}

func newAnalysis(model *fem.Model, motion *fem.Motion, s solver) (*Analysis, error) {
	if model.Solid != motion.Solid() {
		return nil, errors.New("the model and the motion have different solids")
	}
	if err := model.Check(); err != nil {
		return nil, err
	}
	return &Analysis{model: model, motion: motion, solver: s}, nil
}

// require adds to what each solution must hold, if the model is fit for it.
func (a *Analysis) require(g *mesh.Geometry, what needs) error {
	err := physics.CheckSkin(a.motion, g)
	added := what &^ a.needs
	if err == nil && added&displacements != 0 {
		err = a.model.CheckStatics()
	}
	if err == nil && added&mode != 0 {
		err = a.model.CheckVibration()
	}
	if err == nil && added != 0 {
		err = a.solver.prepare(added)
	}
	if err == nil {
		a.needs |= what
	}
	return err
}

func (a *Analysis) solutionAt(g *mesh.Geometry) (*solution, error) {
	x := a.motion.Follow(g.Nodes)
	for _, s := range []*solution{a.latest, a.kept} {
		if s != nil && s.has == a.needs && slices.Equal(s.x, x) {
			return s, nil
		}
	}
	s, err := a.solver.solve(g, x, a.needs)
	if err != nil {
		return nil, err
	}
	s.x, s.has, a.latest = x, a.needs, s
	if s.nodal == nil {
		s.nodal = make([][]fem.Stress, len(s.u))
	}
	return s, nil
}

// accepted is solutionAt for an iterate, which stays at hand while trial shapes come and go.
func (a *Analysis) accepted(g *mesh.Geometry) (s *solution, err error) {
	if s, err = a.solutionAt(g); err == nil {
		if s != a.kept {
			s.prepared = map[int]func([]r3.Vec, float64, []r3.Vec){}
		}
		a.kept = s
	}
	return s, err
}

func (s *solution) stress(m *fem.Model, c int) []fem.Stress {
	if s.nodal[c] == nil {
		s.nodal[c] = m.NodalStresses(m.PointStresses(s.x, s.u[c]))
	}
	return s.nodal[c]
}

// builtIn makes its fem.Solver only once a response needs one.
type builtIn struct {
	model  *fem.Model
	solver *fem.Solver
}

// prepare solves at the start, which shows hinges. The run then finds the factor ready.
func (b *builtIn) prepare(what needs) (err error) {
	if b.solver == nil {
		if b.solver, err = fem.NewSolver(b.model); err != nil {
			return err
		}
	}
	_, err = b.attempt(b.model.Solid.Nodes, what)
	return err
}

func (b *builtIn) attempt(x []r3.Vec, what needs) (s *solution, err error) {
	s = &solution{}
	if what&displacements != 0 {
		s.u, err = b.solver.Displacements(x)
	}
	if err == nil && what&mode != 0 {
		s.mode, err = b.solver.LowestMode(x)
	}
	return s, err
}

func (b *builtIn) solve(_ *mesh.Geometry, x []r3.Vec, what needs) (*solution, error) {
	s, err := b.attempt(x, what)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", nlp.ErrRefused, err)
	}
	return s, nil
}

func (b *builtIn) respond(_ *mesh.Geometry, x []r3.Vec, cases []int, fields [][]r3.Vec) error {
	return b.solver.Respond(x, cases, fields)
}
