package fem

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// history is the state of supports and loads as the steps go by.
type history struct {
	step      *deck.Card // nil between steps
	steps     int
	procedure string
	mounted   bool
	// Supports and forces go by 3·node + axis, and pressures by 8·element + side.
	supports, forces, pressures ledger[int]
	gravities                   ledger[pull]
}

// pull tells one gravity from another, as CalculiX does.
type pull struct {
	set       string
	direction r3.Vec
}

// ledger holds values that carry over from step to step. A value replaces one
// of an earlier step at the same place, and adds to one of the same step.
type ledger[K comparable] struct {
	carried, fresh map[K]float64
}

// open starts a card. OP=NEW drops what was carried over, if the card is the step's first of its kind.
func (l *ledger[K]) open(card *deck.Card) {
	if l.fresh != nil {
		return
	}
	l.fresh = map[K]float64{}
	if strings.EqualFold(card.Params["OP"], "NEW") {
		l.carried = nil
	}
}

func (l *ledger[K]) carry() {
	if l.carried == nil {
		l.carried = map[K]float64{}
	}
	maps.Copy(l.carried, l.fresh)
	l.fresh = nil
}

func (h *history) carry() {
	h.supports.carry()
	h.forces.carry()
	h.pressures.carry()
	h.gravities.carry()
}

func (r *deckReader) beginStep(card *deck.Card) {
	switch {
	case r.step != nil:
		r.Fail("the step before this one has no *END STEP; add it")
	case card.Has("NLGEOM") && !strings.EqualFold(card.Params["NLGEOM"], "NO"):
		r.refuse("*STEP with NLGEOM")
	case card.Has("PERTURBATION") && len(r.model.Cases) > 0:
		r.refuse("*STEP with PERTURBATION, after a step that preloads it,")
	}
	r.carry()
	r.step, r.steps, r.procedure = card, r.steps+1, ""
}

func (r *deckReader) readProcedure(card *deck.Card) {
	r.procedure = card.Keyword
	if r.step == nil {
		r.Fail("%s is outside any step; put *STEP before it", spelling(card))
	}
}

func (r *deckReader) endStep(*deck.Card) {
	r.carry()
	switch r.procedure {
	case "STATIC":
		r.model.Cases = append(r.model.Cases, r.loadCase())
	case "FREQUENCY":
		for place := range r.supports.carried {
			r.supports.carried[place] = 0 // CalculiX leaves them so for later steps
		}
		if !r.mounted {
			r.model.Mounts, r.mounted = r.presentSupports(), true
		}
	}
	r.step, r.procedure = nil, ""
}

func (r *deckReader) finishSteps() {
	if r.step != nil {
		r.At = r.step.Line
		r.Fail("the step has no *END STEP; the file may be cut off, so copy or export it again")
	}
	r.carry()
	if !r.mounted && len(r.model.Cases) > 0 {
		r.model.Mounts = r.model.Cases[0].Supports
	} else if !r.mounted {
		r.model.Mounts = r.presentSupports()
	}
}

func (r *deckReader) presentSupports() (supports []Support) {
	for _, place := range slices.Sorted(maps.Keys(r.supports.carried)) {
		supports = append(supports, Support{Node: int32(place / 3), Axis: place % 3, Displacement: r.supports.carried[place]})
	}
	return supports
}

func (r *deckReader) loadCase() LoadCase {
	c := LoadCase{Name: cmp.Or(r.step.Params["NAME"], strconv.Itoa(r.steps)), Supports: r.presentSupports()}
	for _, place := range slices.Sorted(maps.Keys(r.forces.carried)) {
		force := Force{Node: int32(place / 3)}
		*component(&force.Value, place%3) = r.forces.carried[place]
		c.Forces = append(c.Forces, force)
	}
	for _, place := range slices.Sorted(maps.Keys(r.pressures.carried)) {
		c.Pressures = append(c.Pressures, Pressure{mesh.Face{Element: int32(place / 8), Side: int32(place % 8)}, r.pressures.carried[place]})
	}
	for _, p := range slices.SortedFunc(maps.Keys(r.gravities.carried), func(a, b pull) int {
		return cmp.Or(cmp.Compare(a.set, b.set), slices.Compare(vec.Flat([]r3.Vec{a.direction}), vec.Flat([]r3.Vec{b.direction})))
	}) {
		c.Gravities = append(c.Gravities, Gravity{Elements: r.gravitySet(p.set), Acceleration: r3.Scale(r.gravities.carried[p], p.direction)})
	}
	return c
}

// namedSupports are Abaqus' words for the first and last axis that is held.
var namedSupports = map[string][2]int{"ENCASTRE": {1, 3}, "PINNED": {1, 3}, "XSYMM": {1, 1}, "YSYMM": {2, 2}, "ZSYMM": {3, 3}}

func (r *deckReader) readBoundary(card *deck.Card) {
	r.supports.open(card)
	for row := range r.Rows(card) {
		nodes := r.nodes(row.Field(0))
		axes, named := namedSupports[strings.ToUpper(row.Field(1))]
		for k := 0; k < 2 && !named; k++ {
			word := cmp.Or(row.Field(1+k), row.Field(1))
			axis, err := strconv.Atoi(word)
			if err != nil || axis < max(1, axes[0]) || axis > 6 {
				r.refuse("*BOUNDARY on the degrees of freedom " + strconv.Quote(row.Field(1)) + " to " + strconv.Quote(word))
				return
			}
			axes[k] = axis
		}
		value := r.ParseFinite(cmp.Or(row.Field(3), "0"), "the displacement")
		for _, i := range nodes {
			for axis := axes[0]; axis <= min(3, axes[1]); axis++ { // the nodes of a solid do not turn
				r.supports.fresh[3*int(i)+axis-1] = value
			}
		}
	}
}

func (r *deckReader) readForces(card *deck.Card) {
	r.forces.open(card)
	for row := range r.Rows(card) {
		nodes := r.nodes(row.Field(0))
		axis, err := strconv.Atoi(row.Field(1))
		if err != nil || axis < 1 || axis > 3 {
			r.refuse("*CLOAD on the degree of freedom " + strconv.Quote(row.Field(1)))
		}
		value := r.ParseFinite(row.Field(2), "the force")
		for _, i := range nodes {
			r.forces.fresh[3*int(i)+axis-1] += value
		}
	}
}

func (r *deckReader) readDistributed(card *deck.Card) {
	r.pressures.open(card)
	r.gravities.open(card)
	for row := range r.Rows(card) {
		switch label := strings.ToUpper(row.Field(1)); label {
		case "GRAV":
			r.readGravity(row)
		case "P", "P1", "P2", "P3", "P4", "P5", "P6":
			r.readPressure(row, label)
		default:
			r.refuse(spelling(card) + " of the kind " + strconv.Quote(label))
		}
	}
}

func (r *deckReader) readPressure(row deck.Row, label string) {
	value := r.ParseFinite(row.Field(2), "the pressure")
	for _, f := range r.faces(row[0], label) {
		if e := r.model.Solid.Elements[f.Element]; int(f.Side) >= e.Kind.Sides() {
			r.Fail("element %d has no face %d; correct the line", e.ID, f.Side+1)
		}
		r.pressures.fresh[8*int(f.Element)+int(f.Side)] += value
	}
}

// faces takes the label P with a surface, or P1, P2, … with elements.
func (r *deckReader) faces(word, label string) (faces []mesh.Face) {
	if label == "P" {
		return lookUp(r.Cursor, r.surfaces, word, "surface of element faces")
	}
	for _, e := range r.elements(word) {
		faces = append(faces, mesh.Face{Element: e, Side: int32(label[1] - '1')})
	}
	return faces
}

func (r *deckReader) readGravity(row deck.Row) {
	r.gravitySet(row[0]) // a fault in it belongs to this line, not to the end of the step
	x := r.numbers(row, 2, "the acceleration", "its x", "its y", "its z")
	direction := vec.Unit(r3.Vec{X: x[1], Y: x[2], Z: x[3]})
	if direction == (r3.Vec{}) {
		r.Fail("the gravity has no direction; add one, such as 0, 0, -1")
	}
	r.gravities.fresh[pull{strings.ToUpper(textfile.Name(row[0])), direction}] += x[0]
}

// gravitySet takes no name for all elements, as Abaqus does.
func (r *deckReader) gravitySet(word string) []int32 {
	if word == "" {
		return slices.Sorted(maps.Values(r.elementIndex))
	}
	return r.elements(word)
}
