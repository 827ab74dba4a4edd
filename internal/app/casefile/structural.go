package casefile

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/coupling/ccx"
	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/responses"
	"github.com/shapeopt/shapeopt/responses/structural"
	"github.com/shapeopt/shapeopt/study"
)

var structuralTypes = []string{"structural", "calculix"}

// structure is an analysis of one of the structuralTypes.
type structure struct {
	*structural.Analysis
	model *fem.Model
	// inDeck says that the mesh file is a whole deck of the model, and vibrates that a frequency is asked for.
	inDeck, vibrates bool
}

// readStructures comes before the analyses are built, as the motion needs their anchors.
func (b *builder) readStructures() error {
	for _, name := range slices.Sorted(maps.Keys(b.Analyses)) {
		a := b.Analyses[name]
		if !slices.Contains(structuralTypes, strings.ToLower(a.Type)) {
			continue
		}
		s := &structure{model: &fem.Model{Solid: b.body.Solid, Materials: make([]*fem.Material, len(b.body.Elements))}}
		var err error
		if strings.EqualFold(filepath.Ext(b.job.InputPath), ".inp") {
			if s.model, err = fem.ReadDeck(b.job.InputPath, b.body.Solid); err != nil {
				return err
			}
			s.inDeck = !slices.ContainsFunc([]string{"material", "supports", "loads", "load_cases"}, a.has) && !hasFlatElements(b.job.InputPath)
		}
		released, err := b.body.whole.nodesIn(a.Source, "release", a.Release)
		if err = errors.Join(err, b.body.apply(&a, s.model)); err != nil {
			return err
		}
		b.body.structures[name] = s
		b.body.anchors = append(b.body.anchors, slices.DeleteFunc(s.model.Anchors(), func(i int32) bool {
			_, found := slices.BinarySearch(released, i)
			return found
		})...)
	}
	slices.Sort(b.body.anchors)
	return nil
}

// hasFlatElements finds the faces and lines that Gmsh adds to a deck, on which CalculiX stops.
func hasFlatElements(path string) bool {
	data, _ := textfile.ReadBytes(path) // it was read a moment ago
	_, cards, _ := deck.Parse(path, data, textfile.ReadBytes)
	return slices.ContainsFunc(cards, func(c deck.Card) bool {
		return c.Keyword == "ELEMENT" && !strings.HasPrefix(strings.ToUpper(c.Params["TYPE"]), "C3D")
	})
}

func buildStructural(b *builder, name string, a *Analysis) (any, string, error) {
	return b.buildStructure(name, a, "built-in solver", structural.New)
}

func buildCalculiX(b *builder, name string, a *Analysis) (any, string, error) {
	if len(a.Command) == 0 {
		a.Command = []string{"ccx"}
	}
	program, err := b.solver(name, a)
	if err != nil {
		return nil, "", err
	}
	return b.buildStructure(name, a, a.describe(), func(m *fem.Model, motion *fem.Motion) (*structural.Analysis, error) {
		return structural.CalculiX(m, motion, program)
	})
}

func (b *builder) buildStructure(name string, a *Analysis, solver string, build func(*fem.Model, *fem.Motion) (*structural.Analysis, error)) (_ any, _ string, err error) {
	if b.body == nil {
		return nil, "", a.node.errorf("the type %s needs a solid, and %s has a surface only; fill it with tetrahedra, for example in Gmsh", a.Type, b.Mesh)
	}
	s := b.body.structures[name]
	if s.Analysis, err = build(s.model, b.body.motion); err != nil {
		return nil, "", a.node.errorf("%s: %w", b.job.InputPath, err)
	}
	return s, fmt.Sprintf("%s, %d nodes and %d elements, load cases: %s", solver, len(b.body.Nodes), len(b.body.Elements), strings.Join(s.caseNames(), ", ")), nil
}

func (s *structure) caseNames() (names []string) {
	for _, c := range s.model.Cases {
		names = append(names, c.Name)
	}
	if names == nil {
		return []string{"none"}
	}
	return names
}

// structuralKind is a response of a structural analysis.
func structuralKind(response func(s *structure, cases []int) responses.Response, takes ...string) kind {
	return kind{takes: append(takes, "analysis"), build: func(b *builder, r *Response) (responses.Response, error) {
		shared, err := b.analysisOf(r, structuralTypes...)
		if err != nil {
			return nil, err
		}
		s := shared.(*structure)
		cases, err := s.findCases(r.LoadCase)
		if err != nil {
			return nil, r.at("load_case").locate(err)
		}
		return response(s, cases), nil
	}}
}

func staticKind(response func(*structural.Analysis, ...int) responses.Response) kind {
	return structuralKind(func(s *structure, cases []int) responses.Response { return response(s.Analysis, cases...) }, "load_case")
}

var (
	massKind         = structuralKind(func(s *structure, _ []int) responses.Response { return s.Mass() })
	complianceKind   = staticKind((*structural.Analysis).Compliance)
	displacementKind = staticKind((*structural.Analysis).Displacement)
	stressKind       = staticKind((*structural.Analysis).Stress)
	frequencyKind    = structuralKind(func(s *structure, _ []int) responses.Response {
		s.vibrates = true
		return s.Frequency()
	})
)

// findCases takes a number that names no load case for its place, from 1.
func (s *structure) findCases(names []string) (cases []int, err error) {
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

// offerResults lets the job write what the structural analyses in use have found.
func (b *builder) offerResults() {
	if b.body == nil {
		return
	}
	structures := b.body.structures
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(structures)), func(name string) bool { return !b.used[name] })
	b.job.Fields = func(d *study.Design) (all []meshfile.Field, err error) {
		for _, name := range names {
			fields, err := structures[name].Fields(d.Surface)
			if err != nil {
				return nil, err
			}
			for k := 0; all != nil && k < len(fields); k++ {
				fields[k].Name = name + "_" + fields[k].Name
			}
			all = append(all, fields...)
		}
		return all, nil
	}
	if len(names) > 0 && !structures[names[0]].inDeck {
		b.job.WriteDeck = structures[names[0]].writeDeck
	}
}

func (s *structure) writeDeck(w io.Writer, d *study.Design) error {
	model := *s.model
	if !s.vibrates {
		model.Mounts = nil
	}
	return model.WriteDeck(w, d.Solid.Nodes, ccx.PrintDisplacements+ccx.PlotResults)
}
