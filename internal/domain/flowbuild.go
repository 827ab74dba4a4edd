package domain

import (
	"errors"
	"maps"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/domain/ribbon"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// FlowDesign says what moves in a flow's mesh.
type FlowDesign struct {
	// Input is the boundary, or all of a flat mesh, with the regions as its sets. Its ids are the mesh's points.
	Input *mesh.Surface
	// Fixed are the nodes of the input that do not move.
	Fixed []int32
	// Whole makes the design surface all of the boundary, or each closed curve that has a free node. Otherwise
	// it is the walls that have one, facing the fluid, and their nodes on other walls and openings are fixed.
	Whole bool
	// KeepPlanform also fixes the leading and trailing edges of wings, and the place of each node along the chord.
	KeepPlanform bool
}

// NewFlow returns the domain of a mesh, which it takes over. One with Empty patches must have been flattened.
func NewFlow(m *flowmesh.Mesh, design FlowDesign) (*Flow, error) {
	f := &Flow{Mesh: m, input: design.Input, fixed: make([]bool, len(m.Points)), outward: make([]bool, len(m.Points))}
	slide := flowmesh.NewSliding(m)
	for _, i := range design.Fixed {
		f.fixed[design.Input.ID(i)] = true
	}
	build := f.movingWalls
	if design.Whole {
		build = func() (*mesh.Surface, error) { return f.wholeBoundary(design.Fixed) }
	}
	s, err := build()
	if err != nil {
		return nil, err
	}
	f.Domain, f.node, f.Unmatched = Surface(s), slices.Repeat([]int32{-1}, len(m.Points)), slide.Unmatched
	for k := range int32(len(s.Nodes)) {
		if f.ribbon == nil || int(k) < f.ribbon.Len() {
			f.driven, f.node[s.ID(k)] = append(f.driven, int32(s.ID(k))), k
		}
	}
	if design.KeepPlanform {
		f.keepPlanform()
	}
	f.restrict(slide)
	if len(f.restrictions.Fixed) == len(s.Nodes) {
		return nil, errAllFixed
	}
	f.motion, f.checker, f.obstacles = flowmesh.NewMotion(m, f.driven, slide), flowmesh.NewChecker(m), f.findObstacles()
	return f, nil
}

var errAllFixed = errors.New("no node of a wall can move; name a wall under design.moving, or fix fewer")

func (f *Flow) wholeBoundary(fixed []int32) (s *mesh.Surface, err error) {
	s = f.input
	if f.Mesh.Flat() {
		if f.ribbon, err = ribbon.New(f.input, fixed); err != nil {
			return nil, err
		}
		s = f.ribbon.Surface
	}
	for i := range int32(len(f.input.Nodes)) {
		f.outward[f.input.ID(i)] = f.ribbon == nil || f.ribbon.Outer[f.input.ID(i)]
	}
	return s, nil
}

// moves reports whether a patch belongs to the design surface: a wall with a free face or a free
// point of its own, or an opening that is wholly free. Shared tells the points of several patches.
func (f *Flow) moves(p *flowmesh.Patch, shared []int) bool {
	isFixed := func(i int32) bool { return f.fixed[i] }
	if points := f.Mesh.PointsOf(p); p.Kind != flowmesh.Wall {
		return p.Kind == flowmesh.Open && p.Count > 0 && !slices.ContainsFunc(points, isFixed)
	} else if slices.ContainsFunc(points, func(i int32) bool { return !f.fixed[i] && shared[i] == 1 }) {
		return true
	}
	for face := p.Start; face < p.Start+p.Count; face++ {
		if !slices.ContainsFunc(f.Mesh.Faces.At(face), isFixed) {
			return true
		}
	}
	return false
}

// movingWalls also fixes what they share with the rest of the boundary, and frees what slides.
func (f *Flow) movingWalls() (*mesh.Surface, error) {
	m, shared := f.Mesh, make([]int, len(f.Mesh.Points))
	for _, p := range m.Patches {
		for _, i := range m.PointsOf(&p) {
			if !p.Kind.Slides() {
				shared[i]++
			}
		}
	}
	var faces []int
	var held []int32
	for _, p := range m.Patches {
		if f.moves(&p, shared) {
			faces = appendFaces(faces, &p)
		} else if !p.Kind.Slides() {
			held = append(held, m.PointsOf(&p)...)
		}
	}
	if faces == nil {
		return nil, errAllFixed
	}
	for i, count := range shared {
		f.fixed[i] = f.fixed[i] && count > 0
	}
	for _, i := range held {
		f.fixed[i] = true
	}
	all := &mesh.Surface{Nodes: m.Points, Sets: map[string][]int32{}}
	for name := range f.input.Sets {
		all.Sets[name] = f.pointsIn(name)
	}
	if m.Flat() {
		var edges [][2]int32
		for _, face := range faces {
			edges = append(edges, [2]int32{m.Faces.At(face)[1], m.Faces.At(face)[0]})
		}
		f.ribbon = ribbon.Along(all, edges, m.Across)
		return f.ribbon.Surface, nil
	}
	for _, t := range triangulate(m, faces) {
		all.Triangles = append(all.Triangles, [3]int32{t[0], t[2], t[1]})
	}
	s := compact(all)
	before := slices.Clone(s.Triangles)
	s.Orient() // the walls of a closed vessel face out of it
	for t, nodes := range s.Triangles {
		for _, i := range nodes {
			f.outward[s.ID(i)] = nodes != before[t]
		}
	}
	return s, nil
}

// pointsIn returns those of a region, in ascending order.
func (f *Flow) pointsIn(set string) (points []int32) {
	for _, i := range f.input.Sets[set] {
		points = append(points, int32(f.input.ID(i)))
	}
	slices.Sort(points)
	return points
}

func appendFaces(faces []int, p *flowmesh.Patch) []int {
	for k := range p.Count {
		faces = append(faces, p.Start+k)
	}
	return faces
}

func triangulate(m *flowmesh.Mesh, faces []int) (triangles [][3]int32) {
	for _, face := range faces {
		triangles = vec.AppendPolygon(triangles, m.Points, m.Faces.At(face))
	}
	return slices.DeleteFunc(triangles, func(t [3]int32) bool { return t[0] == t[1] || t[1] == t[2] || t[2] == t[0] })
}

// compact returns a surface without the nodes that no triangle uses. Its ids are their former indices.
func compact(all *mesh.Surface) *mesh.Surface {
	s, index := &mesh.Surface{Sets: map[string][]int32{}}, slices.Repeat([]int32{-1}, len(all.Nodes))
	for _, t := range all.Triangles {
		index[t[0]], index[t[1]], index[t[2]] = 0, 0, 0
	}
	for i, p := range all.Nodes {
		if index[i] == 0 {
			index[i], s.Nodes, s.IDs = int32(len(s.Nodes)), append(s.Nodes, p), append(s.IDs, int64(i))
		}
	}
	for _, t := range all.Triangles {
		s.Triangles = append(s.Triangles, [3]int32{index[t[0]], index[t[1]], index[t[2]]})
	}
	for name, set := range all.Sets {
		s.Sets[name] = nil
		for _, i := range set {
			if index[i] >= 0 {
				s.Sets[name] = append(s.Sets[name], index[i])
			}
		}
	}
	return s
}

// Boundary returns the patches of a mesh that is not flattened as one surface, with a set for each.
// Of one that has Empty patches, it is the faces in front.
func Boundary(m *flowmesh.Mesh, across r3.Vec) *mesh.Surface {
	all, middle := &mesh.Surface{Nodes: m.Points, Sets: map[string][]int32{}}, r3.Dot(new(vec.Bounds(m.Points)).Center(), across)
	var faces []int
	for _, p := range m.Patches {
		if p.Kind != flowmesh.Empty {
			all.Sets[p.Name] = m.PointsOf(&p)
		}
		if p.Kind == flowmesh.Empty || across == (r3.Vec{}) {
			faces = appendFaces(faces, &p)
		}
	}
	all.Triangles = triangulate(m, slices.DeleteFunc(faces, func(face int) bool { return r3.Dot(m.Points[m.Faces.At(face)[0]], across) > middle }))
	return compact(all)
}

// nodesAt returns the nodes of the design surface at a driven point.
func (f *Flow) nodesAt(point int32) []int32 {
	if f.ribbon != nil {
		return []int32{f.node[point], f.node[point] + int32(len(f.driven))}
	}
	return []int32{f.node[point]}
}

// tie makes all nodes at a group of points move alike.
func (f *Flow) tie(points []flowmesh.Tie) {
	var nodes []flowmesh.Tie
	for _, t := range points {
		for _, i := range f.nodesAt(t.Point) {
			nodes = append(nodes, flowmesh.Tie{Point: i, Turn: t.Turn})
		}
	}
	f.restrictions.Ties = append(f.restrictions.Ties, nodes)
}

// restrict keeps the design surface in the symmetry planes, and its periodic nodes and the rows of a ribbon matched.
func (f *Flow) restrict(slide *flowmesh.Sliding) {
	r := &f.restrictions
	if f.ribbon != nil {
		r.Locks = append(r.Locks, Lock{Directions: []r3.Vec{f.Mesh.Across}})
	}
	periodic := make([]bool, len(f.node))
	for _, group := range slide.Ties {
		stays := slices.ContainsFunc(group, func(t flowmesh.Tie) bool { return f.fixed[t.Point] || f.node[t.Point] < 0 })
		for _, t := range group {
			periodic[t.Point], f.fixed[t.Point] = true, stays && (f.fixed[t.Point] || f.node[t.Point] >= 0)
		}
		if !stays {
			f.tie(group)
		}
	}
	for _, point := range f.driven {
		if f.ribbon != nil && !periodic[point] && !f.fixed[point] {
			f.tie([]flowmesh.Tie{{Point: point, Turn: flowmesh.NoTurn}})
		}
	}
	locks := map[r3.Vec]int{}
	for _, point := range slices.Sorted(maps.Keys(slide.Normals)) {
		for k := 0; k < len(slide.Normals[point]) && f.node[point] >= 0; k++ {
			normal := slide.Normals[point][k]
			if _, known := locks[normal]; !known {
				locks[normal], r.Locks = len(r.Locks), append(r.Locks, Lock{Directions: []r3.Vec{normal}})
			}
			r.Locks[locks[normal]].Nodes = append(r.Locks[locks[normal]].Nodes, f.nodesAt(point)...)
		}
	}
	for _, point := range f.driven {
		if f.fixed[point] {
			r.Fixed = append(r.Fixed, f.nodesAt(point)...)
		}
	}
	slices.Sort(r.Fixed)
}
