package physics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

var axes = [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}

func directionOf(s fem.Support) r3.Vec {
	if s.Direction != (r3.Vec{}) {
		return s.Direction
	}
	return axes[s.Axis%3]
}

// restraint is what the supports of one node do to its displacement, or to its rotation.
type restraint struct {
	// directions are orthonormal, and move is the prescribed vector in their span.
	directions []r3.Vec
	move       r3.Vec
}

// project returns the part of v that is held.
func (r *restraint) project(v r3.Vec) (part r3.Vec) {
	for _, d := range r.directions {
		part = vec.AddScaled(part, r3.Dot(v, d), d)
	}
	return part
}

// holds allows for coordinates of a few digits: a tenth of a degree.
func (r *restraint) holds(direction r3.Vec) bool { return vec.Norm(r.project(direction)) > 1-1e-6 }

// add prescribes a value along a unit vector, in place of an earlier one.
func (r *restraint) add(direction r3.Vec, value float64) {
	free := direction
	if !r.holds(direction) {
		free = vec.Unit(r3.Sub(direction, r.project(direction)))
		r.directions = append(r.directions, free)
	}
	r.move = vec.AddScaled(r.move, (value-r3.Dot(r.move, direction))/r3.Dot(free, direction), free)
}

// restraints holds those of displacements and then of rotations, by node.
type restraints [2]map[int32]*restraint

func restraintsOf(supports []fem.Support) restraints {
	all := restraints{{}, {}}
	for _, s := range supports {
		if all[s.Axis/3][s.Node] == nil {
			all[s.Axis/3][s.Node] = &restraint{}
		}
		all[s.Axis/3][s.Node].add(directionOf(s), s.Displacement)
	}
	return all
}

// leastCosine tells a direction that turns from node to node, as round a bore, from another one. It is that of 50°.
const leastCosine = 0.64

// between interpolates the supports that all parents of a node have. Turning is 1 for rotations, and else 0.
func (all restraints) between(node int32, parents []share, turning int) (supports []fem.Support) {
	held := all[turning]
	if slices.ContainsFunc(parents, func(p share) bool { return held[p.node] == nil }) {
		return nil
	}
	freest := parents[0]
	for _, p := range parents {
		if more := len(held[p.node].directions) - len(held[freest.node].directions); more < 0 || more == 0 && p.weight > freest.weight {
			freest = p
		}
	}
	for k, d := range held[freest.node].directions {
		if slices.ContainsFunc(parents, func(p share) bool { return vec.Norm(held[p.node].project(d)) < leastCosine }) {
			continue
		}
		s := fem.Support{Node: node, Axis: 3*turning + k}
		for _, p := range parents {
			own := vec.Unit(held[p.node].project(d))
			s.Direction, s.Displacement = vec.AddScaled(s.Direction, p.weight, own), s.Displacement+p.weight*r3.Dot(held[p.node].move, own)
		}
		s.Direction = vec.Unit(s.Direction)
		for axis, along := range axes {
			if cosine := r3.Dot(s.Direction, along); vec.Norm(r3.Cross(s.Direction, along)) < 1e-12 {
				s.Axis, s.Direction, s.Displacement = 3*turning+axis, r3.Vec{}, s.Displacement*math.Copysign(1, cosine)
				break
			}
		}
		supports = append(supports, s)
	}
	return supports
}
