package casefile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/responses"
	"github.com/shapeopt/shapeopt/responses/structural"
	"github.com/shapeopt/shapeopt/study"
)

// structuralAnalysis is linear elasticity.
type structuralAnalysis struct {
	Source
	Physics
	built *structural.Analysis
	model *fem.Model
	// inDeck says that the mesh file is a whole deck of the model.
	inDeck bool
	// reading words the dialect of the deck, if there is one.
	reading string
	// modes is the highest that is asked for, and buckled lists the load cases whose buckling is.
	modes   int
	buckled []int
}

// builtInAnalysis solves it by the built-in solver.
type builtInAnalysis struct {
	structuralAnalysis
	Solver string `key:"solver" choices:"auto direct iterative" default:"auto" doc:"how the equations are solved; auto takes what is faster and fits in memory"`
}

// calculixAnalysis is the same, solved by CalculiX.
type calculixAnalysis struct {
	structuralAnalysis
	Program
}

func (s *structuralAnalysis) femModel() *fem.Model { return s.model }

func (s *structuralAnalysis) prepare(b *builder) (anchors []int32, err error) {
	s.model = &fem.Model{Materials: make([]*fem.Material, len(b.solid.Elements))}
	// The names in a deck mean its own sets, and the ids of a filled one are gone.
	if cards := deck.CardsOf(b.job.Input); cards != nil && !b.job.Remeshed {
		s.model.Solid, _ = b.elements()
		reading, err := deck.ReadModel(cards, s.model)
		if err != nil {
			return nil, err
		}
		b.takeNotices(reading)
		s.reading = "; deck read as for " + reading.Taken
		s.inDeck = !slices.ContainsFunc([]string{"plane", "thickness", "material", "supports", "loads", "load_cases"}, s.has) && !reading.Foreign && !reading.Unused
	}
	if b.job.Input.Solid == nil && !s.has("material") && !slices.ContainsFunc(s.model.Materials, func(m *fem.Material) bool { return m != nil }) {
		return nil, s.node.errorf("the analysis has no material, and a surface brings none; add one, such as material: {young: 210000, poisson: 0.3, density: 7.85e-9}")
	}
	s.model.Solid = b.solid
	b.keepSeams(s.model)
	released, err := b.whole.nodesIn(s.Source, "release", s.Release)
	if k := slices.IndexFunc(released, func(i int32) bool { return physics.Has(s.model.Joined, i) }); k >= 0 {
		b.job.Notices = append(b.job.Notices, s.at("release").errorf("the nodes of joints and springs, such as %d, stay in place all the same", b.solid.IDs[released[k]]).Error())
	}
	err = errors.Join(err, body{Solid: b.solid, whole: b.whole, defined: b.Regions}.apply(s, s.model))
	if b.Design.has("faces") {
		released = slices.Sorted(slices.Values(append(released, physics.OnRollers(s.model)...)))
	}
	anchors = slices.DeleteFunc(s.model.Anchors(), func(i int32) bool { return physics.Has(released, i) && !physics.Has(s.model.Joined, i) })
	if err == nil && !slices.ContainsFunc(b.solid.SurfaceNodes, func(i int32) bool { return !physics.Has(anchors, i) }) {
		err = s.node.errorf("no node can move, as each has a support, a force or a joint; name those that may under release")
	}
	return anchors, err
}

const builtInSolver = "built-in solver"

// solverTaken words it, once the responses are bound.
func (s *builtInAnalysis) solverTaken() string {
	return map[fem.Method]string{fem.Direct: "direct ", fem.Iterative: "iterative "}[s.built.Method()] + builtInSolver
}

func (s *builtInAnalysis) bind(b *builder, _ string) (_ string, err error) {
	s.model.Method = map[string]fem.Method{"direct": fem.Direct, "iterative": fem.Iterative}[strings.ToLower(s.Solver)]
	s.built, err = structural.New(s.model, b.motion)
	return s.describe(b, builtInSolver, err)
}

func (c *calculixAnalysis) bind(b *builder, name string) (_ string, err error) {
	ccx := &commandAnalysis{Source: c.Source, Program: c.Program}
	if len(ccx.Command) == 0 {
		ccx.Command = []string{"ccx"}
	}
	if err := ccx.addTo(b, name); err != nil {
		return "", err
	}
	c.built, err = structural.CalculiX(c.model, b.motion, ccx.built)
	return c.describe(b, ccx.describe(), err)
}

func (s *structuralAnalysis) describe(b *builder, solver string, err error) (string, error) {
	if err != nil {
		return "", s.node.errorf("%s: %w", b.job.InputPath, err)
	}
	solid := s.model.Solid
	return fmt.Sprintf("%s, %d nodes and %d elements, load cases: %s", solver, len(solid.Nodes), len(solid.Elements), strings.Join(s.caseNames(), ", ")) + s.reading, nil
}

func (s *structuralAnalysis) fields(d *study.Design) ([]meshfile.Field, error) {
	if body := (*domain.In(d)).Body(); body != nil {
		solved, used := body.Analyses[s.model].(*structural.Analysis)
		if !used { // but for its mass
			return nil, nil
		}
		return solved.Fields(d.Surface)
	}
	return s.built.Fields(d.Surface)
}

func (s *structuralAnalysis) caseNames() (names []string) {
	for _, c := range s.model.Cases {
		names = append(names, c.Name)
	}
	if names == nil {
		return []string{"none"}
	}
	return names
}

func (s *structuralAnalysis) responses() map[string]kind {
	offer := func(response func(b *builder, r *Response, cases []int) responses.Response, takes ...string) kind {
		return kind{takes: takes, build: func(b *builder, r *Response) (responses.Response, error) {
			b.offerDeck(s)
			cases, err := s.findCases(r.LoadCase)
			return response(b, r, cases), r.at("load_case").locate(err)
		}}
	}
	return map[string]kind{
		"mass":         offer(func(*builder, *Response, []int) responses.Response { return s.built.Mass() }),
		"compliance":   offer(func(_ *builder, _ *Response, cases []int) responses.Response { return s.built.Compliance(cases...) }, "load_case"),
		"displacement": offer(s.displacement, "load_case", "direction"),
		"stress":       offer(s.stress, "load_case", "measure"),
		"frequency":    {takes: []string{"mode"}, build: s.frequency},
		"buckling":     offer(s.buckling, "load_case"),
	}
}

func (s *structuralAnalysis) displacement(b *builder, r *Response, cases []int) responses.Response {
	if !r.has("direction") {
		return s.built.Displacement(cases...)
	}
	b.subject.sided = len(cases) != 1 && len(s.model.Cases) > 1
	if b.subject.least {
		return s.built.LeastDisplacementAlong(r3.Vec(r.Direction), cases...)
	}
	return s.built.DisplacementAlong(r3.Vec(r.Direction), cases...)
}

func (s *structuralAnalysis) stress(_ *builder, r *Response, cases []int) responses.Response {
	if r.Measure == "principal" {
		return s.built.PrincipalStress(cases...)
	}
	return s.built.Stress(cases...)
}

func (s *structuralAnalysis) frequency(b *builder, r *Response) (responses.Response, error) {
	b.offerDeck(s)
	if s.modes == 0 && len(s.model.Mounts) == 0 {
		b.job.Warnings = append(b.job.Warnings, r.node.errorf("the part has no supports, so it vibrates freely; its rigid motions do not count as modes").Error())
	}
	below, err := modesBelowRange(s.model)
	mode := below + max(1, r.Mode)
	if below > 0 {
		b.job.Notices = append(b.job.Notices, r.node.errorf("the deck's range of frequencies starts at %g, so this is mode %d of the part", s.model.LeastFrequency, mode).Error())
	}
	s.modes = max(s.modes, mode)
	return s.built.ModeFrequency(mode), r.node.locate(err)
}

func (s *structuralAnalysis) buckling(_ *builder, _ *Response, cases []int) responses.Response {
	for c := range s.model.Cases {
		if (cases == nil || slices.Contains(cases, c)) && !slices.Contains(s.buckled, c) {
			s.buckled = append(s.buckled, c)
		}
	}
	return s.built.Buckling(cases...)
}

// findCases takes a number that names no load case for its place, from 1.
func (s *structuralAnalysis) findCases(names []string) (cases []int, err error) {
	for _, name := range names {
		c := slices.IndexFunc(s.model.Cases, func(c fem.LoadCase) bool { return strings.EqualFold(c.Name, name) })
		if place, err := strconv.Atoi(name); c < 0 && err == nil && place <= len(s.model.Cases) {
			c = place - 1
		}
		if c < 0 {
			return nil, fmt.Errorf("unknown load case %s; %s", textfile.Quote(name), suggest.Among(name, s.caseNames()))
		}
		cases = append(cases, c)
	}
	return cases, nil
}
