package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/study/internal/param"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/optim/convex"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// source gives the entries of a block, each of which should be at most 0.
type source interface {
	// values are exact for a cheap function, and linear in the move for a costly one.
	values(t trial) ([]float64, error)
}

// localSource has entries that each depend on a few nodes.
type localSource interface {
	source
	// addRow visits the gradient of an entry at the trial that was seen last.
	addRow(t trial, entry int, add func(node int32, v r3.Vec))
}

// globalSource has entries whose gradients are dense, and dear.
type globalSource interface {
	source
	gradients(t trial, entries []int) ([][]r3.Vec, error)
	placed
}

// placed says where an entry is. Those that are near each other have much the same gradient.
type placed interface{ place(entry int) r3.Vec }

// block is the model of the objective, of a constraint, or of a safeguard.
type block struct {
	source
	*Learnt
	name string
	// scale is the size of a value that counts as large. Entries that are farther
	// than reach from their limit need no row.
	scale, reach                                 float64
	objective, equality, costly, safeguard, flow bool

	// base and latest hold the values at the base and at the latest trial.
	base, latest []float64
	// doubts, if not nil, holds by how much each entry should stay off its limit to hold on a finer mesh too.
	doubts []float64
	// margin keeps all rows off the limit, for the entries between them that have none.
	// first counts the rows that were made at the base.
	first int
	// square is the meanSquare of the latest trial.
	top, margin, square, bend float64
	bumps                     [][]float64
	obstacle                  Obstacle
	// rows is the working set, and place holds each entry's index in it, or −1.
	rows  []*row
	place []int32
	// shape weighs the squared controls in the curvature of a costly block, and adds up to 1.
	shape []float64
}

// row is the constraint of one entry.
type row struct {
	convex.Constraint
	entry    int
	gradient []r3.Vec // nil in a local block
	// margin keeps it off a limit that its linearization has let it cross.
	margin float64
	// offset is the value of a local row at the base, as far as it is known.
	offset float64
}

// Learnt is what a block carries from one shape to the next.
type Learnt struct {
	// Curvature is κ in the model c + ∇c·d + κ·Σ shapeᵢ·uᵢ² of a costly block, and
	// Multiplier the sum of those of its entries.
	Curvature, Multiplier float64
	Fitted                bool
	// Active lists the entries of a global block that carried most of it.
	Active []int
	Bumps  []Bump
	Cuts   []Cut
	// Mixed holds the modes of a cluster that carried it.
	Mixed Fields
}

// constrains is false for an objective with a single value.
func (b *block) constrains() bool { return !b.objective || len(b.base) > 1 }

func (b *block) isGlobal() bool {
	_, global := b.source.(globalSource)
	return global
}

// isExact reports whether the block is an inequality that a step must meet to the last digit.
func (b *block) isExact() bool { return !b.equality && !b.costly && !b.objective && !b.safeguard }

// share is the part of a step's gain that the block gives up to stay off its limits.
func (b *block) share() float64 {
	switch {
	case b.costly && !b.objective && b.isGlobal() && b.flow:
		return flowShare
	case b.costly && !b.objective && b.isGlobal():
		return costlyShare
	case b.isGlobal() || b.objective:
		return globalShare
	case b.safeguard:
		return safeguardShare
	}
	return localShare
}

// curvature is the block's share of that of the Lagrangian.
func (b *block) curvature() float64 { return math.Abs(b.Multiplier * b.Curvature) }

// noteMultipliers takes those of the latest solution, times a factor.
func (b *block) noteMultipliers(factor float64) {
	const leastActive = 5e-3 // of the block's multiplier
	b.Multiplier, b.Active = 0, nil
	for _, r := range b.rows {
		b.Multiplier += factor * r.Multiplier
	}
	for _, r := range b.rows {
		if r.gradient != nil && factor*r.Multiplier > leastActive*b.Multiplier {
			b.Active = append(b.Active, r.entry)
		}
	}
	if b.objective {
		b.Multiplier = 1
	}
	if c, ok := b.source.(clustered); ok {
		b.source = c.noteMix(b.rows)
	}
}

// rewind goes back to the values at the base, and to the local rows that were made there.
func (b *block) rewind() {
	b.latest, b.margin = b.base, 0
	if !b.isGlobal() {
		for _, r := range b.rows[b.first:] {
			b.place[r.entry] = -1
		}
		b.rows = b.rows[:b.first]
	}
	for k, r := range b.rows {
		r.margin, r.offset, b.place[r.entry] = 0, b.base[r.entry], int32(k)
	}
}

// meanSquare is the measure of a step in which the block's model is curved: Σ shapeᵢ·uᵢ², and the step's roughness.
func (b *block) meanSquare(u []float64, roughness float64) float64 {
	for k, weight := range b.shape {
		roughness += weight * u[k] * u[k]
	}
	return roughness
}

// mostOffset is how far beyond its limit, in its typical change, a local row may put the base.
const mostOffset = 0.1

// addLocalRows linearizes the entries that want it, at the trial of some controls. Earlier
// rows stay, since an entry with a kink needs one for each side.
func (m *Model) addLocalRows(b *block, source localSource, t trial, controls []float64, radius float64, wants func(entry int) bool) {
	watched, ok := source.(interface{ controls() bool })
	controlled := ok && watched.controls()
	for _, rows := range parallel.Map(len(b.latest), 1024, func(lo, hi int) (rows []row) {
		var room param.Rows
		for entry := lo; entry < hi; entry++ {
			if !wants(entry) {
				continue
			}
			open := room.Begin()
			source.addRow(t, entry, func(i int32, v r3.Vec) {
				if controlled {
					m.morph.Add(open, i, v)
				} else {
					m.morph.AddAt(open, i, v, b.safeguard)
				}
			})
			r := row{entry: entry, Constraint: convex.Constraint{Row: room.End()}}
			change := floats.Norm(r.Value, 1) * radius
			if change == 0 || b.latest[entry] < -1.5*change {
				continue
			}
			r.offset = b.latest[entry] - r.Dot(controls)
			if r.offset > max(0, b.base[entry])+mostOffset*min(change, b.scale) {
				r.retreat(controls, b.latest[entry])
			}
			rows = append(rows, r)
		}
		return rows
	}) {
		for k := range rows {
			b.place[rows[k].entry], b.rows = int32(len(b.rows)), append(b.rows, &rows[k])
		}
	}
}

// retreat is for an entry that has jumped to a value, so that its slope says nothing of the
// way back. The row then asks its nodes for a third of the motion that they had.
func (r *row) retreat(controls []float64, value float64) {
	const kept = 1.0 / 3
	for k, i := range r.Index {
		copy(r.Value[3*k:][:3], controls[3*i:])
	}
	floats.Scale(value/(1-kept)/max(r.Dot(controls), 1e-300), r.Value)
	r.offset = -kept * value / (1 - kept)
}

// addGlobalRows adds those of some entries.
func (m *Model) addGlobalRows(b *block, s globalSource, t trial, entries []int) error {
	if len(entries) == 0 {
		return nil
	}
	gradients, err := s.gradients(t, entries)
	if err != nil {
		return err
	}
	shapeOnly := m.ignoresSliding(b)
	for k, pulled := range parallel.Map(len(entries), 1, func(k, _ int) []float64 { return m.morph.Pull(gradients[k]) }) {
		for control := 0; control < len(pulled) && shapeOnly; control++ {
			if !m.morph.Changes(control) {
				pulled[control] = 0
			}
		}
		b.place[entries[k]] = int32(len(b.rows))
		b.rows = append(b.rows, &row{entry: entries[k], gradient: gradients[k], Constraint: convex.Constraint{Row: convex.Row{Value: pulled}}})
	}
	return nil
}

// ignoresSliding reports whether a block's rows leave out the controls that only slide. These lower the peak of a
// solid only by making its elements coarser there, and stiffen shells and hexahedra of first order by skewing them until they lock.
func (m *Model) ignoresSliding(b *block) bool {
	_, isCluster := b.source.(clustered)
	isPeak := b.costly && b.objective && b.constrains() && !isCluster
	solved := slices.ContainsFunc(m.functions, func(f *Function) bool { return f.Costly })
	return m.isSheet() && b.costly && !isCluster || m.Domain.Elastic() && (isPeak || solved && !b.safeguard && m.locks)
}

// spreadOut adds to some entries the highest of the candidates that lie apart from them and from each other.
func (b *block) spreadOut(s globalSource, picked, candidates []int, apart float64) []int {
	most := len(picked) + mostNewRows
	if !b.safeguard { // one row often stands for all
		most = min(most, len(picked)+max(4, 2*len(b.rows)))
	}
	slices.SortStableFunc(candidates, func(i, j int) int { return cmp.Compare(b.latest[j], b.latest[i]) })
	for _, entry := range candidates {
		near := func(other int) bool { return vec.Distance(s.place(entry), s.place(other)) < apart }
		if len(picked) < most && !slices.ContainsFunc(picked, near) {
			picked = append(picked, entry)
		}
	}
	return picked
}

// setShape spreads the curvature as the gradient is spread: a response that follows a
// power of the thickness bends most where it changes most, and where the wall is thinnest.
func (m *Model) setShape(b *block) {
	forces, slope := make([]float64, len(m.areas)), 0.0
	for _, r := range b.rows {
		slope = max(slope, floats.Norm(r.Value, 1))
		for k, weight := 0, b.weight(r); r.Index == nil && k < len(forces); k++ {
			forces[k] += weight * math.Abs(r.Value[k])
		}
	}
	density, typical := m.perArea(forces), cmp.Or(m.typical(forces), 1)
	b.shape = make([]float64, len(m.areas))
	for k, area := range m.areas {
		b.shape[k] = area * (min(density[k/3], mostCurvature*typical) + evenCurvature*typical)
		if m.thinness != nil {
			b.shape[k] *= m.thinness[k/3]
		}
	}
	floats.Scale(1/floats.Sum(b.shape), b.shape)
	if _, isCluster := b.source.(clustered); isCluster && slope == 0 { // nothing buckles, and no move changes that
		b.Curvature, b.Bumps, b.Fitted = 0, nil, false
	} else if !b.Fitted && !b.equality {
		b.Curvature = m.either(firstCurvature, firstSolidCurvature) * min(slope*slope/b.scale, b.scale/(4*m.Radius*m.Radius))
	}
}

// perNode adds up the values of each control node's controls.
func perNode(controls []float64) []float64 {
	sums := make([]float64, len(controls)/3)
	for k, value := range controls {
		sums[k/3] += value
	}
	return sums
}

// perArea returns forces at the controls per area of each node, evened out among neighbours.
func (m *Model) perArea(forces []float64) []float64 {
	spread := func(field []float64) []float64 {
		wider := slices.Clone(field)
		for i := range int32(len(field)) {
			for _, j := range m.morph.Neighbours(i) {
				wider[i] += field[j]
			}
		}
		return wider
	}
	density := spread(perNode(forces))
	for i, area := range spread(perNode(m.areas)) {
		density[i] /= area + math.SmallestNonzeroFloat64
	}
	return density
}

// weight estimates a row's multiplier, before there is one, by how near its limit it is.
func (b *block) weight(r *row) float64 { return math.Exp(max(-20, 30*(b.base[r.entry]-b.top)/b.scale)) }

// violation returns the worst of some values, which is positive if it breaks the block's limit.
func (b *block) violation(values ...float64) float64 {
	return nlp.Block{Equality: b.equality, Scale: b.scale}.Worst(values)
}
