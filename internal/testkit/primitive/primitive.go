// Package primitive generates the surfaces that examples, tests and benchmarks use.
package primitive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Mapped returns a copy of s with every node p moved to f(p).
func Mapped(s *mesh.Surface, f func(p r3.Vec) r3.Vec) *mesh.Surface {
	out := &mesh.Surface{Triangles: append([][3]int32(nil), s.Triangles...)}
	for _, p := range s.Nodes {
		out.Nodes = append(out.Nodes, f(p))
	}
	return out
}

// Placed returns a copy of s, scaled about the origin and then shifted.
func Placed(s *mesh.Surface, scale float64, shift r3.Vec) *mesh.Surface {
	return Mapped(s, func(p r3.Vec) r3.Vec { return vec.AddScaled(shift, scale, p) })
}

// Joined returns one surface that holds all the parts.
func Joined(parts ...*mesh.Surface) *mesh.Surface {
	out := &mesh.Surface{}
	for _, part := range parts {
		first := int32(len(out.Nodes))
		out.Nodes = append(out.Nodes, part.Nodes...)
		for _, t := range part.Triangles {
			out.Triangles = append(out.Triangles, [3]int32{t[0] + first, t[1] + first, t[2] + first})
		}
	}
	return out
}

// Plate returns the unit square in the plane z = 0, in n by n cells, facing +z.
func Plate(n int) *mesh.Surface {
	var b builder
	b.sheet(n, n, func(i, j int) r3.Vec { return r3.Vec{X: float64(i) / float64(n), Y: float64(j) / float64(n)} })
	return &b.Surface
}

// Box returns the box from the origin to size, with the given cells along x, y and z.
func Box(size r3.Vec, cells [3]int) *mesh.Surface {
	var b builder
	at := func(c [3]int) r3.Vec {
		return r3.Vec{
			X: size.X * float64(c[0]) / float64(cells[0]),
			Y: size.Y * float64(c[1]) / float64(cells[1]),
			Z: size.Z * float64(c[2]) / float64(cells[2]),
		}
	}
	for axis := range 3 {
		u, v := (axis+1)%3, (axis+2)%3
		for _, level := range []int{cells[axis], 0} {
			b.sheet(cells[u], cells[v], func(i, j int) r3.Vec {
				var c [3]int
				c[axis], c[u], c[v] = level, i, j
				return at(c)
			})
			u, v = v, u
		}
	}
	return &b.Surface
}

// Torus returns a ring of radius 1 about the z axis, with the given tube
// radius, in around by across cells.
func Torus(tube float64, around, across int) *mesh.Surface {
	var b builder
	b.sheet(around, across, func(i, j int) r3.Vec {
		sinU, cosU := math.Sincos(2 * math.Pi * float64(i%around) / float64(around))
		sinV, cosV := math.Sincos(2 * math.Pi * float64(j%across) / float64(across))
		return r3.Vec{X: (1 + tube*cosV) * cosU, Y: (1 + tube*cosV) * sinU, Z: tube * sinV}
	})
	return &b.Surface
}

// builder collects triangles and joins corners that are exactly equal.
type builder struct {
	mesh.Surface
	index map[r3.Vec]int32
}

func (b *builder) triangle(corners ...r3.Vec) {
	if b.index == nil {
		b.index = map[r3.Vec]int32{}
	}
	var tri [3]int32
	for k, p := range corners {
		i, known := b.index[p]
		if !known {
			i = int32(len(b.Nodes))
			b.index[p], b.Nodes = i, append(b.Nodes, p)
		}
		tri[k] = i
	}
	b.Triangles = append(b.Triangles, tri)
}

func (b *builder) sheet(m, n int, at func(i, j int) r3.Vec) {
	for i := range m {
		for j := range n {
			b.triangle(at(i, j), at(i+1, j), at(i+1, j+1))
			b.triangle(at(i, j), at(i+1, j+1), at(i, j+1))
		}
	}
}

// Prism returns one over a polygon that is star-shaped about the origin, in long
// slivers as a CAD program makes it.
func Prism(outline []r3.Vec, height float64) *mesh.Surface {
	n, s := int32(len(outline)), &mesh.Surface{Nodes: slices.Clone(outline)}
	for k := range n {
		next := (k + 1) % n
		s.Nodes = append(s.Nodes, r3.Add(outline[k], r3.Vec{Z: height}))
		s.Triangles = append(s.Triangles, [][3]int32{{k, next, n + next}, {k, n + next, n + k}, {2 * n, next, k}, {2*n + 1, n + k, n + next}}...)
	}
	s.Nodes = append(s.Nodes, r3.Vec{}, r3.Vec{Z: height})
	return s
}
