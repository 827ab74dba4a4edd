package domain

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/domain/ribbon"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
)

// Volume is that of the fluid. In two dimensions it is that of the bodies which move, if nothing else does.
func (f *Flow) Volume() responses.Response {
	if body := f.body(); body != nil && f.ribbon != nil {
		return f.Lift(body)
	}
	return f.Lift(f.fluid())
}

// MovesBody reports whether the walls that move have the fluid around them.
func (f *Flow) MovesBody() bool { return f.body() != nil }

// Bodies names the patches that move, if they are the walls of bodies and Volume is that of the fluid around them.
func (f *Flow) Bodies() (names []string) {
	if f.ribbon != nil || !f.MovesBody() {
		return nil
	}
	faces := f.bodyFaces()
	for _, p := range f.Mesh.Patches {
		if p.Count > 0 && slices.Contains(faces, p.Start) {
			names = append(names, p.Name)
		}
	}
	return names
}

// Enclosed implements Domain.
func (f *Flow) Enclosed(sets []string) (responses.Response, error) {
	var points []int32
	for _, name := range sets {
		points = append(points, f.pointsIn(name)...)
	}
	slices.Sort(points)
	e, err := f.enclose(f.facesWhere(func(p *flowmesh.Patch, face int) bool {
		return !p.Kind.Slides() && physics.HasAll(points, f.Mesh.Faces.At(face))
	}))
	if err != nil {
		return nil, err
	}
	return f.Lift(e), nil
}

func (f *Flow) facesWhere(counts func(p *flowmesh.Patch, face int) bool) (faces []int) {
	for _, p := range f.Mesh.Patches {
		faces = append(faces, slices.DeleteFunc(appendFaces(nil, &p), func(face int) bool { return !counts(&p, face) })...)
	}
	return faces
}

// fluid counts the points that slide as fixed, which changes no volume.
func (f *Flow) fluid() *enclosure {
	faces := appendFaces(nil, &flowmesh.Patch{Start: len(f.Mesh.Neighbour), Count: f.Mesh.Faces.Len() - len(f.Mesh.Neighbour)})
	return f.newEnclosure(faces)
}

// bodyFaces returns those of the walls that hang together with a node which moves.
func (f *Flow) bodyFaces() []int {
	m, joined := f.Mesh, make([]bool, len(f.Mesh.Patches))
	reached := make([]bool, len(m.Points))
	for _, i := range f.driven {
		reached[i] = !f.fixed[i]
	}
	var faces []int
	for grown := true; grown; {
		grown = false
		for k, p := range m.Patches {
			if points := m.PointsOf(&p); !joined[k] && !p.Kind.Slides() && slices.ContainsFunc(points, func(i int32) bool { return reached[i] }) {
				joined[k], grown, faces = true, true, appendFaces(faces, &p)
				for _, i := range points {
					reached[i] = true
				}
			}
		}
	}
	return faces
}

// body returns nil unless those walls have the fluid around them.
func (f *Flow) body() *enclosure {
	if e, err := f.enclose(f.bodyFaces()); err == nil && e.factor < 0 {
		return e
	}
	return nil
}

func (f *Flow) nodeOf(point int64) int32 { return f.node[point] }

func (f *Flow) enclose(faces []int) (*enclosure, error) {
	if f.ribbon == nil {
		return encloseSurface(compact(&mesh.Surface{Nodes: f.Mesh.Points, Triangles: triangulate(f.Mesh, faces)}), f.symmetryPlanes(), f.nodeOf)
	} else if len(faces) == 0 {
		return nil, errors.New("the region holds no whole edge of the rim; widen it")
	}
	e := f.newEnclosure(faces)
	return e, e.settle()
}

// newEnclosure closes what the faces of a flat mesh leave of each curve of its rim by straight lines. Those
// go by way of the corner, from one symmetry line to another. The faces of any other mesh must be closed.
func (f *Flow) newEnclosure(faces []int) *enclosure {
	m, e := f.Mesh, &enclosure{across: f.Mesh.Across, factor: 1}
	own := map[int32]int32{}
	pointOf := func(i int32) int32 {
		if _, known := own[i]; !known {
			own[i] = e.addPoint(m.Points[i])
			e.nodes[own[i]] = f.node[i]
		}
		return own[i]
	}
	e.origin = m.Points[m.Faces.At(faces[0])[0]]
	for _, face := range faces {
		_, area := m.Measure(m.Points, face)
		e.area += vec.Norm(area)
	}
	if f.ribbon == nil {
		// A warped quadrilateral holds the mean of what its two pairs of triangles do, so all faces count twice.
		for _, face := range faces {
			triangles := slices.Repeat(triangulate(m, []int{face}), 2)
			if q := m.Faces.At(face); len(q) == 4 {
				triangles = [][3]int32{{q[0], q[1], q[2]}, {q[0], q[2], q[3]}, {q[1], q[2], q[3]}, {q[1], q[3], q[0]}}
			}
			for _, t := range triangles {
				e.triangles = append(e.triangles, [3]int32{pointOf(t[0]), pointOf(t[1]), pointOf(t[2])})
			}
		}
		e.factor = 0.5
		return e
	}
	var rim [][2]int32
	for face := len(m.Neighbour); face < m.Faces.Len(); face++ {
		rim = append(rim, [2]int32(m.Faces.At(face)))
	}
	chosen, apex, lines := map[int32]bool{}, e.addPoint(e.origin), f.symmetryPlanes()
	for _, face := range faces {
		chosen[m.Faces.At(face)[0]], chosen[m.Faces.At(face)[1]] = true, true
	}
	for _, curve := range ribbon.Chains(rim) {
		curve = slices.DeleteFunc(curve, func(i int32) bool { return !chosen[i] })
		for k, i := range curve {
			from, to := pointOf(i), pointOf(curve[(k+1)%len(curve)])
			if corner, found := cornerBetween(lines, e.points[from], e.points[to]); found {
				e.triangles = append(e.triangles, [3]int32{apex, from, e.addPoint(corner)})
				from = int32(len(e.points) - 1)
			}
			e.triangles = append(e.triangles, [3]int32{apex, from, to})
		}
	}
	return e
}

// cornerBetween returns where two lines meet, of which one holds a alone, and the other b.
func cornerBetween(lines []plane, a, b r3.Vec) (corner r3.Vec, found bool) {
	first := slices.IndexFunc(lines, func(p plane) bool { return p.holds(a) && !p.holds(b) })
	second := slices.IndexFunc(lines, func(p plane) bool { return p.holds(b) && !p.holds(a) })
	if first < 0 || second < 0 || math.Abs(r3.Dot(lines[first].normal, lines[second].normal)) > 1-1e-9 {
		return corner, false
	}
	along := vec.Reject(lines[second].normal, lines[first].normal)
	return vec.AddScaled(a, lines[second].depth(a)/r3.Norm2(along), along), true
}
