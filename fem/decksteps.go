package fem

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/joint"
)

// history is the state of supports and loads as the steps go by.
type history struct {
	step      *deck.Card // nil between steps
	steps     int
	procedure string
	// mounted says that a *FREQUENCY step has ended, and preloaded that a step has left its stresses.
	mounted, preloaded bool
	// initial holds the temperature at which each node is free of stress, and turns marks the nodes with a rotation.
	initial []float64
	turns   []bool
	// supports go by 6·node + degree of freedom, and held are those of the first step.
	supports ledger
	held     map[int]float64
	loads
	// base is what an assembly returns to after a perturbation step.
	base *history
}

// ledger holds values that carry over from step to step. A value replaces one
// of an earlier step at the same place, and adds to one of the same step.
type ledger struct {
	carried, fresh map[int]float64
}

// open starts a card. OP=NEW drops what was carried over, if the card is the step's first of its kind.
func (l *ledger) open(card *deck.Card) {
	if l.fresh != nil {
		return
	}
	l.fresh = map[int]float64{}
	if strings.EqualFold(card.Params["OP"], "NEW") {
		l.carried = nil
	}
}

// carry leaves earlier maps as they are.
func (l *ledger) carry() {
	all := map[int]float64{}
	maps.Copy(all, l.carried)
	maps.Copy(all, l.fresh)
	l.carried, l.fresh = all, nil
}

func (l *ledger) places() []int { return slices.Sorted(maps.Keys(l.carried)) }

func (h *history) carry() {
	for _, l := range []*ledger{&h.supports, &h.forces, &h.pressures, &h.pulls, &h.temperatures} {
		l.carry()
	}
}

// findTurningNodes counts a face without a section as a shell, which the case may make of it.
func (r *deckReader) findTurningNodes() {
	r.turns = make([]bool, len(r.model.Solid.Nodes))
	for e, el := range r.model.Solid.Elements {
		if el.Kind.IsFace() && r.model.section(e).Theory < PlaneStress {
			for _, i := range el.Nodes {
				r.turns[i] = true
			}
		}
	}
	r.model.eachTerm(func(t Term) { r.turns[t.Node] = r.turns[t.Node] || t.Axis >= joint.Turn })
}

func (r *deckReader) beginStep(card *deck.Card) {
	if r.step != nil {
		r.Fail("the step before this one has no *END STEP; add it")
	}
	if card.Has("NLGEOM") && !strings.EqualFold(card.Params["NLGEOM"], "NO") {
		r.refuse("*STEP with NLGEOM")
	}
	r.carry()
	if card.Has("PERTURBATION") {
		if r.preloaded {
			r.refuse("*STEP with PERTURBATION, after a step that preloads it,")
		}
		if base := r.history; r.isAssembly() {
			r.base = &base
		}
		r.loads = loads{}
	}
	r.step, r.steps, r.procedure = card, r.steps+1, ""
}

func (r *deckReader) readProcedure(card *deck.Card) {
	r.procedure = card.Keyword
	if r.step == nil {
		r.Fail("%s is outside any step; put *STEP before it", spelling(card))
		r.procedure = ""
	}
	if card.Keyword == "BUCKLE" { // which holds only the loads that follow
		r.loads = loads{}
	}
	// For Abaqus' subspace iteration, the second field is the upper end of the range.
	if card.Keyword == "FREQUENCY" && !r.mounted && deck.Key(card.Params["EIGENSOLVER"]) != "SUBSPACE" {
		for row := range r.Rows(card) {
			r.model.LeastFrequency = r.ParseFinite(cmp.Or(row.Field(1), "0"), "the lowest frequency")
			break
		}
	}
}

func (r *deckReader) endStep(*deck.Card) {
	r.carry()
	if r.held == nil {
		r.held = r.supports.carried
	}
	switch r.procedure {
	case "STATIC", "BUCKLE":
		c := LoadCase{Name: cmp.Or(r.step.Params["NAME"], strconv.Itoa(r.steps)), Supports: r.presentSupports()}
		r.addLoads(&c)
		if r.procedure == "STATIC" || r.step.Has("NAME") || !slices.ContainsFunc(r.model.Cases, c.repeats) {
			r.model.Cases = append(r.model.Cases, c)
		}
		r.preloaded = r.preloaded || r.base == nil
	case "FREQUENCY":
		for place := range r.supports.carried {
			r.supports.carried[place] = 0 // CalculiX leaves them so for later steps
		}
		if !r.mounted {
			r.model.Mounts, r.mounted = r.presentSupports(), true
		}
	}
	if r.base != nil {
		r.supports, r.loads, r.base = r.base.supports, r.base.loads, nil
	}
	r.step, r.procedure = nil, ""
}

// repeats reports whether a load case has the supports and the loads of another, as a buckling step after its static one does.
func (c LoadCase) repeats(other LoadCase) bool {
	for _, each := range []*LoadCase{&c, &other} {
		var acting []Gravity
		for _, g := range each.Gravities {
			if g.Acceleration != (r3.Vec{}) || g.Spin != (r3.Vec{}) {
				acting = append(acting, g)
			}
		}
		each.Name, each.Gravities = "", acting
	}
	return reflect.DeepEqual(c, other)
}

func (r *deckReader) finishSteps() {
	if r.step != nil {
		r.At = r.step.Line
		r.Fail("the step has no *END STEP; the file may be cut off, so copy or export it again")
	}
	r.carry()
	if r.held == nil {
		r.held = r.supports.carried
	}
	if !r.mounted && len(r.model.Cases) > 0 {
		r.model.Mounts = r.model.Cases[0].Supports
	} else if !r.mounted {
		r.model.Mounts = r.presentSupports()
	}
}

func (r *deckReader) presentSupports() (supports []Support) {
	for _, place := range r.supports.places() {
		s := Support{Node: int32(place / 6), Axis: place % 6, Displacement: r.supports.carried[place]}
		along := r.axesAt(r.frames[s.Node], s.Node)[place%3]
		if along != joint.Axes[place%3] {
			s.Direction = along
		}
		turn := 6*int(s.Node) + joint.Turn
		_, next := r.supports.carried[turn+(place+1)%3]
		_, last := r.supports.carried[turn+(place+2)%3]
		if !next && !last {
			r.compareOffset(s.Node, along, s.Axis)
		}
		supports = append(supports, s)
	}
	return supports
}

// dof returns a degree of freedom, from 0.
func (r *deckReader) dof(word string, card *deck.Card) int {
	dof, err := strconv.Atoi(word)
	if err != nil || dof < 1 || dof > 6 {
		r.refuse(spelling(card) + " on the degree of freedom " + strconv.Quote(word))
		return 0
	}
	return dof - 1
}

// dofs reads a first degree of freedom and maybe a last, from a field on.
func (r *deckReader) dofs(row deck.Row, field int, card *deck.Card) (dofs []int) {
	words := [2]string{row.Field(field), cmp.Or(row.Field(field+1), row.Field(field))}
	first, _ := strconv.Atoi(words[0])
	last, _ := strconv.Atoi(words[1])
	if first < 1 || last < first || last > 6 {
		r.refuse(spelling(card) + " on the degrees of freedom " + strconv.Quote(words[0]) + " to " + strconv.Quote(words[1]))
		return nil
	}
	return allDofs[first-1 : last : last]
}

// namedSupports are Abaqus' words for the degrees of freedom that are held.
var namedSupports = map[string][]int{
	"ENCASTRE": {0, 1, 2, 3, 4, 5}, "PINNED": {0, 1, 2},
	"XSYMM": {0, 4, 5}, "YSYMM": {1, 3, 5}, "ZSYMM": {2, 3, 4},
	"XASYMM": {1, 2, 3}, "YASYMM": {0, 2, 4}, "ZASYMM": {0, 1, 5},
}

func (r *deckReader) readBoundary(card *deck.Card) {
	r.supports.open(card)
	for row := range r.Rows(card) {
		nodes := r.nodes(row.Field(0))
		dofs, named := namedSupports[strings.ToUpper(row.Field(1))]
		if named {
			r.differ("took %s as Abaqus does; CalculiX needs the numbers of the degrees of freedom", row[1])
		} else {
			dofs = r.dofs(row, 1, card)
		}
		value := r.ParseFinite(cmp.Or(row.Field(3), "0"), "the displacement")
		r.endsAt(row, 4)
		for _, i := range nodes {
			for _, dof := range dofs {
				if dof < joint.Turn || r.turns[i] {
					r.supports.fresh[6*int(i)+dof] = value
					r.compareReference(i, dof, true)
				}
			}
		}
	}
}
