package fem_test

import (
	"compress/gzip"
	"io"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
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
	paths, err := filepath.Glob(filepath.Join(testenv.CalculiXDecks(t), "*.inp*"))
	ok(t, err)
	causes := map[string][]string{}
	for cause, names := range refusedDecks {
		for name := range strings.FieldsSeq(names) {
			causes[name] = append(causes[name], cause)
		}
	}
	linear, worst := 0, map[float64]float64{}
	for _, path := range paths {
		name, _, _ := strings.Cut(filepath.Base(path), ".")
		text := load(t, path)
		if strings.HasSuffix(path, ".gz") { // as Debian packs the larger ones
			packed, err := gzip.NewReader(strings.NewReader(text))
			ok(t, err)
			data, err := io.ReadAll(packed)
			ok(t, err)
			text = string(data)
		}
		keywords := strings.ToUpper(strings.ReplaceAll(strings.Join(keywordLine.FindAllString(text, -1), "\n"), " ", ""))
		if !linearStep.MatchString(keywords) || notLinear.MatchString(keywords) {
			continue
		}
		linear++
		t.Run(name, func(t *testing.T) {
			m, err := fem.ReadDeck(save(t, name+".inp", text), nil)
			for _, cause := range causes[name] {
				wantError(t, err, cause)
			}
			if causes[name] != nil {
				return
			}
			ok(t, err)
			if name == "planestress3" {
				checkCoarsePlate(t, m, text)
				return
			}
			apart, tolerance := disagreement(t, m, text), toleranceOf(m)
			worst[tolerance] = max(worst[tolerance], apart)
			t.Logf("differs by %.1e", apart)
			if !(apart <= tolerance) {
				t.Errorf("that is more than %g", tolerance)
			}
		})
	}
	t.Logf("%d of %d decks are read; but for planestress3, solids differ by up to %.1e, and the others by %.1e", linear-len(causes), linear, worst[solidTolerance], worst[faceTolerance])
	if linear != 91 {
		t.Errorf("found %d linear decks, and version 2.11 has 91", linear)
	}
}

// checkCoarsePlate takes the one deck that misses the tolerance: four CPS4 of 10 by 5 around a single free node.
// CalculiX makes the change of thickness continuous between them, and is so stiffer than plane stress.
// Ours must be the closed form, and CalculiX must agree once the thickness does not change.
func checkCoarsePlate(t *testing.T, m *fem.Model, text string) {
	const young, poisson, thickness = 9.1e3, 0.3, 0.1
	stretch, shear := young/(1-poisson*poisson), young/(2+2*poisson)
	want := []float64{86.60254038 / (4 * thickness * (stretch/2 + shear*2) / 3), 50 / (4 * thickness * (stretch*2 + shear/2) / 3), 0}
	u, _ := solve(t, m)
	if d := difference(vec.Flat(u[0][4:5]), want); !(d < 1e-12) {
		t.Errorf("differs from the closed form by %g", d)
	}
	t.Logf("differs by %.1e, which is more than %g", disagreement(t, m, text), faceTolerance)
	m.Materials[0].Poisson = 0
	if apart := disagreement(t, m, strings.Replace(text, "9.1e3, 0.3", "9.1e3, 0.", 1)); !(apart < solidTolerance) {
		t.Errorf("differs by %g with a Poisson ratio of 0", apart)
	}
}
