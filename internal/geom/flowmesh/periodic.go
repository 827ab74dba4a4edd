package flowmesh

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Ties are groups of points that move alike.
type Ties [][]Tie

// Tie is a point that moves as the first of its group does, after a turn.
type Tie struct {
	Point int32
	Turn  r3.Rotation
}

// NoTurn is that of the first point of a group.
var NoTurn = r3.Rotation{Real: 1}

func undo(turn r3.Rotation) r3.Rotation { return r3.Rotation(quat.Conj(quat.Number(turn))) }

func after(second, first r3.Rotation) r3.Rotation {
	return r3.Rotation(quat.Mul(quat.Number(second), quat.Number(first)))
}

// Apply gives the points of each group the mean of their vectors. That is a projection, and its own transpose.
func (t Ties) Apply(vectors []r3.Vec) {
	for _, group := range t {
		var mean r3.Vec
		for _, member := range group {
			mean = vec.AddScaled(mean, 1/float64(len(group)), undo(member.Turn).Rotate(vectors[member.Point]))
		}
		for _, member := range group {
			vectors[member.Point] = member.Turn.Rotate(mean)
		}
	}
}

// pairing holds the points of a patch with their images, after a turn and a shift.
type pairing struct {
	turn  r3.Rotation
	pairs [][2]int32
}

// Congruent reports whether two patches could be a periodic pair.
func (m *Mesh) Congruent(a, b *Patch) bool {
	_, matched := m.match(a, b)
	return matched
}

// match finds the rigid motion that takes the points of a to those of b, and the outside of a to the inside of b.
func (m *Mesh) match(a, b *Patch) (found pairing, matched bool) {
	const tolerance = 1e-5 // of the size of a patch
	from, to := m.PointsOf(a), m.PointsOf(b)
	if len(from) != len(to) || a.Count != b.Count || a.Count == 0 {
		return found, false
	}
	// The means of the points and the sums of the area vectors are images of each other.
	places, centres, arms := [2][]r3.Vec{}, [2]r3.Vec{}, [2]r3.Vec{}
	for k, points := range [2][]int32{from, to} {
		for _, i := range points {
			places[k], centres[k] = append(places[k], m.Points[i]), vec.AddScaled(centres[k], 1/float64(len(points)), m.Points[i])
		}
		for _, p := range places[k] {
			if arm := r3.Sub(p, centres[k]); r3.Norm2(arm) > r3.Norm2(arms[k]) {
				arms[k] = arm
			}
		}
	}
	_, outside, _ := m.Plane(a)
	_, inside, _ := m.Plane(b)
	inside = r3.Scale(-1, inside)
	tilt := turnAbout(r3.Cross(outside, inside), outside, inside)
	tree := bvh.OverPoints(places[1])
	for _, turn := range []r3.Rotation{
		NoTurn, turnAbout(r3.Vec{Z: 1}, outside, inside), turnAbout(r3.Vec{X: 1}, outside, inside), turnAbout(r3.Vec{Y: 1}, outside, inside),
		tilt, after(turnAbout(inside, tilt.Rotate(arms[0]), arms[1]), tilt),
	} {
		found = pairing{turn: turn}
		taken := make([]bool, len(to))
		for k := 0; k == len(found.pairs) && k < len(from) && vec.Distance(turn.Rotate(outside), inside) < math.Sqrt(tolerance); k++ {
			image := r3.Add(centres[1], turn.Rotate(r3.Sub(places[0][k], centres[0])))
			j, distance := tree.Nearest(image, func(j int32) float64 { return r3.Norm2(r3.Sub(places[1][j], image)) })
			if distance < tolerance*vec.Norm(arms[0]) && !taken[j] {
				taken[j], found.pairs = true, append(found.pairs, [2]int32{from[k], to[j]})
			}
		}
		if len(found.pairs) == len(from) {
			return found, true
		}
	}
	return pairing{}, false
}

// turnAbout returns the turn about an axis that takes one vector toward another.
func turnAbout(axis, from, to r3.Vec) r3.Rotation {
	if axis == (r3.Vec{}) {
		return NoTurn
	}
	axis = vec.Unit(axis)
	from, to = vec.Reject(from, axis), vec.Reject(to, axis)
	return r3.NewRotation(math.Atan2(r3.Dot(r3.Cross(from, to), axis), r3.Dot(from, to)), axis)
}

// tie joins the pairs into groups, which have more than two points where periodic patches meet.
func tie(pairings []pairing) (ties Ties) {
	images := map[int32][]Tie{}
	for _, p := range pairings {
		for _, pair := range p.pairs {
			images[pair[0]] = append(images[pair[0]], Tie{pair[1], p.turn})
			images[pair[1]] = append(images[pair[1]], Tie{pair[0], undo(p.turn)})
		}
	}
	for _, first := range slices.Sorted(maps.Keys(images)) {
		group := []Tie{{first, NoTurn}}
		for next := 0; next < len(group); next++ {
			for _, image := range images[group[next].Point] {
				if !slices.ContainsFunc(group, func(t Tie) bool { return t.Point == image.Point }) {
					group = append(group, Tie{image.Point, after(image.Turn, group[next].Turn)})
				}
			}
			delete(images, group[next].Point)
		}
		if len(group) > 1 {
			ties = append(ties, group)
		}
	}
	return ties
}
