package solidfile

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

// Unknown is a degree of freedom of a deck: the id of a node, and a number from 1.
type Unknown struct {
	Node int64
	Dof  int
}

// Term is a multiple of an unknown.
type Term struct {
	Unknown
	Factor float64
}

// Equation holds the sum of its terms at 0. The first unknown of a Gauge is in no other equation.
type Equation struct {
	Terms []Term
	Gauge bool
}

// WriteEquations writes them as CalculiX wants them: each starts with an unknown that no step
// holds and no other starts with. It leaves out those that follow from the others and the
// supports. Held has the unknowns that each step holds.
func (d *Deck) WriteEquations(equations []Equation, held []map[Unknown]bool) error {
	const perLine = 3
	e := elimination{place: map[Unknown]int{}}
	ever := map[Unknown]bool{}
	for _, step := range held {
		maps.Copy(ever, step)
	}
	for _, given := range equations {
		terms := e.reduce(given.Terms)
		pivot := choosePivot(terms, ever)
		if pivot < 0 {
			for _, step := range held {
				if k := slices.IndexFunc(terms, func(t Term) bool { return !step[t.Unknown] }); k >= 0 && (!given.Gauge || step[given.Terms[0].Unknown]) {
					return fmt.Errorf("each unknown of an equation at node %d is held in one step or another, and CalculiX needs one that never is; "+
						"hold the same nodes there in all load cases", terms[k].Node)
				}
			}
			continue
		}
		terms[0], terms[pivot] = terms[pivot], terms[0]
		e.place[terms[0].Unknown], e.solved = len(e.solved), append(e.solved, terms)
		if len(e.solved) == 1 {
			d.WriteString("*EQUATION\n")
		}
		fmt.Fprintln(d, len(terms))
		for k, t := range terms {
			end := ","
			if k+1 == len(terms) || k%perLine == perLine-1 {
				end = "\n"
			}
			fmt.Fprintf(d, "%d,%d,%.13g%s", t.Node, t.Dof, t.Factor/terms[0].Factor, end)
		}
	}
	return nil
}

// choosePivot returns the first term that is never held and not far below the largest of those, or −1.
func choosePivot(terms []Term, held map[Unknown]bool) int {
	const leastShare = 0.1 // as in threshold pivoting
	largest := 0.0
	for _, t := range terms {
		if !held[t.Unknown] {
			largest = max(largest, math.Abs(t.Factor))
		}
	}
	return slices.IndexFunc(terms, func(t Term) bool { return !held[t.Unknown] && math.Abs(t.Factor) >= leastShare*largest })
}

// elimination holds equations that are solved for their first unknown, which no later one has.
type elimination struct {
	solved [][]Term
	place  map[Unknown]int
}

// reduce returns an equation in the unknowns that are not solved for, each once.
func (e *elimination) reduce(given []Term) (terms []Term) {
	const cancelled = 1e-9 // of the largest term, which is what rounding leaves of 0
	index, largest := map[Unknown]int{}, 0.0
	var pending []int // places in solved, in ascending order
	add := func(t Term) {
		if _, known := index[t.Unknown]; !known {
			index[t.Unknown], terms = len(terms), append(terms, Term{Unknown: t.Unknown})
			if place, solved := e.place[t.Unknown]; solved {
				k, _ := slices.BinarySearch(pending, place)
				pending = slices.Insert(pending, k, place)
			}
		}
		terms[index[t.Unknown]].Factor += t.Factor
		largest = max(largest, math.Abs(t.Factor))
	}
	for _, t := range given {
		add(t)
	}
	for len(pending) > 0 {
		equation := e.solved[pending[0]]
		k := index[equation[0].Unknown]
		factor := terms[k].Factor
		terms[k].Factor, pending = 0, pending[1:]
		if math.Abs(factor) > cancelled*largest {
			for _, t := range equation[1:] {
				add(Term{t.Unknown, -factor * t.Factor / equation[0].Factor})
			}
		}
	}
	return slices.DeleteFunc(terms, func(t Term) bool { return math.Abs(t.Factor) <= cancelled*largest })
}
