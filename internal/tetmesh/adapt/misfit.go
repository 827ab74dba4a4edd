package adapt

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

const (
	degree = math.Pi / 180
	// The triangles of the skin may meet in a valley and on a ridge at these angles,
	// which leave a margin to a visible crease and to a sharp edge.
	mostValley, mostRidge = 23.1 * degree, 30.1 * degree
	// leastFacing is the cosine of the angle by which a face may turn from the model.
	leastFacing = 0.3
)

// misfit tells how badly some faces follow the model. Each part is a length.
type misfit struct {
	// valleys and ridges sum the angle beyond the limit times the length of the edge.
	valleys, ridges float64
	// gaps sums the distance from the model beyond the limit.
	gaps float64
	// turned counts the faces that face away from the model.
	turned int
}

func (f misfit) sum() float64 { return f.valleys + f.ridges + f.gaps }

// oldMisfit returns that of the faces which the change replaces.
func (m *Mesh) oldMisfit() misfit {
	c := &m.change
	c.before = c.before[:0]
	for _, f := range c.oldFaces {
		c.before = append(c.before, m.Faces[f])
	}
	m.toggle()
	defer m.toggle()
	return m.misfitOf(c.before)
}

// misfitOf measures faces that are in the mesh or would be, and finds their facets.
func (m *Mesh) misfitOf(faces []Face) (sum misfit) {
	for k := range faces {
		f := &faces[k]
		m.addCurveGaps(&sum, f)
		normal := r3.Cross(m.chord(f.Nodes[0], f.Nodes[1]), m.chord(f.Nodes[0], f.Nodes[2]))
		if patch := m.model.PatchAt(f.Facet); patch.Flat {
			if r3.Dot(normal, patch.Normal) <= 0 {
				sum.turned++
			}
			continue
		}
		q := m.quarter(f)
		// The centre of a quadratic triangle stands off that of its corners by 4/9 Σ bow.
		centre := vec.AddScaled(m.centre(f.Nodes[:]), 4.0/9, r3.Add(q.bows[0], r3.Add(q.bows[1], q.bows[2])))
		var foot r3.Vec
		foot, f.Facet = m.model.Project(centre, f.Facet)
		if r3.Dot(vec.Unit(normal), m.model.Facets[f.Facet].Normal) < leastFacing {
			sum.turned++
		}
		longest := max(vec.Norm(q.sides[0]), vec.Norm(q.sides[1]), vec.Norm(q.sides[2]))
		sum.gaps += vec.Positive(vec.Distance(foot, centre) - m.Gap*longest)
		m.addBends(&sum, f, &q, faces)
	}
	return sum
}

// addCurveGaps compares the sides of a face with their curves, at a quarter of the way from each end.
func (m *Mesh) addCurveGaps(sum *misfit, f *Face) {
	for k, a := range f.Nodes {
		b := f.Nodes[(k+1)%3]
		if e := m.Edge(a, b); e.Curve != none {
			// The face on the other side runs from b to a, and looks at the other quarter.
			p, _ := m.divide(a, b, e.Curve, 0.25)
			chord := m.chord(a, b)
			gap := vec.Reject(vec.AddScaled(r3.Sub(p, m.Vertices[a].At), -0.75, e.Bow), vec.Unit(chord))
			sum.gaps += vec.Positive(vec.Norm(gap) - m.Gap*vec.Norm(chord))
		}
	}
}

// quarters is a face as the four triangles between its six nodes.
type quarters struct {
	sides, bows [3]r3.Vec
	// normals holds the unit normal of the triangle at each corner.
	normals [3]r3.Vec
}

// arms returns the ways from a corner to the middles of the next side and of the one before.
func (q *quarters) arms(k int) (next, last r3.Vec) {
	before := (k + 2) % 3
	return vec.AddScaled(q.bows[k], 0.5, q.sides[k]), vec.AddScaled(q.bows[before], -0.5, q.sides[before])
}

func (m *Mesh) quarter(f *Face) (q quarters) {
	n := &f.Nodes
	q.sides, q.bows = [3]r3.Vec{m.chord(n[0], n[1]), m.chord(n[1], n[2]), m.chord(n[2], n[0])}, m.bowsOf(n)
	for k := range q.normals {
		q.normals[k] = vec.Unit(r3.Cross(q.arms(k)))
	}
	return q
}

// addBends adds the bends within a face, and those to its neighbours on its patch.
func (m *Mesh) addBends(sum *misfit, f *Face, q *quarters, faces []Face) {
	if m.Curved {
		var inner [3]r3.Vec
		for k := range inner {
			next, last := q.arms(k)
			inner[k] = r3.Sub(last, next)
		}
		centre := vec.Unit(r3.Cross(inner[0], inner[1]))
		for k := range inner {
			sum.addBend(q.normals[k], centre, inner[k])
		}
	}
	for k, a := range f.Nodes {
		b := f.Nodes[(k+1)%3]
		if m.Edge(a, b).Curve != none {
			continue
		}
		other, among := m.faceFrom(b, a, faces)
		if other == nil || among && a > b {
			continue
		}
		o, half := m.quarter(other), r3.Scale(0.5, q.sides[k])
		sum.addBend(q.normals[k], o.normals[slices.Index(other.Nodes[:], a)], half)
		sum.addBend(q.normals[(k+1)%3], o.normals[slices.Index(other.Nodes[:], b)], half)
	}
}

// faceFrom returns the face with a side from a to b, and whether it is among some that go before the mesh's.
func (m *Mesh) faceFrom(a, b int32, first []Face) (f *Face, among bool) {
	for k := range first {
		if first[k].runs(a, b) {
			return &first[k], true
		}
	}
	for _, slot := range m.Vertices[a].faces {
		if m.Faces[slot].runs(a, b) {
			return &m.Faces[slot], false
		}
	}
	return nil, false
}

// addBend adds that between a triangle with the normal n and the one with the
// normal o beyond its side. The chord between the two stands for their angle.
func (f *misfit) addBend(n, o, side r3.Vec) {
	square := r3.Norm2(r3.Sub(n, o))
	switch {
	case square <= mostValley*mostValley:
	case r3.Dot(r3.Cross(n, o), side) < 0:
		f.valleys += (math.Sqrt(square) - mostValley) * vec.Norm(side)
	default:
		f.ridges += vec.Positive(math.Sqrt(square)-mostRidge) * vec.Norm(side)
	}
}
