package fem

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/solidfile"
)

// deckLinks is what a deck needs for equations, springs, masses and skew supports.
type deckLinks struct {
	lastNode, lastElement int64
	// turners holds the extra node whose displacement is the rotation of one that is in no shell.
	turners map[int32]int64
	// frames holds the axes of the nodes with a *TRANSFORM.
	frames map[int32][3]r3.Vec
	// gauges holds the extra unknown that stands for a skew support without a frame, by that support at no displacement.
	gauges    map[Support]solidfile.Unknown
	equations [][]solidfile.Term
	massIDs   []int64
}

func (d *deckWriter) writeLinks() error {
	d.deckLinks = deckLinks{
		lastNode: slices.Max(d.NodeIDs), lastElement: slices.Max(d.ElementIDs),
		turners: map[int32]int64{}, frames: map[int32][3]r3.Vec{}, gauges: map[Support]solidfile.Unknown{},
	}
	linked := map[int32]bool{}
	note := func(terms []Term) {
		for _, t := range terms {
			if linked[t.Node] = true; t.Axis >= 3 && d.theories[t.Node] != Shell && d.turners[t.Node] == 0 {
				d.turners[t.Node] = d.extraNode(t.Node)
			}
		}
	}
	for _, terms := range d.Equations {
		note(terms)
		d.equations = append(d.equations, d.terms(terms))
	}
	for _, spring := range d.Springs {
		note(spring.Terms)
	}
	d.writeSkewSupports(linked)
	d.writeSprings()
	d.writeMasses()
	heldIn := map[solidfile.Unknown]int{}
	for _, step := range d.steps {
		held := map[solidfile.Unknown]bool{}
		for _, s := range step.Supports {
			if at, factor := d.supported(s); factor != 0 && !held[at] && len(d.equations) > 0 {
				held[at] = true
				heldIn[at]++
			}
		}
	}
	return d.WriteEquations(d.equations, heldIn, len(d.steps))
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
		if at, exists := d.unknown(t.Node, t.Axis); exists && t.Factor != 0 {
			inDeck = append(inDeck, solidfile.Term{Unknown: at, Factor: t.Factor})
		}
	}
	return inDeck
}

// gauge returns a new unknown that is the sum of some terms.
func (d *deckWriter) gauge(terms []Term) solidfile.Unknown {
	at := solidfile.Unknown{Node: d.extraNode(terms[0].Node), Dof: 1}
	d.equations = append(d.equations, append([]solidfile.Term{{Unknown: at, Factor: -1}}, d.terms(terms)...))
	return at
}

var unitAxes = [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}

func (s Support) along() r3.Vec {
	if s.Direction != (r3.Vec{}) {
		return s.Direction
	}
	return unitAxes[s.Axis%3]
}

// parallelAxis returns which of some axes a direction lies along, or −1.
func parallelAxis(axes []r3.Vec, direction r3.Vec) int {
	return slices.IndexFunc(axes, func(a r3.Vec) bool { return vec.Norm(r3.Cross(a, direction)) < 1e-9 })
}

// writeSkewSupports gives a node the frame along whose axes it is held in all steps. If there is
// none, or the node is linked to others, each direction gets a gauge to be held in its place.
func (d *deckWriter) writeSkewSupports(linked map[int32]bool) {
	var all []Support
	skew, directions := map[int32]bool{}, map[int32][]r3.Vec{}
	for _, step := range d.steps {
		for _, s := range step.Supports {
			if _, exists := d.unknown(s.Node, s.Axis/3*3); exists {
				all, skew[s.Node] = append(all, s), skew[s.Node] || parallelAxis(unitAxes[:], s.along()) < 0
			}
		}
	}
	for _, s := range all {
		if skew[s.Node] && parallelAxis(directions[s.Node], s.along()) < 0 {
			directions[s.Node] = append(directions[s.Node], s.along())
		}
	}
	for _, i := range slices.Sorted(maps.Keys(directions)) {
		first := directions[i][0]
		second, _ := vec.Frame(first)
		if len(directions[i]) > 1 {
			second = vec.Unit(vec.Reject(directions[i][1], first))
		}
		frame := [3]r3.Vec{first, second, r3.Cross(first, second)}
		if !linked[i] && d.theories[i] < PlaneStress && !slices.ContainsFunc(directions[i], func(v r3.Vec) bool { return parallelAxis(frame[:], v) < 0 }) {
			d.frames[i] = frame
			fmt.Fprintf(d, "*NSET, NSET=FRAME_%d\n%[1]d\n*TRANSFORM, NSET=FRAME_%[1]d\n%s,%s\n", d.NodeIDs[i], triple(first), triple(second))
		}
	}
	for _, s := range all {
		if _, factor := d.supported(s); factor == 0 && parallelAxis(unitAxes[:], s.along()) < 0 {
			var terms []Term
			for k, factor := range vec.Flat([]r3.Vec{s.Direction}) {
				terms = append(terms, Term{s.Node, s.Axis/3*3 + k, factor})
			}
			s.Displacement = 0
			d.gauges[s] = d.gauge(terms)
		}
	}
}

// local returns a vector at a node along the axes that the deck gives it.
func (d *deckWriter) local(node int32, v r3.Vec) r3.Vec {
	if frame, found := d.frames[node]; found {
		return r3.Vec{X: r3.Dot(frame[0], v), Y: r3.Dot(frame[1], v), Z: r3.Dot(frame[2], v)}
	}
	return v
}

// supported returns the unknown that a support holds, and its sign along the support's direction, or 0 if there is none.
func (d *deckWriter) supported(s Support) (at solidfile.Unknown, sign float64) {
	along := d.local(s.Node, s.along())
	if k := parallelAxis(unitAxes[:], along); k >= 0 {
		if at, exists := d.unknown(s.Node, s.Axis/3*3+k); exists {
			return at, math.Copysign(1, r3.Dot(along, unitAxes[k]))
		}
	}
	s.Displacement = 0
	if at, found := d.gauges[s]; found {
		return at, 1
	}
	return at, 0
}

// writeSprings puts one that is neither on a single unknown nor between two on a gauge.
func (d *deckWriter) writeSprings() {
	var cards []string
	elements := map[string][]string{}
	for _, spring := range d.Springs {
		terms := d.terms(spring.Terms)
		if len(terms) == 0 {
			continue
		} else if len(terms) > 2 || len(terms) == 2 && (terms[0].Factor != -terms[1].Factor || terms[0].Node == terms[1].Node) {
			terms = []solidfile.Term{{Unknown: d.gauge(spring.Terms), Factor: 1}}
		}
		nodes, dofs := fmt.Sprint(terms[0].Node), fmt.Sprint(terms[0].Dof)
		if len(terms) == 2 {
			nodes, dofs = fmt.Sprint(nodes, ",", terms[1].Node), fmt.Sprint(dofs, ",", terms[1].Dof)
		}
		// CalculiX knows the stiffness from the line of degrees of freedom by its decimal point.
		card := fmt.Sprintf("%d\n%s\n%.12e", len(terms), dofs, spring.Stiffness*terms[0].Factor*terms[0].Factor)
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
		d.lastElement++
		d.massIDs = append(d.massIDs, d.lastElement)
		fmt.Fprintf(d, "*ELEMENT, TYPE=MASS, ELSET=MASSES_%d\n%d,%d\n*MASS, ELSET=MASSES_%[1]d\n%.13[4]g\n", k+1, d.lastElement, d.NodeIDs[mass.Node], mass.Mass)
	}
}
