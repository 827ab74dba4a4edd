package fem

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
)

// inert are the keywords that leave a linear static or modal solution as it is:
// the mesh, output, solver controls, optimization, and data that only a refused keyword would use.
var inert = strings.Fields(`HEADING NODE NSET ELSET SURFACE SYSTEM ASSEMBLY ENDASSEMBLY
	PREPRINT RESTART OUTPUT NODEFILE ELFILE NODEPRINT ELPRINT NODEOUTPUT ELEMENTOUTPUT SECTIONPRINT SECTIONFILE FACEPRINT
	CONTACTFILE CONTACTPRINT CONTACTOUTPUT ENERGYFILE ENERGYPRINT ENERGYOUTPUT MONITOR PRINT FILEFORMAT CONTROLS TIMEPOINTS
	DESIGNVARIABLES DESIGNRESPONSE OBJECTIVE CONSTRAINT GEOMETRICCONSTRAINT FILTER SENSITIVITY FEASIBLEDIRECTION
	PHYSICALCONSTANTS CONDUCTIVITY SPECIFICHEAT EXPANSION DAMPING AMPLITUDE ORIENTATION`)

// rule says how a keyword is read, and which parameters it may have; nil allows all.
type rule struct {
	read   func(*deckReader, *deck.Card)
	params []string
}

var rules = map[string]rule{
	"ELEMENT":           {(*deckReader).checkElements, nil},
	"INITIALCONDITIONS": {(*deckReader).checkInitialConditions, nil},
	"PART":              {(*deckReader).enterPart, nil},
	"INSTANCE":          {(*deckReader).enterPart, nil},
	"ENDPART":           {(*deckReader).enterPart, nil},
	"ENDINSTANCE":       {(*deckReader).enterPart, nil},
	"MATERIAL":          {(*deckReader).readMaterial, []string{"NAME"}},
	"ELASTIC":           {(*deckReader).readElastic, []string{"TYPE"}},
	"DENSITY":           {(*deckReader).readDensity, []string{}},
	"SOLIDSECTION":      {(*deckReader).readSection, []string{"ELSET", "MATERIAL", "ORIENTATION"}},
	"STEP":              {(*deckReader).beginStep, []string{"NAME", "NLGEOM", "PERTURBATION", "INC", "INCF", "AMPLITUDE", "UNSYMM", "EXTRAPOLATION"}},
	"STATIC":            {(*deckReader).readProcedure, []string{"SOLVER", "DIRECT", "TIMERESET", "TOTALTIMEATSTART"}},
	"FREQUENCY":         {(*deckReader).readProcedure, []string{"SOLVER", "STORAGE", "GLOBAL", "EIGENSOLVER", "NORMALIZATION", "ACOUSTICCOUPLING", "SIM"}},
	"ENDSTEP":           {(*deckReader).endStep, nil},
	"BOUNDARY":          {(*deckReader).readBoundary, []string{"OP"}},
	"CLOAD":             {(*deckReader).readForces, []string{"OP"}},
	"DLOAD":             {(*deckReader).readDistributed, []string{"OP"}},
	"DSLOAD":            {(*deckReader).readDistributed, []string{"OP"}},
}

type deckReader struct {
	*names
	model     *Model
	materials map[string]*Material
	material  *Material // the one being defined
	// prefixes stand before the names of sets in the present part or instance.
	prefixes []string
	sections []section
	history
}

// section is a *SOLID SECTION, whose material may be defined after it.
type section struct {
	card     *deck.Card
	elements []int32
}

// ReadDeck reads the materials, supports and loads of an Abaqus or CalculiX deck,
// given the solid that package meshfile made of it. Each *STATIC step is a load
// case, and the first *FREQUENCY step, or else the first step, gives the mounts.
//
// A keyword or parameter that would change the solution, and that the model has
// no place for, is an error. What the deck leaves out is left out of the model.
func ReadDeck(path string, solid *mesh.Solid) (*Model, error) {
	data, err := textfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	_, cards, err := deck.Parse(path, data, textfile.ReadBytes)
	if err != nil {
		return nil, err
	}
	m := &Model{Solid: solid, Materials: make([]*Material, len(solid.Elements))}
	if err := m.readCards(cards); err != nil {
		return nil, err
	}
	return m, nil
}

func init() {
	deck.ReadModel = func(cards []deck.Card, model any) error { return model.(*Model).readCards(cards) }
}

func (m *Model) readCards(cards []deck.Card) error {
	r := &deckReader{names: newNames(m.Solid, cards), model: m, materials: map[string]*Material{}, prefixes: []string{""}}
	for card := range r.Cards(cards) {
		r.read(card)
	}
	r.finishSteps()
	r.assignMaterials()
	return r.Err
}

func (r *deckReader) read(card *deck.Card) {
	rule, known := rules[card.Keyword]
	if !known {
		if !slices.Contains(inert, card.Keyword) || card.Has("READ") {
			r.refuse(spelling(card))
		}
		return
	}
	for _, param := range slices.Sorted(maps.Keys(card.Params)) {
		if rule.params != nil && !slices.Contains(rule.params, param) {
			r.refuse(spelling(card) + " with " + param)
		}
	}
	rule.read(r, card)
}

// spelling returns a keyword with its blanks.
func spelling(card *deck.Card) string { return strings.ToUpper(card.Fields(nil)[0]) }

func (r *deckReader) refuse(what string) {
	r.Fail("%s is not supported, and to pass over it could change the result: this analysis is linear, isotropic and elastic, "+
		"with supports, point loads, pressure and gravity; remove it, or run your solver by an analysis of type command", what)
}

var otherSolids = regexp.MustCompile(`^([A-Z]+C3D|F3D|C3D(4|10)[A-Z])`)

// checkElements leaves other shapes to Model.Check. Elements that are no solids
// take part only by a section, which is refused; meshers write them to name faces.
func (r *deckReader) checkElements(card *deck.Card) {
	if kind := strings.ToUpper(card.Params["TYPE"]); otherSolids.MatchString(kind) {
		r.Fail("the element type %s is not supported; use C3D4 or C3D10", kind)
	}
}

func (r *deckReader) checkInitialConditions(card *deck.Card) {
	if kind := strings.ToUpper(card.Params["TYPE"]); kind != "TEMPERATURE" { // inert without *TEMPERATURE
		r.refuse(spelling(card) + ", TYPE=" + kind)
	}
}

func (r *deckReader) enterPart(card *deck.Card) {
	switch name := strings.ToUpper(card.Params["NAME"]); {
	case card.Keyword == "PART" && len(r.instances) > 0:
		r.prefixes = r.instances[name]
	case card.Keyword == "PART" || card.Keyword == "INSTANCE":
		r.prefixes = []string{name + "."}
	default:
		r.prefixes = []string{""}
	}
}

func (r *deckReader) readMaterial(card *deck.Card) {
	r.material = &Material{Name: card.Params["NAME"]}
	r.materials[strings.ToUpper(r.material.Name)] = r.material
}

// readConstants reads the single data line of a card of the present material.
func (r *deckReader) readConstants(card *deck.Card, what ...string) (x []float64) {
	if r.material == nil {
		r.Fail("%s belongs to no material; put *MATERIAL, NAME=… before it", spelling(card))
	}
	lines := 0
	for range r.Rows(card) {
		lines++
		if lines > 1 {
			r.refuse(spelling(card) + " that depends on the temperature")
		}
	}
	if lines == 0 {
		r.Fail("%s has no data line; add one with %s", spelling(card), strings.Join(what, " and "))
	}
	for row := range r.Rows(card) {
		x = r.numbers(row, 0, what...)
	}
	return x
}

func (r *deckReader) readElastic(card *deck.Card) {
	if kind := strings.ToUpper(card.Params["TYPE"]); !slices.Contains([]string{"", "ISO", "ISOTROPIC"}, kind) {
		r.refuse("*ELASTIC, TYPE=" + kind)
	}
	x := r.readConstants(card, "Young's modulus", "the Poisson ratio")
	if r.Err == nil {
		r.material.Young, r.material.Poisson = x[0], x[1]
		r.Check(r.material.Check())
	}
}

func (r *deckReader) readDensity(card *deck.Card) {
	x := r.readConstants(card, "the density")
	if r.Err != nil {
		return
	} else if x[0] < 0 {
		r.Fail("the density is %g; give a number above 0", x[0])
	}
	r.material.Density = x[0]
}

func (r *deckReader) readSection(card *deck.Card) {
	for _, prefix := range r.prefixes {
		r.sections = append(r.sections, section{card, r.elements(prefix + card.Params["ELSET"])})
	}
}

func (r *deckReader) assignMaterials() {
	for _, s := range r.sections {
		r.At = s.card.Line
		material := lookUp(r.Cursor, r.materials, s.card.Params["MATERIAL"], "material")
		if material != nil && material.Young == 0 {
			r.Fail("the material %s has no *ELASTIC; add it", material.Name)
		}
		for _, e := range s.elements {
			r.model.Materials[e] = material
		}
	}
}

// numbers parses one field for each description. The first must be there; other blank ones are 0.
func (r *deckReader) numbers(row deck.Row, first int, what ...string) []float64 {
	x := []float64{r.ParseFinite(row.Field(first), what[0])}
	for k := 1; k < len(what); k++ {
		x = append(x, r.ParseFinite(cmp.Or(row.Field(first+k), "0"), what[k]))
	}
	return x
}
