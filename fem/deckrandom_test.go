package fem_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
)

// randomDeck is a tiny clamped beam, with random sets, materials, joints and steps.
type randomDeck struct {
	*rand.Rand
	solid *mesh.Solid
	// cards holds the lines of each, and a line holds its fields. Real numbers stay float64 until they are spelt.
	cards      [][][]any
	procedures []string
	// Ids are first + stride·index for nodes, and first + index for elements.
	first, stride int
	// free holds the ids of the nodes that may get a support, and loose those that may get a force.
	free, loose                     []int
	nodeSets, elementSets, surfaces []string
	heated, regular                 bool
	// weighed is a set that only gravity acts on.
	weighed string
	// joined holds the nodes whose loads pass through a joint.
	joined []int
}

func pick[T any](d *randomDeck, among ...T) T { return among[d.IntN(len(among))] }

func (d *randomDeck) oneIn(n int) bool { return d.IntN(n) == 0 }

// size has three digits, and either sign.
func (d *randomDeck) size(scale float64) float64 {
	return pick(d, -scale, scale) * float64(100+d.IntN(900)) / 1000
}

func (d *randomDeck) card(fields ...any) { d.cards = append(d.cards, [][]any{fields}) }

func (d *randomDeck) row(fields ...any) {
	d.cards[len(d.cards)-1] = append(d.cards[len(d.cards)-1], fields)
}

// list writes some fields to a line, and rarely more than CalculiX takes.
func (d *randomDeck) list(fields []any) {
	width := pick(d, 1, 3, 8, 16)
	if d.oneIn(60) {
		width = 19
	}
	for line := range slices.Chunk(fields, width) {
		d.row(line...)
	}
}

func (d *randomDeck) nodeID(i int32) int { return d.first + d.stride*int(i) }
func (d *randomDeck) element() int       { return d.first + d.IntN(len(d.solid.Elements)) }

func newRandomDeck(seed int) *randomDeck {
	d := &randomDeck{Rand: rand.New(rand.NewPCG(uint64(seed), 16))}
	d.first, d.stride = pick(d, 1, 1, 7, 1001), pick(d, 1, 1, 2)
	d.writeMesh()
	d.writeSets()
	d.writeSections()
	d.writeJoints()
	d.heated = d.oneIn(3)
	if d.heated {
		d.card("*INITIAL CONDITIONS", "TYPE=TEMPERATURE")
		d.row("NALL", d.size(30))
		if d.oneIn(2) {
			d.row(d.nodes(), d.size(30))
		}
	}
	for range 1 + d.IntN(4) + 8*(d.IntN(50)/49) {
		d.writeStep()
	}
	return d
}

func (d *randomDeck) writeMesh() {
	name := pick(d, "C3D4", "C3D4", "C3D10", "C3D6", "C3D15", "C3D8", "C3D8I", "C3D20")
	var from []r3.Vec
	place := tapered
	d.regular = name == "C3D8I"
	if d.regular { // the two solvers form it alike only as a parallelepiped
		place = brick(r3.Vec{}, 8, 2, 1.5)
	}
	d.solid, from = lattice.Mapped(kindOfType[strings.TrimRight(name, "I")], [3]int{3, 1 + d.IntN(2), 1}, false, place)
	var root []any
	for i, p := range d.solid.Nodes {
		if i == 0 || d.oneIn(30) {
			d.card("*NODE", "NSET=NALL")
		}
		id := d.nodeID(int32(i))
		d.row(id, p.X, p.Y, p.Z)
		switch from[i].X {
		case 0:
			root = append(root, id)
		case 1:
			d.joined = append(d.joined, id)
		default:
			d.free = append(d.free, id)
		}
	}
	d.loose = slices.Concat(d.free, d.joined)
	for k, e := range d.solid.Elements {
		if k == 0 || d.oneIn(20) {
			d.card("*ELEMENT", "TYPE="+name, "ELSET=EALL")
		}
		fields := []any{d.first + k}
		for _, i := range e.Nodes {
			fields = append(fields, d.nodeID(i))
		}
		for line := range slices.Chunk(fields, pick(d, 4, 11, 16, 16)) {
			d.row(line...)
		}
	}
	d.card("*NSET", "NSET=ROOT")
	d.list(root)
}

// writeSets draws the names of all kinds of set from a few, so that they repeat and clash.
func (d *randomDeck) writeSets() {
	name := func() string { return pick(d, "A", "B", "Set-1", "Set-10", "LOAD_2", "N1", "E", "TOP.X", "2ND") }
	d.elementSets, d.weighed = []string{"EALL"}, "EALL"
	for range 2 + d.IntN(6) {
		keyword, known, id := "NSET", &d.nodeSets, func() int { return pick(d, d.loose...) }
		if d.oneIn(2) {
			keyword, known, id = "ELSET", &d.elementSets, d.element
		}
		set := name()
		if a, b := id(), id(); d.oneIn(3) {
			step := pick(d, 1, 1, 1, 2, 3)
			first, last := min(a, b), max(a, b)
			if !d.oneIn(4) {
				last -= (last - first) % step
			} else if d.oneIn(5) {
				last += 500
			}
			d.card("*"+keyword, keyword+"="+set, "GENERATE")
			d.row([]any{first, last, step}[:min(3, step+1+d.IntN(2))]...)
		} else {
			members := []any{a}
			for range d.IntN(5) {
				members = append(members, id())
				if len(*known) > 0 && d.oneIn(4) {
					members = append(members, pick(d, *known...))
				}
			}
			d.card("*"+keyword, keyword+"="+set)
			d.list(members)
		}
		*known = append(*known, set)
	}
	for range d.IntN(4) {
		if set := name(); d.oneIn(4) {
			d.card("*SURFACE", "NAME="+pick(d, set, "ROOT"), "TYPE=NODE")
			d.row(d.nodes())
		} else {
			d.card([]any{"*SURFACE", "NAME=" + set, "TYPE=ELEMENT"}[:2+d.IntN(2)]...)
			for range 1 + d.IntN(3) {
				d.row(d.elements(), d.side("S"))
			}
			d.surfaces = append(d.surfaces, set)
		}
	}
}

func (d *randomDeck) nodes() any {
	if len(d.nodeSets) == 0 || d.oneIn(3) {
		return pick(d, d.loose...)
	}
	return pick(d, d.nodeSets...)
}

func (d *randomDeck) elements() any { return pick[any](d, d.element(), pick(d, d.elementSets...)) }

func (d *randomDeck) side(letter string) string {
	return fmt.Sprint(letter, 1+d.IntN(d.solid.Elements[0].Kind.Sides()))
}

func (d *randomDeck) writeAxes() { d.row(1.0, d.size(1)-3, d.size(1), d.size(0.3), 1.5, 4+d.size(1)) }

func (d *randomDeck) writeSections() {
	var materials []string
	for range 1 + d.IntN(3) {
		materials = append(materials, pick(d, "Steel", "Steel2", "AL-7"))
		d.card("*MATERIAL", "NAME="+materials[len(materials)-1])
		young := 150000 + d.size(1e5)
		for _, k := range append(d.Perm(3), d.Perm(3)[:d.IntN(8)/7]...) {
			switch {
			case k == 0 && d.oneIn(5):
				d.card("*ELASTIC", "TYPE=ENGINEERING CONSTANTS")
				d.row(young, 3e4, 2e4, 0.3, 0.25, 0.4, 12000.0, 9000.0)
				d.row([]any{7000.0, 20.0}[:1+d.IntN(2)]...)
			case k == 0 && d.oneIn(5): //nolint:gocritic // it draws again
				d.card("*ELASTIC", "TYPE=ORTHO")
				d.row(young, 2e4, 9e4, 1e4, 3e4, 8e4, 4e4, 5e4)
				d.row(3e4)
			case k == 0:
				d.card([]any{"*ELASTIC", "TYPE=ISO"}[:1+d.IntN(2)]...)
				d.row([]any{young, 0.25 + d.size(0.1), 20.0}[:2+d.IntN(2)]...)
			case k == 1:
				d.card("*DENSITY")
				d.row(5e-9 + d.size(3e-9))
			case d.oneIn(12):
				d.card("*EXPANSION", "TYPE=ORTHO")
				d.row(1e-5, d.size(2e-5), 3e-5)
			default:
				d.card([]any{"*EXPANSION", "ZERO=15."}[:1+d.IntN(2)]...)
				d.row(d.size(2e-5))
			}
			young += 1000
		}
	}
	for range 1 + d.IntN(2) {
		d.card("*ORIENTATION", "NAME=O", pick(d, "SYSTEM=RECTANGULAR", "SYSTEM=CYLINDRICAL"))
		d.writeAxes()
	}
	for _, set := range []string{"EALL", pick(d, d.elementSets...), pick(d, d.elementSets...)}[:1+d.IntN(3)] {
		d.card([]any{"*SOLID SECTION", "ELSET=" + set, "MATERIAL=" + pick(d, materials...), "ORIENTATION=O"}[:3+d.IntN(2)]...)
		if d.oneIn(3) {
			d.row(pick[any](d, "", 1.0), "")
		}
	}
}

// writeJoints keeps the dependent nodes at the tip, and the nodes with supports away from it.
func (d *randomDeck) writeJoints() {
	d.Shuffle(len(d.joined), func(i, j int) { d.joined[i], d.joined[j] = d.joined[j], d.joined[i] })
	if len(d.nodeSets) > 0 && d.oneIn(3) {
		for range 1 + d.IntN(2) {
			d.card([]any{"*TRANSFORM", "NSET=" + pick(d, d.nodeSets...), pick(d, "TYPE=R", "TYPE=C")}[:2+d.IntN(2)]...)
			d.writeAxes()
		}
	}
	switch d.IntN(8) {
	case 0, 1:
		d.card("*EQUATION")
		for _, dependent := range d.joined[:1+d.IntN(2)] {
			terms := []any{dependent, 1 + d.IntN(3), d.size(2)}
			for _, k := range d.Perm(len(d.free))[:1+d.IntN(5)] {
				terms = append(terms, d.free[k], 1+d.IntN(3), d.size(2))
			}
			d.row(len(terms) / 3)
			for line := range slices.Chunk(terms, 12) {
				d.row(line...)
			}
		}
	case 2:
		id := d.first + len(d.solid.Elements)
		d.card("*ELEMENT", "TYPE=SPRING2", "ELSET=SPRINGS")
		d.row(id, d.joined[0], pick(d, d.free...))
		d.card("*SPRING", "ELSET=SPRINGS")
		d.row(1+d.IntN(3), 1+d.IntN(3))
		d.row(2000.5 + d.size(1000))
	case 3:
		d.card("*ELEMENT", "TYPE=MASS", "ELSET=POINT")
		d.row(d.first+len(d.solid.Elements), pick(d, d.loose...))
		d.card("*MASS", "ELSET=POINT")
		d.row(3e-8 + d.size(1e-8))
		d.weighed = "POINT"
	case 4, 5:
		d.writeCoupling()
	}
	d.card("*BOUNDARY")
	d.row("ROOT", 1, 3)
}

// writeCoupling joins the tip to a reference node, which then takes forces too.
func (d *randomDeck) writeCoupling() {
	ref := d.nodeID(int32(len(d.solid.Nodes)))
	d.card("*NODE", "NSET=NALL")
	d.row(ref, 9.0, 1+d.size(1), d.size(1))
	d.card("*NSET", "NSET=TIP")
	for _, id := range append(d.joined, d.joined[:d.IntN(2)]...) {
		d.row(id)
	}
	d.loose = append(d.loose, ref, ref, ref)
	if d.oneIn(2) {
		d.card("*RIGID BODY", "NSET=TIP", fmt.Sprint("REF NODE=", ref))
		return
	}
	d.card("*SURFACE", "NAME=TIP", "TYPE=NODE")
	d.row("TIP")
	d.card("*COUPLING", "CONSTRAINT NAME=C", fmt.Sprint("REF NODE=", ref), "SURFACE=TIP")
	d.card("*KINEMATIC")
	d.row(1, 3)
}

func (d *randomDeck) writeStep() {
	procedure := "STATIC"
	if !slices.Contains(d.procedures, "FREQUENCY") && d.oneIn(6) {
		procedure = "FREQUENCY"
	} else if d.oneIn(12) {
		procedure = "BUCKLE"
	}
	d.card([]any{"*STEP", pick(d, "INC=100", "NLGEOM=NO", "INC=5", "INC=20")}[:1+d.IntN(2)]...)
	if d.oneIn(70) {
		d.cards[len(d.cards)-1][0] = []any{"*STEP", pick(d, "PERTURBATION", "PERTURBATION", "NLGEOM")}
	}
	d.card("*" + procedure)
	d.procedures = append(d.procedures, procedure)
	if procedure != "STATIC" {
		d.row(2)
	} else if d.oneIn(4) {
		d.row(pick(d, 1.0, 0.1), pick(d, 1.0, 2.0))
	}
	for range 1 + d.IntN(4) {
		d.writeLoad(procedure == "STATIC")
	}
	if procedure == "BUCKLE" || procedure == "STATIC" && slices.Index(d.procedures, procedure) == len(d.procedures)-1 {
		d.card("*CLOAD")
		d.row(pick(d, d.joined...), 1, -50+d.size(10))
	}
	if procedure == "STATIC" {
		d.card("*NODE PRINT", "NSET=NALL", "GLOBAL=YES")
		d.row("U")
	} else {
		d.card("*NODE PRINT", "NSET=NALL", "FREQUENCY=0")
	}
	d.card("*END STEP")
}

func (d *randomDeck) writeLoad(static bool) {
	keyword := pick(d, "*CLOAD", "*CLOAD", "*DLOAD", "*DLOAD", "*DSLOAD", "*BOUNDARY", "*TEMPERATURE")
	if !static && !d.oneIn(4) || keyword == "*TEMPERATURE" && !d.heated && !d.oneIn(20) || keyword == "*DSLOAD" && d.surfaces == nil {
		keyword = "*BOUNDARY"
	}
	op := pick(d, "OP=NEW", "OP=NEW", "OP=MOD")
	d.card([]any{keyword, op}[:1+d.IntN(2)]...)
	if keyword == "*BOUNDARY" && d.oneIn(30) {
		d.row("ROOT", pick(d, "ENCASTRE", "PINNED"))
	} else if keyword == "*BOUNDARY" {
		d.row("ROOT", 1, pick(d, 3, 3, 6))
	}
	for range d.IntN(4) {
		dof := 1 + d.IntN(3)
		switch kind := d.IntN(8); {
		case keyword == "*CLOAD":
			d.row(d.nodes(), dof, d.size(10))
		case keyword == "*BOUNDARY":
			d.row([]any{pick(d, d.free...), dof, pick[any](d, dof, "", 3), d.size(1e-3)}[:2+d.IntN(3)]...)
		case keyword == "*TEMPERATURE":
			d.row(d.nodes(), d.size(100))
		case keyword == "*DSLOAD" || kind == 0 && d.surfaces != nil:
			d.row(pick(d, d.surfaces...), "P", d.size(5))
		case kind < 4:
			d.row(d.elements(), d.side("P"), d.size(5))
		case kind < 7:
			d.row(pick[any](d, d.elements(), d.elements(), d.weighed), "GRAV", d.size(1e8), pick(d, 0.0, 0, 1), pick(d, 0.5, 0.5, -0.5), pick(d, 0.866025, 0.8660254, -0.866025, 0))
		default:
			d.row(pick(d, "EALL", "EALL", d.elements()), "CENTRIF", 2e7+d.size(1e7), 0.0, 0.0, pick(d, 0.0, 0, 0, 1), 0.0, 0.0, pick(d, 1.0, 2))
		}
	}
}
