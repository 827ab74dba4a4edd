package casefile

import (
	"errors"
	"reflect"
	"slices"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/structure"
	"github.com/shapeopt/shapeopt/mesh"
)

// Thickness is that of shells. A number stands for one without a region.
type Thickness struct {
	Source
	Value  float64  `key:"value" need:"yes" range:"positive" doc:"the thickness"`
	Region []string `key:"region" doc:"the regions of this thickness, by default all"`
}

func (t *Thickness) decode(n *node, path string) error {
	if n.kind == mapping {
		return decodeStruct(n, path, reflect.ValueOf(t).Elem())
	}
	t.node = n
	return decodeNumber(n, path, "positive", reflect.ValueOf(&t.Value).Elem())
}

// elements returns those of the input that the case works on, with their surface. They are nil
// for a surface that stays one, or is to be filled.
func (b *builder) elements() (*mesh.Solid, *mesh.Surface) {
	file := b.job.Input
	if b.needsSolid() && (file.Solid != nil || b.isShell()) {
		if solid, surface := structure.Of(file); solid != nil {
			return solid, surface
		}
	}
	return file.Solid, file.Surface
}

// isShell reports whether the faces of a file without volumes are elements: by a thickness, or by the sections
// of a deck. A closed deck without steps is still only the outline of a solid, if the case has its own material.
func (b *builder) isShell() bool {
	given := func(key string) bool {
		return slices.ContainsFunc(b.analysisNames(), func(name string) bool { return b.Analyses[name].has(key) })
	}
	cards := deck.CardsOf(b.job.Input)
	if given("thickness") || !hasSections(cards) {
		return given("thickness")
	}
	return !given("material") || findCard(cards, "STEP") >= 0 || len(mesh.NewTopology(b.job.Input.Surface).OpenEdges()) > 0
}

func hasSections(cards []deck.Card) bool {
	return slices.ContainsFunc(cards, func(c deck.Card) bool {
		return slices.Contains([]string{"SHELLSECTION", "SHELLGENERALSECTION", "MEMBRANESECTION", "SOLIDSECTION"}, c.Keyword)
	})
}

// applyThickness keeps all else of a deck's sections, and makes shells of the faces that have none.
func (s body) applyThickness(given *Thickness, m *fem.Model) error {
	elements, err := s.elementsIn(given.Source, given.Region)
	if m.Sections == nil {
		m.Sections = make([]*fem.Section, len(s.Elements))
	}
	replaced := map[*fem.Section]*fem.Section{}
	for _, e := range elements {
		old := m.Sections[e]
		if !s.Elements[e].Kind.IsFace() || old != nil && old.Theory == fem.Axisymmetric {
			continue
		}
		if replaced[old] == nil {
			section := fem.Section{Theory: fem.Shell}
			if old != nil {
				section = *old
			}
			section.Thickness, replaced[old] = given.Value, &section
		}
		m.Sections[e] = replaced[old]
	}
	if err == nil && len(replaced) == 0 {
		err = given.node.locate(errors.New("a thickness is for shells and plane elements, and there are none here; remove it, or give a surface as the mesh"))
	}
	return err
}

func isShell(m *fem.Model, e int32) bool {
	return m.Sections != nil && m.Sections[e] != nil && m.Sections[e].Theory == fem.Shell
}

// turning marks the nodes that have rotations: those of shells, and those whose rotation is in an equation or a spring.
func turning(m *fem.Model) []bool {
	turns := make([]bool, len(m.Solid.Nodes))
	for e, element := range m.Solid.Elements {
		for _, i := range element.Nodes {
			turns[i] = turns[i] || isShell(m, int32(e))
		}
	}
	mark := func(terms []fem.Term) {
		for _, t := range terms {
			turns[t.Node] = turns[t.Node] || t.Axis >= 3
		}
	}
	for _, equation := range m.Equations {
		mark(equation)
	}
	for _, spring := range m.Springs {
		mark(spring.Terms)
	}
	return turns
}
