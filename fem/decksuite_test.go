package fem_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
)

// refusedDecks holds, for each cause, the decks whose error must name it.
var refusedDecks = map[string]string{
	"beams and trusses are not supported": "b31 beamlin boxprofile rot1 rot2 simplebeam simplebeampipe1 simplebeampipe2 simplebeampipe3 simplebeampipe4 truss uprofile",
	"*BEAM SECTION is not":                "pret3 segmentbeam segmentbeam2",
	"*TIE with CYCLIC SYMMETRY":           "fullseg segment segmentbeam segmentbeam2 segmentface segmenttet",
	"*CYCLIC SYMMETRY MODEL":              "fullseg segment segmentbeam segmentbeam2 segmentface segmenttet",
	"*PRE-TENSION SECTION":                "pret1 pret2 pret3",
	"TYPE=STRESS":                         "resstress1 resstress2 resstress3",
	"*SUBMODEL":                           "submodelbeamp submodeltwobeam",
	"depends on the temperature":          "beam20t beamt4",
	"after a step that preloads it":       "beamf2 beamft",
	"*SHELL SECTION with COMPOSITE":       "shell3",
	"*NODAL THICKNESS":                    "rot4 shell1lin",
	"*BOUNDARY with FIXED":                "beampfix",
	"*CHANGE SOLID SECTION":               "changesolidsection",
	`of the kind "P2NP"`:                  "beamd2",
}

var (
	keywordLine = regexp.MustCompile(`(?m)^\*[^*].*`)
	linearStep  = regexp.MustCompile(`\*(STATIC|FREQUENCY|BUCKLE)\b`)
	notLinear   = regexp.MustCompile(`NLGEOM|PLASTIC|HYPER|CREEP|CONTACT|DYNAMIC|HEATTRANS|COUPLEDTEMP|USERMAT|VISCO|SENSITIV|COMPLEXFREQ|GREEN|CFD`)
)

func TestAgreesWithCalculiXOnItsOwnLinearDecks(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.CalculiXDecks(t), "*.inp"))
	ok(t, err)
	causes := map[string][]string{}
	for cause, names := range refusedDecks {
		for name := range strings.FieldsSeq(names) {
			causes[name] = append(causes[name], cause)
		}
	}
	linear, worst := 0, map[float64]float64{}
	for _, path := range paths {
		name, text := strings.TrimSuffix(filepath.Base(path), ".inp"), load(t, path)
		keywords := strings.ToUpper(strings.ReplaceAll(strings.Join(keywordLine.FindAllString(text, -1), "\n"), " ", ""))
		if !linearStep.MatchString(keywords) || notLinear.MatchString(keywords) {
			continue
		}
		linear++
		t.Run(name, func(t *testing.T) {
			m, err := fem.ReadDeck(path, nil)
			for _, cause := range causes[name] {
				wantError(t, err, cause)
			}
			if causes[name] != nil {
				return
			}
			ok(t, err)
			apart, tolerance := disagreement(t, m, text), toleranceOf(m)
			worst[tolerance] = max(worst[tolerance], apart)
			t.Logf("differs by %.1e", apart)
			if !(apart <= tolerance) {
				t.Errorf("that is more than %g", tolerance)
			}
		})
	}
	t.Logf("%d of %d decks are accepted; solids differ by up to %.1e, and the others by %.1e", linear-len(causes), linear, worst[solidTolerance], worst[faceTolerance])
	if linear != 91 {
		t.Errorf("found %d linear decks, and version 2.11 has 91", linear)
	}
}
