package fem

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/joint"
	"github.com/shapeopt/shapeopt/mesh"
)

// loads holds those of the present step.
type loads struct {
	// Forces go by 6·node + degree of freedom, pressures by 8·element + side, pulls by their place in bodies, and temperatures by node.
	forces, pressures, pulls, temperatures ledger
	bodies                                 []bodyLoad
	// surfacePressures are those of Abaqus' *DSLOAD, which it keeps apart from *DLOAD.
	surfacePressures ledger
}

// bodyLoad is a gravity along a direction, or a spin about the line through a centre.
type bodyLoad struct {
	set               string
	spins             bool
	direction, centre r3.Vec
	elements, masses  []int32
}

// isLike tells which loads CalculiX takes for the same, so that one replaces the other.
func (a bodyLoad) isLike(b bodyLoad) bool {
	const tolerance = 1e-10
	along := func(v r3.Vec) bool { return 1-r3.Dot(vec.Unit(v), a.direction) <= tolerance }
	shift := r3.Sub(b.centre, a.centre)
	return a.set == b.set && a.spins == b.spins && along(b.direction) && (vec.Norm(shift) <= tolerance || along(shift))
}

func (r *deckReader) addLoads(c *LoadCase) {
	for _, place := range r.forces.places() {
		f := Force{Node: int32(place / 6)}
		if v := r3.Scale(r.forces.carried[place], r.axesAt(r.frames[f.Node], f.Node)[place%3]); place%6 < joint.Turn {
			f.Value = v
		} else {
			f.Moment = v
		}
		if arm := r.shells().middle(f.Node); arm != (r3.Vec{}) && !r.abaqus {
			f.Moment = r3.Add(f.Moment, r3.Cross(arm, f.Value))
		}
		c.Forces = append(c.Forces, f)
	}
	places := slices.Concat(r.pressures.places(), r.surfacePressures.places())
	slices.Sort(places)
	for _, place := range slices.Compact(places) {
		face, value := mesh.Face{Element: int32(place / 8), Side: int32(place % 8)}, r.pressures.carried[place]+r.surfacePressures.carried[place]
		if face.Side == underside {
			face.Side, value = 0, -value
		}
		c.Pressures = append(c.Pressures, Pressure{face, value})
	}
	spun := map[int32]bool{}
	for _, k := range r.pulls.places() {
		b, size := r.bodies[k], r.pulls.carried[k]
		g := Gravity{Elements: b.elements, Masses: b.masses, Acceleration: r3.Scale(size, b.direction)}
		if b.spins {
			g.Acceleration, g.Spin, g.Centre = r3.Vec{}, r3.Scale(math.Sqrt(size), b.direction), b.centre
		}
		for n := 0; b.spins && size > 0 && n < len(b.elements); n++ {
			if spun[b.elements[n]] { // CalculiX drops one of them
				r.refuse("a step with two CENTRIF loads on one element")
			}
			spun[b.elements[n]] = true
		}
		c.Gravities = append(c.Gravities, g)
	}
	for k, b := range r.bodies {
		if b.spins && r.pulls.carried[k] == 0 && slices.ContainsFunc(b.elements, func(e int32) bool { return spun[e] }) {
			r.differ("took the new CENTRIF load alone; in CalculiX, one that was removed from the same elements may cancel it")
		}
	}
	for i, degrees := range r.temperatures.carried {
		if r.base == nil { // those of a perturbation are changes already
			degrees -= r.initial[i]
		}
		if c.Heating == nil && degrees != 0 {
			c.Heating = make([]float64, len(r.initial))
		}
		if c.Heating != nil {
			c.Heating[i] = degrees
		}
	}
}

func (r *deckReader) readTemperatures(card *deck.Card) {
	r.open(&r.temperatures, card)
	if r.procedure == "BUCKLE" {
		r.differ("took the temperatures of the *BUCKLE step, as Abaqus does; CalculiX refuses them")
	}
	for _, e := range r.model.Solid.Elements {
		if k := slices.IndexFunc(e.Nodes, func(i int32) bool { return !r.started[i] }); k >= 0 {
			r.differ("took 0 for the initial temperature of node %d, as Abaqus does; CalculiX needs *INITIAL CONDITIONS for all nodes", r.model.Solid.IDs[e.Nodes[k]])
			break
		}
	}
	r.eachTemperature(card, func(i int32, degrees float64) { r.temperatures.fresh[int(i)] = degrees })
}

func (r *deckReader) readForces(card *deck.Card) {
	r.open(&r.forces, card)
	for row := range r.Rows(card) {
		nodes, dof, value := r.nodes(row.Field(0)), r.dof(row.Field(1), card), r.numbers(row, 2, "the force")[0]
		for _, i := range nodes {
			if dof < joint.Turn || r.turns[i] {
				r.forces.fresh[6*int(i)+dof] += value
				r.compareReference(i, dof, false)
			} else if value != 0 {
				r.Fail("*CLOAD on the degree of freedom %d is a moment, and node %d has no rotation; "+
					"put it on a shell, or on the reference node of a coupling of the rotations", dof+1, r.model.Solid.IDs[i])
			}
		}
	}
}

func (r *deckReader) readDistributed(card *deck.Card) {
	pressures, onSurface := &r.pressures, false
	if r.abaqus && card.Keyword == "DSLOAD" {
		pressures = &r.surfacePressures
	} else {
		r.open(&r.pulls, card)
	}
	r.open(pressures, card)
	for row := range r.Rows(card) {
		switch label := deck.Key(row.Field(1)); label {
		case "GRAV", "CENTRIF":
			if pressures != &r.pressures {
				r.Fail("Abaqus takes %s under *DLOAD alone; move the line there", label)
				return
			}
			r.readBodyLoad(row, label == "CENTRIF")
		case "P", "P1", "P2", "P3", "P4", "P5", "P6":
			before := onSurface
			onSurface = r.readPressure(pressures, row, label, card.Keyword == "DSLOAD")
			if _, err := strconv.Atoi(row[0]); before && !onSurface && err != nil {
				r.differ("took %s for a set of elements; after a surface on the same card, CalculiX misreads it as one of faces", row[0])
			}
			onSurface = onSurface || before
		default:
			r.refuse(spelling(card) + " of the kind " + strconv.Quote(label))
		}
	}
}

// underside stands for the face of a shell from which its normal points away.
const underside = 7

// readPressure takes a surface, or elements with the number of their side. On the elements
// of a shell it pushes along their normal, whatever that number. It reports whether it was a surface.
func (r *deckReader) readPressure(pressures *ledger, row deck.Row, label string, onSurface bool) (isSurface bool) {
	value := r.numbers(row, 2, "the pressure")[0]
	_, isSurface = findSet(r.names, r.Surfaces, row[0])
	_, isSet := findSet(r.names, r.ElementSets, row[0])
	var faces []mesh.Face
	if _, err := strconv.Atoi(row[0]); label == "P" && (isSurface && (onSurface || !isSet) || !isSet && err != nil && onSurface) || isSurface && !isSet {
		faces = r.faces(lookUp(r.names, r.Surfaces, row[0], "surface of element faces"))
		if r.abaqus {
			faces = slices.Compact(slices.SortedFunc(slices.Values(faces), func(a, b mesh.Face) int {
				return cmp.Or(cmp.Compare(a.Element, b.Element), cmp.Compare(a.Side, b.Side))
			}))
		}
		if isSet {
			r.differ("took %s for the surface, as Abaqus does; CalculiX takes the set of elements of that name", row[0])
		}
	} else {
		isSurface = false
		var sides []deck.Side
		for _, k := range r.entries(row[0]) {
			side := deck.Side{Element: k, Label: "S" + label[1:]}
			if e := r.elementOf[k]; e >= 0 && r.isShell(e) {
				side.Label = "SNEG"
			}
			sides = append(sides, side)
		}
		faces = r.faces(sides)
	}
	for _, f := range faces {
		if r.isShell(f.Element) && f.Side != 0 && f.Side != underside {
			r.refuse("pressure on the edge of a shell")
		}
		pressures.fresh[8*int(f.Element)+int(f.Side)] += value
	}
	return isSurface
}

func (r *deckReader) readBodyLoad(row deck.Row, spins bool) {
	b := bodyLoad{set: deck.Key(row[0]), spins: spins}
	var x []float64
	if spins {
		x = r.numbers(row, 2, "the squared angular velocity", "x on the axis", "y on it", "z on it", "its direction's x", "its y", "its z")
		b.centre = vec.Triples(x[1:])[0]
		if x[0] < 0 {
			r.Fail("the squared angular velocity is %g; give a number above 0", x[0])
		}
	} else {
		x = r.numbers(row, 2, "the acceleration", "its x", "its y", "its z")
	}
	b.direction = vec.Unit(vec.Triples(x[len(x)-3:])[0])
	if b.direction == (r3.Vec{}) {
		r.Fail("the load has no direction; add one, such as 0, 0, -1")
	}
	for _, k := range r.weighed(row[0]) {
		if mass, isMass := r.massOf[k]; isMass {
			b.masses = append(b.masses, mass)
		} else if e := r.elementOf[k]; e >= 0 {
			b.elements = append(b.elements, e)
		}
	}
	slices.Sort(b.elements)
	if b.elements == nil && b.masses == nil {
		r.Fail("%s holds no element that has a mass; correct the line", textfile.Quote(row[0]))
	}
	slices.Sort(b.masses)
	if r.abaqus {
		r.displace(b)
	}
	k := slices.IndexFunc(r.bodies, b.isLike)
	if k < 0 {
		k, r.bodies = len(r.bodies), append(r.bodies, b)
	}
	r.bodies[k] = b
	r.pulls.fresh[k] += x[0]
}

// weighed takes no name for all elements, as Abaqus does.
func (r *deckReader) weighed(word string) (entries []int32) {
	if word != "" {
		return distinct(r.entries(word))
	}
	r.differ("took the load without a set for one on all elements, as Abaqus does; CalculiX needs a set")
	for k := range r.Elements {
		entries = append(entries, int32(k))
	}
	return entries
}
