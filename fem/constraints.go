package fem

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
)

const (
	// cancelled is what rounding may leave of terms that cancel, relative to them.
	cancelled = 1e-9
	// leastPivot is the share of an equation's largest factor that its first must have to be eliminated.
	// The first is preferred, as that of a tie or a rigid body is in no other equation.
	leastPivot = 1e-6
)

// constraints are the supports of one problem and the model's equations, solved for some of the unknowns:
//
//	u = T·(the free unknowns) + u₀.
type constraints struct {
	// fixed marks the rows that are not free, and idle those among them that are held only since no element or spring feels them.
	fixed, idle []bool
	dependents  []*dependent
	// imposed is u₀, or nil if it is 0.
	imposed []r3.Vec
}

// dependent is the unknown of a row, as constant + Σ factors[k]·(the unknown masters[k]).
type dependent struct {
	row      int
	masters  []int
	factors  []float64
	constant float64
}

// elimination solves equations one by one. An unknown that is solved for may still be among the masters of earlier ones.
type elimination struct {
	*layout
	constraints
	solved map[int]*dependent
	values []float64
}

// constrain fails if the supports ask for displacements that contradict each other or the equations.
func (l *layout) constrain(supports []Support) (*constraints, error) {
	e := &elimination{layout: l, solved: map[int]*dependent{}, values: make([]float64, 3*l.size)}
	e.fixed = make([]bool, 3*l.size)
	for _, s := range supports {
		if row := l.row(s.Node, s.Axis); row >= 0 && s.Direction == (r3.Vec{}) {
			e.fixed[row], e.values[row] = true, s.Displacement
		}
	}
	var err error
	for _, s := range supports {
		if s.Direction != (r3.Vec{}) && l.row(s.Node, s.Axis) >= 0 {
			terms := s.terms()
			slices.SortStableFunc(terms, func(a, b Term) int { return cmp.Compare(math.Abs(b.Factor), math.Abs(a.Factor)) })
			err = cmp.Or(err, e.add(terms, s.Displacement))
		}
	}
	for _, equation := range l.Equations {
		err = cmp.Or(err, e.add(equation, 0))
	}
	e.finish()
	return &e.constraints, err
}

// terms returns the motion that the support prescribes.
func (s Support) terms() []Term {
	if s.Direction == (r3.Vec{}) {
		return []Term{{s.Node, s.Axis, 1}}
	}
	first := s.Axis / 3 * 3
	return []Term{{s.Node, first, s.Direction.X}, {s.Node, first + 1, s.Direction.Y}, {s.Node, first + 2, s.Direction.Z}}
}

// add takes Σ terms = value.
func (e *elimination) add(terms []Term, value float64) error {
	sum := &dependent{constant: -value}
	for _, t := range terms {
		sum.masters, sum.factors = append(sum.masters, e.row(t.Node, t.Axis)), append(sum.factors, t.Factor)
	}
	e.substitute(sum)
	if len(sum.masters) == 0 && sum.constant != 0 {
		return fmt.Errorf("the supports move node %d in a way that its other supports, or its ties and equations, forbid; remove one of them",
			e.Solid.IDs[terms[0].Node])
	} else if len(sum.masters) == 0 {
		return nil
	}
	pivot := 0
	for k, factor := range sum.factors {
		if math.Abs(factor) > math.Abs(sum.factors[pivot]) {
			pivot = k
		}
	}
	if sum.masters[0] == e.row(terms[0].Node, terms[0].Axis) && math.Abs(sum.factors[0]) >= leastPivot*math.Abs(sum.factors[pivot]) {
		pivot = 0
	}
	scale := -1 / sum.factors[pivot]
	sum.row, sum.constant = sum.masters[pivot], scale*sum.constant
	sum.masters, sum.factors = slices.Delete(sum.masters, pivot, pivot+1), slices.Delete(sum.factors, pivot, pivot+1)
	for k := range sum.factors {
		sum.factors[k] *= scale
	}
	e.solved[sum.row], e.fixed[sum.row], e.dependents = sum, true, append(e.dependents, sum)
	return nil
}

// substitute leaves a sum with free masters only, each once.
func (e *elimination) substitute(d *dependent) {
	masters, factors, constants := d.masters, d.factors, math.Abs(d.constant)
	var sizes []float64
	places := map[int]int{}
	d.masters, d.factors = nil, nil
	add := func(row int, factor float64) {
		k, seen := places[row]
		if !seen {
			k, places[row] = len(sizes), len(sizes)
			d.masters, d.factors, sizes = append(d.masters, row), append(d.factors, 0), append(sizes, 0)
		}
		d.factors[k], sizes[k] = d.factors[k]+factor, sizes[k]+math.Abs(factor)
	}
	for k, row := range masters {
		value := e.values[row]
		if other := e.solved[row]; other != nil {
			if slices.ContainsFunc(other.masters, func(row int) bool { return e.fixed[row] }) {
				e.substitute(other)
			}
			for l, master := range other.masters {
				add(master, factors[k]*other.factors[l])
			}
			value = other.constant
		} else if !e.fixed[row] {
			add(row, factors[k])
		}
		d.constant, constants = d.constant+factors[k]*value, constants+math.Abs(factors[k]*value)
	}
	kept := 0
	for k, size := range sizes {
		if math.Abs(d.factors[k]) > cancelled*size {
			d.masters[kept], d.factors[kept], kept = d.masters[k], d.factors[k], kept+1
		}
	}
	d.masters, d.factors = d.masters[:kept], d.factors[:kept]
	if math.Abs(d.constant) <= cancelled*constants {
		d.constant = 0
	}
}

// finish settles the dependents, and holds the idle unknowns.
func (e *elimination) finish() {
	felt := e.felt()
	for _, d := range slices.Backward(e.dependents) {
		e.substitute(d)
		e.values[d.row] = d.constant
		for _, master := range d.masters {
			felt[master] = felt[master] || felt[d.row]
		}
	}
	e.idle = make([]bool, len(felt))
	for row := range felt {
		e.idle[row] = !felt[row] && !e.fixed[row]
		e.fixed[row] = e.fixed[row] || e.idle[row]
	}
	if slices.ContainsFunc(e.values, func(value float64) bool { return value != 0 }) {
		e.imposed = vec.Triples(e.values)
	}
}

// felt marks the rows that an element or a spring resists.
func (l *layout) felt() []bool {
	felt, room := make([]bool, 3*l.size), make([]int32, 2*mostShellNodes)
	for e := range l.Solid.Elements {
		for _, slot := range l.slots(e, room) {
			felt[3*slot], felt[3*slot+1], felt[3*slot+2] = true, true, felt[3*slot+2] || !l.section(e).isPlane()
		}
	}
	for _, spring := range l.Springs {
		for _, t := range spring.Terms {
			felt[l.row(t.Node, t.Axis)] = felt[l.row(t.Node, t.Axis)] || t.Factor != 0
		}
	}
	return felt
}

// sameAs reports whether two have the same T.
func (c *constraints) sameAs(other *constraints) bool {
	return slices.Equal(c.fixed, other.fixed) && slices.EqualFunc(c.dependents, other.dependents, func(a, b *dependent) bool {
		return a.row == b.row && slices.Equal(a.masters, b.masters) && slices.Equal(a.factors, b.factors)
	})
}

// cliques returns the slots that TᵀKT couples beyond K: those of each element with dependents, and their masters.
func (c *constraints) cliques(l *layout) (cliques [][]int32) {
	masters, room := map[int32][]int32{}, make([]int32, 2*mostShellNodes)
	for _, d := range c.dependents {
		for _, master := range d.masters {
			if slot := int32(d.row / 3); master/3 != d.row/3 {
				masters[slot] = append(masters[slot], int32(master/3))
			}
		}
	}
	for e := 0; len(masters) > 0 && e < len(l.Solid.Elements)+len(l.Springs); e++ {
		var clique []int32
		slots := l.coupled(e, room)
		for _, slot := range slots {
			clique = append(clique, masters[slot]...)
		}
		if clique != nil {
			cliques = append(cliques, slices.Compact(slices.Sorted(slices.Values(append(clique, slots...)))))
		}
	}
	return cliques
}

// reduce replaces K by TᵀKT, with the rows of the identity for the unknowns that are not free.
func (c *constraints) reduce(matrix *sparse.Matrix) {
	for _, d := range c.dependents {
		matrix.Eliminate(d.row, d.masters, d.factors)
	}
	matrix.Fix(c.fixed)
}

// gather adds the forces on the dependents to their masters. The free rows then hold Tᵀf.
func (c *constraints) gather(f []float64) {
	for _, d := range c.dependents {
		for k, master := range d.masters {
			f[master] += d.factors[k] * f[d.row]
		}
	}
}

// expand sets the dependents, which are 0, from their masters.
func (c *constraints) expand(u []float64) {
	for _, d := range c.dependents {
		for k, master := range d.masters {
			u[d.row] += d.factors[k] * u[master]
		}
	}
}
