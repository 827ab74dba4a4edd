package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Criticality returns what the best smooth move of some length gains in the linearized
// problem, without the safeguards. It may stop at a bound that is no more than enough.
func (m *Model) Criticality(length, enough float64) (gain float64, err error) {
	const mostRounds = 4
	memory, test := *m.Memory, *m
	memory.Width, memory.Stiffness, memory.Boxed = m.finest, math.SmallestNonzeroFloat64, true
	test.Memory, test.blocks = &memory, nil
	if test.blocks, err = m.atBase(length); err != nil {
		return 0, err
	}
	s := test.newSearch(length, enough/10, 0)
	s.linear, s.box = true, length
	s.setHessian()
	for round := range mostRounds {
		move, solved := s.solve()
		if !solved {
			return math.Inf(1), nil
		}
		gain = s.solver.Gap() - floats.Dot(s.gradient, s.solver.X)
		if gain <= enough || round == mostRounds-1 {
			break
		}
		if added, err := s.addRowsInTheWay(move); err != nil || !added {
			return gain, err
		}
	}
	return gain, nil
}

// addRowsInTheWay adds those that a linear move would break, and reports whether there were any.
// A cheap function is looked at a short way along it, which shows the other sides of its kinks.
func (s *search) addRowsInTheWay(move []r3.Vec) (added bool, err error) {
	const short = 0.05
	s.controls = slices.Clone(s.solver.X)
	controls := floats.ScaleTo(make([]float64, len(s.controls)), short, s.controls)
	near := s.place(s.morph.Move(controls))
	for _, b := range s.blocks {
		before := len(b.rows)
		switch source := b.source.(type) {
		case branched:
			if b.latest, err = b.values(trial{move: move}); err == nil {
				err = s.addWorstRows(b, source)
			}
		case clustered:
			if b.latest, err = b.values(trial{move: move}); err == nil {
				err = s.addCuts(b, source, move)
			}
		case localSource:
			b.latest, err = b.values(near)
			if err == nil && b.isExact() {
				s.addLocalRows(b, source, near, controls, s.radius, func(entry int) bool { return b.latest[entry] > 0 })
			}
			b.latest = b.base
		}
		if err != nil {
			return false, err
		}
		added = added || len(b.rows) > before
	}
	return added, nil
}

// atBase returns copies of the functions' blocks, with the local rows that a move of some length needs.
func (m *Model) atBase(length float64) (blocks []*block, err error) {
	base := m.baseTrial()
	for _, original := range m.blocks[:len(m.functions)] {
		b := *original
		b.Learnt, b.rows, b.place, b.latest = new(*b.Learnt), slices.Clone(b.rows), slices.Clone(b.place), b.base
		if source, local := b.source.(localSource); local {
			if _, err := b.values(base); err != nil { // rows belong to the shape that was evaluated last
				return nil, err
			}
			b.rows = nil
			m.addLocalRows(&b, source, base, make([]float64, len(m.areas)), length, func(int) bool { return true })
			b.first = len(b.rows)
		}
		blocks = append(blocks, &b)
	}
	return blocks, nil
}

// NodeByNode is an upper bound of Criticality that takes no factorization. It lets every node
// move along its normal alone, as far as the constraints allow that depend on that node only.
// The functions were evaluated last at g, and had these values.
func NodeByNode(g *mesh.Geometry, functions []*Function, values [][]float64, length float64, smooth, movable func(int32) bool) (float64, error) {
	if functions[0].Pointwise {
		return math.Inf(1), nil
	}
	gradient, err := functions[0].gradient(g, []float64{1})
	room := slices.Repeat([]float64{length}, len(g.Nodes))
	for k, f := range functions {
		rows, ok := f.Response.(rower)
		for entry := 0; ok && entry < len(f.Entries); entry++ {
			i, slope, others := f.Entries[entry], 0.0, false
			rows.AddRow(g, i, func(j int32, v r3.Vec) {
				slope, others = slope-f.Sign*r3.Dot(v, g.Normals[i])*math.Copysign(1, r3.Dot(gradient[i], g.Normals[i])), others || j != i
			})
			if slope > 0 && !others {
				room[i] = min(room[i], -values[k][entry]/slope)
			}
		}
	}
	bound := 0.0
	for i, slope := range gradient {
		if movable(int32(i)) && smooth(int32(i)) {
			bound += math.Abs(r3.Dot(slope, g.Normals[i])) * room[i]
		} else if movable(int32(i)) {
			bound += vec.Norm(slope) * boxToLength * length
		}
	}
	return bound, err
}

// Obstacle is a kind of safeguard.
type Obstacle int

// The kinds of safeguard.
const (
	None Obstacle = iota
	SmallestFeature
	MeshQuality
)

// Obstacle returns the kind of safeguard that bore most in the last step, if any bore a tenth of the load, and where.
func (m *Memory) Obstacle() (Obstacle, r3.Vec) {
	kind := floats.MaxIdx(m.Loads[:])
	if m.Loads[kind] < notableLoad {
		return None, r3.Vec{}
	}
	return Obstacle(kind), r3.Vec{X: m.Places[kind][0], Y: m.Places[kind][1], Z: m.Places[kind][2]}
}

// noteLoads takes, for each kind of safeguard, the share of the objective's force that its rows bear.
func (s *search) noteLoads() {
	var largest [3]float64
	s.Loads = [3]float64{}
	for _, b := range s.blocks[len(s.functions):] {
		for _, r := range b.rows {
			load := r.Multiplier * s.damping * r.Unit / (s.force() * s.radius)
			s.Loads[b.obstacle] += load
			if p := b.source.(placed).place(r.entry); load > largest[b.obstacle] {
				largest[b.obstacle], s.Places[b.obstacle] = load, [3]float64{p.X, p.Y, p.Z}
			}
		}
	}
}

// Resists reports whether constraint k was in the way of the latest step.
func (m *Model) Resists(k int) bool {
	const near = 0.01
	b := m.blocks[k+1]
	return b.top > -near*b.scale && b.Multiplier > 0
}

// Worn reports whether the quality of the mesh bore a part of the last step's load.
func (m *Memory) Worn() bool { return m.Loads[MeshQuality] > notableLoad }

// WornOut reports whether the elements of a solid bore so much of it that further steps would follow the mesh, and turn lumpy.
func (m *Model) WornOut() bool { return m.Domain.Elastic() && m.Loads[MeshQuality] > spoilingLoad }
