package casefile

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/mesh"
)

var (
	planeTheories = map[string]fem.Theory{"stress": fem.PlaneStress, "strain": fem.PlaneStrain, "axisymmetric": fem.Axisymmetric}
	planeTypes    = regexp.MustCompile(`^(?i)(CPS|CPE|CAX)`)
)

// isPlane reports whether the elements are plane or axisymmetric ones: by a key, or by the types of a deck
// with sections. Gmsh writes such types for any surface, but no sections.
func (b *builder) isPlane() bool {
	if b.given == nil || b.job.Input.Solid != nil {
		return false
	}
	cards := deck.CardsOf(b.job.Input)
	return b.anyAnalysisHas("plane") || hasSections(cards) &&
		slices.ContainsFunc(cards, func(c deck.Card) bool { return c.Keyword == "ELEMENT" && planeTypes.MatchString(c.Params["TYPE"]) })
}

// planeDomain is that of such elements, whose design is their rim. Shapes and lists pick nodes of the elements, and faces pick curves of the rim.
func (b *builder) planeDomain() (domain.Domain, error) {
	b.takeSolid(*b.given)
	if err := errors.Join(b.addRegions(b.whole, true), b.addRegions(b.whole, false)); err != nil {
		return nil, err
	}
	b.surface = newRegions(*domain.Rim(b.solid))
	faces, err := b.addFaces(nil)
	if err != nil {
		return nil, err
	}
	b.shareRegions(faces)
	if err := b.anchorSolid(); err != nil {
		return nil, err
	}
	axisymmetric := false
	for _, name := range b.analysisNames() {
		s, structural := b.Analyses[name].analysis.(onSolid)
		if !structural {
			return nil, b.at("analyses").errorf("the analysis %q cannot share the plane elements of a structural one; run each in a case of its own", name)
		}
		sections := s.femModel().Sections
		if sections == nil || slices.ContainsFunc(sections, func(s *fem.Section) bool { return s != nil && s.Theory == fem.Shell }) {
			return nil, b.at("analyses").errorf("the analysis %q has elements that are not plane, and the case has some that are; make all plane, or none", name)
		}
		axisymmetric = axisymmetric || slices.ContainsFunc(sections, func(s *fem.Section) bool { return s != nil && s.Theory == fem.Axisymmetric })
	}
	return domain.Plane(b.surface.Surface, b.motion, axisymmetric), nil
}

// applyPlane gives all elements a theory, and keeps the rest of a deck's sections. Their thickness is 1 unless it is given.
func (s body) applyPlane(a *structuralAnalysis, m *fem.Model) error {
	if slices.ContainsFunc(s.Elements, func(e mesh.Element) bool { return !e.Kind.IsFace() }) {
		return a.at("plane").errorf("plane is for a flat mesh of triangles and quadrilaterals, and this one has volumes; remove it")
	}
	old, replaced := m.Sections, map[*fem.Section]*fem.Section{}
	m.Sections = make([]*fem.Section, len(s.Elements))
	copy(m.Sections, old)
	for e, given := range m.Sections {
		if replaced[given] == nil {
			replaced[given] = &fem.Section{}
			if given != nil {
				*replaced[given] = *given
			}
			replaced[given].Theory = planeTheories[strings.ToLower(a.Plane)]
			if replaced[given].Thickness == 0 {
				replaced[given].Thickness = 1
			}
		}
		m.Sections[e] = replaced[given]
	}
	return nil
}
