// Package delaunay builds Delaunay tetrahedra by the method of Bowyer and Watson,
// and fills the part of them that a surface encloses with more points.
//
// Each point has a small weight of its own. That settles the ties of which CAD
// parts are full, the same way at any scale, and leaves no flat tetrahedra between
// four points on a circle.
package delaunay

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

const (
	none = -1
	// farAway is the distance of the four points around all others, in diagonals of their box.
	farAway = 30
	// mostWeight bounds the weight of a point, as a share of the square of its spacing.
	mostWeight = 1e-3
)

// sides lists the corners of the face opposite each corner, anticlockwise as seen from that.
var sides = [4][3]int{{1, 3, 2}, {0, 2, 3}, {0, 3, 1}, {0, 1, 2}}

// Triangulation is a set of tetrahedra that fills a large one.
type Triangulation struct {
	// points begins with the four far ones, so a caller's point i is i + far.
	points []point
	// tetAt holds a tetrahedron at each point.
	tetAt []int32
	tets  []tet
	free  []int32
	// last is where the next walk starts.
	last int32
	// stamp marks the tetrahedra that the present search has seen.
	stamp int32

	cavity []int32
	rim    []rimFace
	// open lists, for each point, the faces of new tetrahedra that wait for their neighbours.
	open [][]openFace
}

const far = 4

type tet struct {
	nodes [4]int32
	// across holds the neighbour opposite each corner.
	across [4]int32
	stamp  int32
	inside bool
}

// rimFace bounds a cavity. It runs anticlockwise as seen from inside.
type rimFace struct {
	nodes  [3]int32
	beyond int32
}

type openFace struct{ to, tet, side int32 }

// New returns a triangulation for points within a box.
func New(box vec.Box) *Triangulation {
	t := &Triangulation{tets: []tet{{nodes: [4]int32{0, 1, 2, 3}, across: [4]int32{none, none, none, none}}}}
	// The corners are uneven, so that no symmetry of a part makes a tie.
	for k, corner := range [far]r3.Vec{{X: 1, Y: 1.1, Z: 0.93}, {X: -1.07, Y: 1, Z: -0.9}, {X: 0.97, Y: -1, Z: -1.13}, {X: -1, Y: -0.89, Z: 1.03}} {
		t.setPoint(int32(k), point{Vec: vec.AddScaled(box.Center(), farAway*box.Diagonal(), corner)})
	}
	return t
}

func (t *Triangulation) setPoint(i int32, p point) {
	for int(i) >= len(t.points) {
		t.points, t.tetAt, t.open = append(t.points, point{}), append(t.tetAt, 0), append(t.open, nil)
	}
	t.points[i] = p
}

// scramble returns a number in [0, 1) that looks random.
func scramble(i int32) float64 {
	x := uint64(i+1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>31) * 0xbf58476d1ce4e5b9
	return float64((x^x>>29)>>11) / (1 << 53)
}

func newPoint(i int32, at r3.Vec, spacing float64) point {
	return point{at, mostWeight * scramble(i) * spacing * spacing}
}

// Insert adds the point of index i, whose neighbours are about a spacing away or
// more. It reports false for one that lies almost on another.
func (t *Triangulation) Insert(i int32, at r3.Vec, spacing float64) bool {
	p := newPoint(i, at, spacing)
	first := t.findConflict(&p)
	if first == none {
		return false
	}
	t.dig(first, &p, false)
	t.setPoint(i+far, p)
	t.fill(i+far, false)
	return true
}

func (t *Triangulation) conflicts(slot int32, p *point) bool {
	n := &t.tets[slot].nodes
	return inSphere(&[4]*point{&t.points[n[0]], &t.points[n[1]], &t.points[n[2]], &t.points[n[3]]}, p)
}

func (t *Triangulation) face(slot int32, side int) [3]int32 {
	n := &t.tets[slot].nodes
	return [3]int32{n[sides[side][0]], n[sides[side][1]], n[sides[side][2]]}
}

// isBehind reports whether a point is behind a face by more than rounding, which would otherwise steer a walk.
func (t *Triangulation) isBehind(face [3]int32, p r3.Vec) bool {
	const rounding = 1e-9
	origin := t.points[face[0]].Vec
	normal, way := r3.Cross(r3.Sub(t.points[face[1]].Vec, origin), r3.Sub(t.points[face[2]].Vec, origin)), r3.Sub(p, origin)
	height := r3.Dot(normal, way)
	return height < 0 && height*height > rounding*rounding*r3.Norm2(normal)*r3.Norm2(way)
}

// findConflict walks towards a point until a sphere holds it. Rounding can only
// lead the walk astray, and then all tetrahedra are tried.
func (t *Triangulation) findConflict(p *point) int32 {
	slot := t.last
	for step := 0; step < len(t.tets) && slot != none; step++ {
		if t.conflicts(slot, p) {
			return slot
		}
		next := int32(none)
		for k := 0; k < 4 && next == none; k++ {
			if side := (k + step) % 4; t.isBehind(t.face(slot, side), p.Vec) {
				next = t.tets[slot].across[side]
			}
		}
		slot = next
	}
	for slot := range int32(len(t.tets)) {
		if t.tets[slot].nodes[0] != none && t.conflicts(slot, p) {
			return slot
		}
	}
	return none
}

// dig finds the cavity of a point, from a tetrahedron whose sphere holds it, and the cavity's rim.
func (t *Triangulation) dig(first int32, p *point, insideOnly bool) {
	t.stamp += 2
	in, out := t.stamp, t.stamp-1
	t.cavity, t.rim, t.tets[first].stamp = append(t.cavity[:0], first), t.rim[:0], in
	for next := 0; next < len(t.cavity); next++ {
		slot := t.cavity[next]
		for side, other := range t.tets[slot].across {
			if other != none && t.tets[other].stamp < out {
				t.tets[other].stamp = out
				if (t.tets[other].inside || !insideOnly) && t.conflicts(other, p) {
					t.tets[other].stamp, t.cavity = in, append(t.cavity, other)
				}
			}
			if other == none || t.tets[other].stamp == out {
				t.rim = append(t.rim, rimFace{t.face(slot, side), other})
			}
		}
	}
}

// fill replaces the cavity with tetrahedra from its rim to a point, and lists those as the cavity.
func (t *Triangulation) fill(apex int32, inside bool) {
	for _, slot := range t.cavity {
		t.tets[slot].nodes[0], t.tets[slot].inside = none, false
	}
	t.free, t.cavity = append(t.free, t.cavity...), t.cavity[:0]
	for _, f := range t.rim {
		slot := int32(len(t.tets))
		if n := len(t.free); n > 0 {
			slot, t.free = t.free[n-1], t.free[:n-1]
		} else {
			t.tets = append(t.tets, tet{})
		}
		t.tets[slot] = tet{nodes: [4]int32{f.nodes[0], f.nodes[1], f.nodes[2], apex}, across: [4]int32{3: f.beyond}, inside: inside}
		if f.beyond != none {
			beyond := &t.tets[f.beyond]
			beyond.across[slices.IndexFunc(beyond.nodes[:], func(i int32) bool { return !slices.Contains(f.nodes[:], i) })] = slot
		}
		for side := range int32(3) {
			t.join(f.nodes[(side+1)%3], f.nodes[(side+2)%3], slot, side)
			t.tetAt[f.nodes[side]] = slot
		}
		t.cavity, t.tetAt[apex], t.last = append(t.cavity, slot), slot, slot
	}
}

// join links the side of a new tetrahedron that stands on an edge of the rim to the other one there.
func (t *Triangulation) join(a, b, slot, side int32) {
	open, to := &t.open[min(a, b)], max(a, b)
	for k, f := range *open {
		if f.to == to {
			t.tets[slot].across[side], t.tets[f.tet].across[f.side] = f.tet, slot
			*open = slices.Delete(*open, k, k+1)
			return
		}
	}
	*open = append(*open, openFace{to, slot, side})
}

// around returns a tetrahedron at point i that matches, or none.
func (t *Triangulation) around(i int32, matches func(slot int32) bool) int32 {
	first := t.tetAt[i]
	if n := &t.tets[first].nodes; n[0] == none || !slices.Contains(n[:], i) {
		return none // a later point has hidden it
	}
	t.stamp++
	t.cavity, t.tets[first].stamp = append(t.cavity[:0], first), t.stamp
	for next := 0; next < len(t.cavity); next++ {
		slot := t.cavity[next]
		if matches(slot) {
			return slot
		}
		for side, other := range t.tets[slot].across {
			if t.tets[slot].nodes[side] != i && t.tets[other].stamp != t.stamp {
				t.tets[other].stamp, t.cavity = t.stamp, append(t.cavity, other)
			}
		}
	}
	return none
}

// HasEdge reports whether a tetrahedron has the edge between two points.
func (t *Triangulation) HasEdge(a, b int32) bool { return t.HasFace([3]int32{a, b, b}) }

// HasFace reports whether a tetrahedron has three points.
func (t *Triangulation) HasFace(f [3]int32) bool { return t.withFace(f) != none }

func (t *Triangulation) withFace(f [3]int32) int32 {
	return t.around(f[0]+far, func(slot int32) bool {
		n := t.tets[slot].nodes[:]
		return slices.Contains(n, f[1]+far) && slices.Contains(n, f[2]+far)
	})
}
