package fem

import (
	"fmt"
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
	read   func(*deckReader, *deck.Card) error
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
	r := &deckReader{
		names: newNames(solid, cards), materials: map[string]*Material{}, prefixes: []string{""},
		model: &Model{Solid: solid, Materials: make([]*Material, len(solid.Elements))},
	}
	for k := range cards {
		if err := r.read(&cards[k]); err != nil {
			return nil, err
		}
	}
	if err := r.finishSteps(); err != nil {
		return nil, err
	}
	return r.model, r.assignMaterials()
}

func (r *deckReader) read(card *deck.Card) error {
	rule, known := rules[card.Keyword]
	if !known && slices.Contains(inert, card.Keyword) && !card.Has("READ") {
		return nil
	} else if !known {
		return unsupported(card.Line, spelling(card))
	}
	for _, param := range slices.Sorted(maps.Keys(card.Params)) {
		if rule.params != nil && !slices.Contains(rule.params, param) {
			return unsupported(card.Line, spelling(card)+" with "+param)
		}
	}
	return rule.read(r, card)
}

// spelling returns a keyword with its blanks.
func spelling(card *deck.Card) string { return strings.ToUpper(card.Fields(nil)[0]) }

func unsupported(line deck.Line, what string) error {
	return line.Errorf("%s is not supported, and to pass over it could change the result: this analysis is linear, isotropic and elastic, "+
		"with supports, point loads, pressure and gravity; remove it, or run your solver by an analysis of type command", what)
}

var otherSolids = regexp.MustCompile(`^([A-Z]+C3D|F3D|C3D(4|10)[A-Z])`)

// checkElements leaves other shapes to Model.Check. Elements that are no solids
// take part only by a section, which is refused; meshers write them to name faces.
func (r *deckReader) checkElements(card *deck.Card) error {
	if kind := strings.ToUpper(card.Params["TYPE"]); otherSolids.MatchString(kind) {
		return card.Errorf("the element type %s is not supported; use C3D4 or C3D10", kind)
	}
	return nil
}

func (r *deckReader) checkInitialConditions(card *deck.Card) error {
	if kind := strings.ToUpper(card.Params["TYPE"]); kind != "TEMPERATURE" { // inert without *TEMPERATURE
		return unsupported(card.Line, spelling(card)+", TYPE="+kind)
	}
	return nil
}

func (r *deckReader) enterPart(card *deck.Card) error {
	switch name := strings.ToUpper(card.Params["NAME"]); {
	case card.Keyword == "PART" && len(r.instances) > 0:
		r.prefixes = r.instances[name]
	case card.Keyword == "PART" || card.Keyword == "INSTANCE":
		r.prefixes = []string{name + "."}
	default:
		r.prefixes = []string{""}
	}
	return nil
}

func (r *deckReader) readMaterial(card *deck.Card) error {
	r.material = &Material{Name: card.Params["NAME"]}
	r.materials[strings.ToUpper(r.material.Name)] = r.material
	return nil
}

// readConstants reads the single data line of a card of the present material.
func (r *deckReader) readConstants(card *deck.Card, what ...string) ([]float64, error) {
	lines := slices.Collect(card.Lines())
	switch {
	case r.material == nil:
		return nil, card.Errorf("%s belongs to no material; put *MATERIAL, NAME=… before it", spelling(card))
	case len(lines) == 0:
		return nil, card.Errorf("%s has no data line; add one with %s", spelling(card), strings.Join(what, " and "))
	case len(lines) > 1:
		return nil, unsupported(lines[1], spelling(card)+" that depends on the temperature")
	}
	return numbers(lines[0], lines[0].Fields(nil), what...)
}

func (r *deckReader) readElastic(card *deck.Card) error {
	if kind := strings.ToUpper(card.Params["TYPE"]); !slices.Contains([]string{"", "ISO", "ISOTROPIC"}, kind) {
		return unsupported(card.Line, "*ELASTIC, TYPE="+kind)
	}
	x, err := r.readConstants(card, "Young's modulus", "the Poisson ratio")
	if err != nil {
		return err
	}
	r.material.Young, r.material.Poisson = x[0], x[1]
	if err := r.material.Check(); err != nil {
		return card.Errorf("%v", err)
	}
	return nil
}

func (r *deckReader) readDensity(card *deck.Card) error {
	x, err := r.readConstants(card, "the density")
	if err != nil {
		return err
	} else if x[0] < 0 {
		return card.Errorf("the density is %g; give a number above 0", x[0])
	}
	r.material.Density = x[0]
	return nil
}

func (r *deckReader) readSection(card *deck.Card) error {
	for _, prefix := range r.prefixes {
		elements, err := r.elements(card.Line, prefix+card.Params["ELSET"])
		if err != nil {
			return err
		}
		r.sections = append(r.sections, section{card, elements})
	}
	return nil
}

func (r *deckReader) assignMaterials() error {
	for _, s := range r.sections {
		material, err := lookUp(s.card.Line, r.materials, s.card.Params["MATERIAL"], "material")
		if err != nil {
			return err
		} else if material.Young == 0 {
			return s.card.Errorf("the material %s has no *ELASTIC; add it", material.Name)
		}
		for _, e := range s.elements {
			r.model.Materials[e] = material
		}
	}
	return nil
}

// numbers parses one field for each description. The first must be there; other blank ones are 0.
func numbers(line deck.Line, fields []string, what ...string) (x []float64, err error) {
	x = make([]float64, len(what))
	for k := range what {
		if field := fieldAt(fields, k); field != "" || k == 0 {
			if x[k], err = textfile.Finite(field, what[k]); err != nil {
				return nil, line.Errorf("%v", err)
			}
		}
	}
	return x, nil
}

func fieldAt(fields []string, k int) string {
	if k < len(fields) {
		return fields[k]
	}
	return ""
}

func stepName(card *deck.Card, number int) string {
	if name := card.Params["NAME"]; name != "" {
		return name
	}
	return fmt.Sprint(number)
}
