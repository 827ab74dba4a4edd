package fem

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/solidfile"
)

// deckLinks is what a deck needs for equations, springs and masses.
type deckLinks struct {
	lastNode, lastElement int64
	// turners holds the extra node whose displacement is the rotation of one that is in no shell.
	turners   map[int32]int64
	equations []solidfile.Equation
	massIDs   []int64
	// bearers lists the nodes of springs and masses, and sprung the unknowns that springs act on.
	bearers []int64
	sprung  []solidfile.Term
	// idle lists the unknowns of lone bearers that nothing else touches. CalculiX needs them held.
	idle []solidfile.Unknown
	// shells lists those at each node, once they are wanted.
	shells [][]int32
}

func (d *deckWriter) writeLinks() error {
	d.lastNode, d.lastElement, d.turners = slices.Max(d.NodeIDs), slices.Max(d.ElementIDs), map[int32]int64{}
	linked := map[int32]bool{}
	d.eachTerm(func(t Term) { d.link(linked, t) })
	for _, terms := range d.Equations {
		d.equations = append(d.equations, solidfile.Equation{Terms: d.terms(terms)})
	}
	d.planSupports(linked)
	d.writeSprings()
	d.writeMasses()
	d.findIdle()
	held := make([]map[solidfile.Unknown]bool, len(d.steps))
	for c := 0; c < len(held) && d.equations != nil; c++ {
		held[c] = map[solidfile.Unknown]bool{}
		for _, s := range d.steps[c].Supports {
			if at, sign := d.supported(s); sign != 0 {
				held[c][at] = true
			}
		}
	}
	return d.WriteEquations(d.equations, held)
}

// link marks the nodes that a term will have in the deck, and makes a turner if it needs one.
func (d *deckWriter) link(linked map[int32]bool, t Term) {
	linked[t.Node] = true
	if t.Axis >= 3 && d.theories[t.Node] == Shell {
		for _, slope := range d.slopes(t) {
			linked[slope.Node] = true
		}
	} else if t.Axis >= 3 && d.turners[t.Node] == 0 {
		d.turners[t.Node] = d.extraNode(t.Node)
	}
}

func (d *deckWriter) findIdle() {
	if d.bearers == nil {
		return
	}
	touched, seen := map[solidfile.Unknown]bool{}, map[int64]bool{}
	for _, equation := range append([]solidfile.Equation{{Terms: d.sprung}}, d.equations...) {
		for _, t := range equation.Terms {
			touched[t.Unknown] = true
		}
	}
	for _, el := range d.Solid.Elements {
		for _, i := range el.Nodes {
			seen[d.NodeIDs[i]] = true
		}
	}
	for _, node := range d.bearers {
		for dof := 1; dof <= 3 && !seen[node]; dof++ {
			if at := (solidfile.Unknown{Node: node, Dof: dof}); !touched[at] {
				d.idle = append(d.idle, at)
			}
		}
		seen[node] = true
	}
}

// extraNode writes one at the place of another.
func (d *deckWriter) extraNode(at int32) int64 {
	d.lastNode++
	fmt.Fprintf(d, "*NODE\n%d,%s\n", d.lastNode, triple(d.x[at]))
	return d.lastNode
}

// unknown returns that of a node along an axis of Support, if it has one.
func (d *deckWriter) unknown(node int32, axis int) (_ solidfile.Unknown, exists bool) {
	if axis >= 3 && d.theories[node] != Shell {
		return solidfile.Unknown{Node: d.turners[node], Dof: axis - 2}, d.turners[node] != 0
	}
	return solidfile.Unknown{Node: d.NodeIDs[node], Dof: axis + 1}, axis != 2 || d.theories[node] < PlaneStress
}

func (d *deckWriter) terms(terms []Term) (inDeck []solidfile.Term) {
	for _, t := range terms {
		if t.Axis >= 3 && d.theories[t.Node] == Shell {
			inDeck = append(inDeck, d.terms(d.slopes(t))...)
		} else if at, exists := d.unknown(t.Node, t.Axis); exists && t.Factor != 0 {
			inDeck = append(inDeck, solidfile.Term{Unknown: at, Factor: t.Factor})
		}
	}
	return inDeck
}

// slopes replaces the rotation of a shell's node, which CalculiX ignores in equations and springs. That of a thin shell
// follows from its displacement: θ = Σ (∇N×n)(n·u) + ½·n·((n×∇N)·u), here as the mean over the elements at the node.
func (d *deckWriter) slopes(rotation Term) (terms []Term) {
	about := r3.Scale(rotation.Factor/float64(len(d.shellsAt(rotation.Node))), unitAxes[rotation.Axis-3])
	for _, e := range d.shellsAt(rotation.Node) {
		el := &d.Solid.Elements[e]
		at := &element.Shells[el.Kind].Nodes[slices.Index(el.Nodes, rotation.Node)]
		inverse, _ := at.Inverse(d.x, el.Nodes)
		n := vec.Unit(r3.Cross(at.Tangents(d.x, el.Nodes)))
		for a, i := range el.Nodes {
			across := r3.Cross(inverse.Apply(at.Slopes[a]), n)
			way := vec.AddScaled(r3.Scale(r3.Dot(about, across), n), -r3.Dot(about, n)/2, across)
			terms = append(terms, Term{i, 0, way.X}, Term{i, 1, way.Y}, Term{i, 2, way.Z})
		}
	}
	return terms
}

func (d *deckWriter) shellsAt(node int32) []int32 {
	if d.shells == nil {
		d.shells = make([][]int32, len(d.x))
		for e, el := range d.Solid.Elements {
			for k := 0; d.section(e).Theory == Shell && k < len(el.Nodes); k++ {
				d.shells[el.Nodes[k]] = append(d.shells[el.Nodes[k]], int32(e))
			}
		}
	}
	return d.shells[node]
}

// normal returns the mean of those of the shells at a node, or 0 where CalculiX makes a knot, as they differ by over 20°.
func (d *deckWriter) normal(node int32) (sum r3.Vec) {
	const smooth = 0.9397
	var first r3.Vec
	for k, e := range d.shellsAt(node) {
		el := &d.Solid.Elements[e]
		n := vec.Unit(r3.Cross(element.Shells[el.Kind].Nodes[slices.Index(el.Nodes, node)].Tangents(d.x, el.Nodes)))
		if k == 0 {
			first = n
		} else if r3.Dot(first, n) < smooth {
			return r3.Vec{}
		}
		sum = r3.Add(sum, n)
	}
	return vec.Unit(sum)
}

// gauge returns a new unknown that is the sum of some terms.
func (d *deckWriter) gauge(terms []Term) solidfile.Unknown {
	at := solidfile.Unknown{Node: d.extraNode(terms[0].Node), Dof: 1}
	d.equations = append(d.equations, solidfile.Equation{Terms: append([]solidfile.Term{{Unknown: at, Factor: -1}}, d.terms(terms)...), Gauge: true})
	return at
}

// sectors is 180 for an axisymmetric model, whose springs CalculiX takes for those of 2°, and else 1.
func (m *Model) sectors() float64 {
	if slices.ContainsFunc(m.Sections, func(s *Section) bool { return s != nil && s.Theory == Axisymmetric }) {
		return 180
	}
	return 1
}

// drivenSprings tells which springs a prescribed displacement may stretch, itself or through equations. CalculiX leaves out their force.
func (m *Model) drivenSprings(cases []LoadCase) func(Spring) bool {
	moved := map[int32]bool{}
	for _, c := range cases {
		for _, s := range c.Supports {
			moved[s.Node] = moved[s.Node] || s.Displacement != 0
		}
	}
	isMoved := func(t Term) bool { return moved[t.Node] }
	for grown := m.Springs != nil; grown; {
		grown = false
		for _, terms := range m.Equations {
			if slices.ContainsFunc(terms, isMoved) {
				for _, t := range terms {
					grown, moved[t.Node] = grown || !moved[t.Node], true
				}
			}
		}
	}
	return func(s Spring) bool { return slices.ContainsFunc(s.Terms, isMoved) }
}

// writeSprings puts one that is neither on a single unknown nor between two on a gauge.
func (d *deckWriter) writeSprings() {
	var cards []string
	sectors := d.sectors()
	elements, driven := map[string][]string{}, d.drivenSprings(d.steps)
	for _, spring := range d.Springs {
		terms := d.terms(spring.Terms)
		if len(terms) == 0 {
			continue
		}
		if driven(spring) {
			terms = []solidfile.Term{{Unknown: d.gauge(spring.Terms), Factor: 1}}
			slices.Reverse(d.equations[len(d.equations)-1].Terms) // so that the gauge stays independent, and starts at 0
		} else if len(terms) > 2 || len(terms) == 2 && (terms[0].Factor != -terms[1].Factor || terms[0].Node == terms[1].Node) {
			terms = []solidfile.Term{{Unknown: d.gauge(spring.Terms), Factor: 1}}
		}
		for _, t := range terms {
			d.bearers, d.sprung = append(d.bearers, t.Node), append(d.sprung, t)
		}
		nodes, dofs := fmt.Sprint(terms[0].Node), fmt.Sprint(terms[0].Dof)
		if len(terms) == 2 {
			nodes, dofs = fmt.Sprint(nodes, ",", terms[1].Node), fmt.Sprint(dofs, ",", terms[1].Dof)
		}
		// CalculiX knows the stiffness from the line of degrees of freedom by its decimal point.
		card := fmt.Sprintf("%d\n%s\n%.12e", len(terms), dofs, spring.Stiffness*terms[0].Factor*terms[0].Factor/sectors)
		if elements[card] == nil {
			cards = append(cards, card)
		}
		elements[card] = append(elements[card], nodes)
	}
	for k, card := range cards {
		fmt.Fprintf(d, "*ELEMENT, TYPE=SPRING%c, ELSET=SPRINGS_%d\n", card[0], k+1)
		for _, nodes := range elements[card] {
			d.lastElement++
			fmt.Fprintf(d, "%d,%s\n", d.lastElement, nodes)
		}
		fmt.Fprintf(d, "*SPRING, ELSET=SPRINGS_%d%s\n", k+1, card[1:])
	}
}

func (d *deckWriter) writeMasses() {
	for k, mass := range d.Masses {
		node := d.NodeIDs[mass.Node]
		if d.theories[mass.Node] > Shell { // CalculiX finds no frequencies with a mass on such a node
			node = d.extraNode(mass.Node)
			for axis := range 2 {
				follower := solidfile.Term{Unknown: solidfile.Unknown{Node: node, Dof: axis + 1}, Factor: -1}
				d.equations = append(d.equations, solidfile.Equation{Terms: append([]solidfile.Term{follower}, d.terms([]Term{{mass.Node, axis, 1}})...)})
			}
		}
		d.lastElement++
		d.massIDs, d.bearers = append(d.massIDs, d.lastElement), append(d.bearers, node)
		fmt.Fprintf(d, "*ELEMENT, TYPE=MASS, ELSET=MASSES_%d\n%d,%d\n*MASS, ELSET=MASSES_%[1]d\n%.13[4]g\n", k+1, d.lastElement, node, mass.Mass)
	}
}
