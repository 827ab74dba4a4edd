package fem

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/joint"
)

// joints is what the reader keeps of equations, rigid bodies, couplings and ties.
type joints struct {
	// dependent has a bit for each degree of freedom of a node that a joint has taken. Later joints leave it alone.
	dependent []uint8
	coupling  *deck.Card // the one that waits for its kind
	// references holds the reference nodes that CalculiX treats otherwise than Abaqus.
	references map[int32]reference
	ties       []tie
	// theories holds that of each node's shells or plane elements.
	theories []Theory
	sheets   *deckShells
}

type reference int

const (
	withoutRotNode reference = iota + 1
	distributing
)

func (r *deckReader) markReference(node int32, kind reference) {
	if r.references == nil {
		r.references = map[int32]reference{}
	}
	r.references[node] = kind
}

// compareReference is told of each support and force.
func (r *deckReader) compareReference(node int32, dof int, held bool) {
	if kind := r.references[node]; kind == withoutRotNode && dof >= joint.Turn {
		r.differ("took the rotations of the REF NODE for those of its rigid body, as Abaqus does; CalculiX needs a ROT NODE")
	} else if kind == distributing && held {
		r.differ("let the support of the reference node hold its distributing coupling, as Abaqus does; in CalculiX it holds nothing")
	}
}

// compareOffset is told of each degree of freedom that is held or joined while its node may turn.
func (r *deckReader) compareOffset(node int32, along r3.Vec, dof int) {
	if dof >= joint.Turn || r.abaqus {
		return
	}
	if arm := r.shells().middle(node); r3.Norm(r3.Cross(arm, along)) > 0.01*r3.Norm(arm) {
		r.notice("held or joined the shell with an OFFSET at node %d, as Abaqus does; CalculiX does so at the shell's middle, and may give other results", r.model.Solid.IDs[node])
	}
}

func (r *deckReader) theoryAt(node int32) Theory {
	if r.theories == nil {
		r.theories = make([]Theory, len(r.model.Solid.Nodes))
		for e, el := range r.model.Solid.Elements {
			for _, i := range el.Nodes {
				r.theories[i] = max(r.theories[i], r.model.section(e).Theory)
			}
		}
	}
	return r.theories[node]
}

// join returns the terms of a sum, less those out of a plane model's plane, and keeps their nodes in place.
func (r *deckReader) join(sum joint.Sum) (terms []Term) {
	for _, t := range sum.Merged() {
		r.model.Joined = append(r.model.Joined, t.Node)
		if t.Axis != 2 || r.theoryAt(t.Node) < PlaneStress {
			terms = append(terms, Term(t))
		}
	}
	return terms
}

func (r *deckReader) equate(sums ...joint.Sum) {
	for _, sum := range sums {
		if terms := r.join(sum); len(terms) > 0 {
			r.model.Equations = append(r.model.Equations, terms)
		}
	}
}

// take marks a degree of freedom as dependent, and reports whether it was free.
func (r *deckReader) take(node int32, dof int) bool {
	free := r.dependent[node]&(1<<dof) == 0
	r.dependent[node] |= 1 << dof
	return free
}

// readEquations reads for each the number of terms, and then a node, a degree of freedom and a factor for each term.
// Abaqus also takes sets: one equation for each node of the first, with the others' nodes in step or their only one.
func (r *deckReader) readEquations(card *deck.Card) {
	var sums []joint.Sum
	missing := int64(0)
	for row := range r.Rows(card) {
		if missing == 0 {
			missing = r.ParseInteger(row.Field(0), "the number of terms")
			if missing < 1 {
				r.Fail("the equation has %d terms; correct the line", missing)
			}
			r.endsAt(row, 1, 1)
			continue
		}
		for ; missing > 0 && len(row) > 0 && r.Err == nil; missing, row = missing-1, row[min(3, len(row)):] {
			nodes, dof, factor := r.orderedNodes(row[0]), r.dof(row.Field(1), card), r.ParseFinite(row.Field(2), "the factor")
			if sums == nil {
				sums = make([]joint.Sum, len(nodes))
			} else if len(nodes) != 1 && len(nodes) != len(sums) {
				r.Fail("the set %s holds %d nodes, and the first of the equation %d; correct the sets", row[0], len(nodes), len(sums))
			}
			for k := 0; k < len(sums) && r.Err == nil; k++ {
				i := nodes[k%len(nodes)]
				r.compareOffset(i, r.axesAt(r.frames[i], i)[dof%3], dof)
				if sums[k] == nil {
					r.take(i, dof)
				}
				sums[k] = sums[k].Plus(factor, r.unknown(r.frames[i], i, dof))
			}
		}
		r.endsAt(row, 0, 0)
		if missing == 0 {
			r.equate(sums...)
			sums = nil
		}
	}
	if missing > 0 {
		r.Fail("the last equation lacks %d of its terms; correct their number", missing)
	}
}

// orderedNodes returns those of a term. Abaqus pairs sets in ascending order unless they are UNSORTED, so they must agree.
func (r *deckReader) orderedNodes(word string) []int32 {
	nodes := r.nodes(word)
	if set, isSet := findSet(r.names, r.NodeSets, word); isSet && len(nodes) > 1 {
		r.differ("took one equation for each node of the set %s, as Abaqus does; CalculiX needs single nodes", word)
		if !slices.IsSortedFunc(set, func(i, j int32) int { return cmp.Compare(r.NodeIDs[i], r.NodeIDs[j]) }) {
			r.refuse("*EQUATION on a set that is not in ascending order")
		}
		nodes = distinct(nodes)
		slices.SortFunc(nodes, func(i, j int32) int { return cmp.Compare(r.model.Solid.IDs[i], r.model.Solid.IDs[j]) })
	}
	return nodes
}

var allDofs = []int{0, 1, 2, 3, 4, 5}

// carryAlong lets nodes follow a body along some degrees of freedom of an orientation.
func (r *deckReader) carryAlong(body joint.Body, nodes []int32, dofs []int, o *Orientation) {
	for _, i := range distinct(nodes) {
		if r.theoryAt(i) == Axisymmetric {
			r.refuse("a rigid body or a coupling of axisymmetric elements")
		} else if r.theoryAt(i) != Continuum {
			r.differ("joined the rigid body to shells or plane elements, as Abaqus does; not all versions of CalculiX do")
		}
		for _, dof := range dofs {
			along := r.axesAt(o, i)[dof%3]
			switch {
			case i == body.Centre.Node && dof < joint.Turn || i == body.Spin || dof >= joint.Turn && r.theoryAt(i) != Shell:
			case !r.take(i, dof):
				r.notice("node %d follows another joint already, so this one leaves it out, as in CalculiX", r.model.Solid.IDs[i])
			case dof < joint.Turn:
				r.equate(body.Carry(r.point(i), along))
			default:
				r.equate(body.Rotate(i, along))
			}
		}
	}
}

// readRigidBody pins the nodes of an NSET, and also turns those of a TIE NSET and of elements.
// Without a REF NODE the first node serves, and without a ROT NODE the rotation is that of the REF NODE.
func (r *deckReader) readRigidBody(card *deck.Card) {
	var pinned, tied []int32
	for param, nodes := range map[string]*[]int32{"NSET": &pinned, "PINNSET": &pinned, "TIENSET": &tied} {
		if card.Has(param) {
			*nodes = append(*nodes, r.nodes(card.Params[param])...)
		}
	}
	if card.Has("ELSET") {
		for _, k := range r.entries(card.Params["ELSET"]) {
			tied = append(tied, inSolid(r.nodeOf, r.Elements[k].Nodes)...)
			if r.elementOf[k] >= 0 {
				tied = append(tied, r.model.Solid.Elements[r.elementOf[k]].Nodes...)
			}
		}
	}
	all := distinct(slices.Concat(pinned, tied))
	if len(all) == 0 {
		r.Fail("the rigid body has no nodes; add NSET or ELSET")
		return
	}
	centre := all[0]
	if card.Has("REFNODE") {
		centre = r.node(card.Params["REFNODE"])
	}
	body := joint.Body{Spin: centre, First: joint.Turn}
	if card.Has("ROTNODE") {
		body.Spin, body.First = r.node(card.Params["ROTNODE"]), 0
	} else {
		r.markReference(centre, withoutRotNode)
	}
	if card.Has("TIENSET") {
		r.differ("took TIE NSET as Abaqus does; CalculiX ignores it")
	}
	if r.Err == nil {
		body.Centre = r.point(centre)
		r.carryAlong(body, all, allDofs[:joint.Turn], nil)
		r.carryAlong(body, tied, allDofs[joint.Turn:], nil)
	}
}

func (r *deckReader) readCoupling(card *deck.Card) {
	r.coupling = card
	k := slices.IndexFunc(r.scope.Cards, func(c deck.Card) bool { return c.Offset > card.Offset })
	if k < 0 || r.scope.Cards[k].Keyword != "KINEMATIC" && r.scope.Cards[k].Keyword != "DISTRIBUTING" {
		r.Fail("the coupling has no kind; add *KINEMATIC or *DISTRIBUTING after it")
	}
}

// coupled reads the degrees of freedom of a coupling, which are all if none is given, and goes back to its *COUPLING.
func (r *deckReader) coupled(card *deck.Card) (coupling *deck.Card, ref int32, dofs []int) {
	for row := range r.Rows(card) {
		dofs = append(dofs, r.dofs(row, 0, card)...)
		r.endsAt(row, 2, 2)
	}
	dofs = slices.Compact(slices.Sorted(slices.Values(dofs)))
	if dofs == nil {
		dofs = allDofs
		r.differ("coupled all degrees of freedom where none is given, as Abaqus does")
	}
	coupling, r.coupling = r.coupling, nil
	if coupling == nil {
		r.Fail("%s belongs to no coupling; put *COUPLING before it", spelling(card))
		return nil, -1, nil
	}
	r.At = coupling.Line
	return coupling, r.node(coupling.Params["REFNODE"]), dofs
}

func (r *deckReader) readKinematic(card *deck.Card) {
	coupling, ref, dofs := r.coupled(card)
	if ref < 0 {
		return
	} else if slices.Max(dofs) >= joint.Turn {
		r.differ("coupled the rotations too, as Abaqus does; CalculiX refuses that")
	}
	var nodes []int32
	for _, p := range r.surfacePoints(coupling.Params["SURFACE"]) {
		nodes = append(nodes, p.Node)
	}
	r.carryAlong(joint.Body{Centre: r.point(ref), Spin: ref, First: joint.Turn}, nodes, dofs, r.orientation(coupling))
}

// readDistributing always couples the displacements.
func (r *deckReader) readDistributing(card *deck.Card) {
	r.choice(card, "WEIGHTINGMETHOD", "UNIFORM")
	coupling, ref, dofs := r.coupled(card)
	if ref < 0 {
		return
	} else if coupling.Has("ORIENTATION") {
		r.refuse("a distributing *COUPLING with ORIENTATION")
	}
	cloud := joint.Spread(r.patches(coupling.Params["SURFACE"]))
	for _, p := range cloud.Points {
		if theory := r.theoryAt(p.Node); theory >= PlaneStress {
			r.refuse("a distributing *COUPLING of plane or axisymmetric elements")
		} else if p.Arm != (r3.Vec{}) {
			r.differ("coupled the faces of shells, as Abaqus does; CalculiX passes no load to them")
		}
	}
	equations, err := cloud.Fit(r.point(ref))
	r.Check(err)
	if r.Err != nil {
		return
	}
	r.markReference(ref, distributing)
	for dof, equation := range equations {
		if dof < joint.Turn || slices.Contains(dofs, dof) {
			r.equate(equation)
		}
	}
}

// readMeanCoupling reads a *DISTRIBUTING COUPLING, which in CalculiX carries no moment.
func (r *deckReader) readMeanCoupling(card *deck.Card) {
	if r.abaqus {
		r.refuse("*DISTRIBUTING COUPLING in a deck for Abaqus, which gives it another meaning,")
	}
	cloud, listed := joint.Cloud{}, map[int32]bool{}
	for row := range r.Rows(card) {
		weight := r.numbers(row, 1, "the weight")[0]
		for _, i := range r.nodes(row.Field(0)) {
			if listed[i] {
				r.Fail("node %d is listed twice, which CalculiX misreads; list it once, with the sum of its weights", r.model.Solid.IDs[i])
			}
			listed[i] = true
			cloud.Points, cloud.Weights = append(cloud.Points, r.point(i)), append(cloud.Weights, weight)
		}
	}
	r.eachOfType(card, map[string]int{"DCOUP3D": 1}, func(_ int32, nodes []int32) {
		equations, err := cloud.Mean(nodes[0])
		r.Check(err)
		if err == nil {
			r.dependent[cloud.Points[0].Node] |= 0b111
			r.equate(equations[:]...)
		}
	})
}

// readMeanRotation reads an *MPC of the kind MEANROT, which lists each node three times and then a pilot. The
// pilot's position is the direction of the axis, and its first displacement is the angle.
func (r *deckReader) readMeanRotation(card *deck.Card) {
	var nodes []int32
	first := 1
	for row := range r.Rows(card) {
		if kind := strings.ToUpper(row.Field(0)); first == 1 && kind != "MEANROT" {
			r.refuse("*MPC of the kind " + strconv.Quote(kind))
			return
		}
		for _, word := range row[first:] {
			nodes = append(nodes, r.node(word))
		}
		first = 0
	}
	var points []joint.Point
	for three := range slices.Chunk(nodes, 3) {
		if r.Err == nil && len(three) == 3 && three[0] == three[1] && three[0] == three[2] {
			points = append(points, r.point(three[0]))
		}
	}
	if len(nodes) != 3*len(points)+1 {
		r.Fail("MEANROT takes each node three times, and then the pilot node; correct the list")
	}
	if r.Err == nil {
		equation, err := joint.MeanRotation(points, r.point(nodes[len(nodes)-1]))
		r.Check(err)
		r.equate(equation)
	}
}
