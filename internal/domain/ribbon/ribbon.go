// Package ribbon lets a study of surfaces move the rim of a two-dimensional mesh,
// such as an airfoil. The rim's curves are extruded into a ribbon, whose
// two rows of nodes stay in their planes and move as one.
package ribbon

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Ribbon is the curves of a rim that can move, extruded.
type Ribbon struct {
	// Surface has the curves' nodes, and then their twins, which lie Height from them along the axis Across.
	Surface *mesh.Surface
	Across  r3.Vec
	Height  float64
	// From holds the mesh's node for each of the curves'.
	From []int32
	// Outer tells the ids of the nodes at which the surface faces out of the mesh.
	Outer map[int64]bool

	// edges have the front of the surface to their right.
	edges [][2]int32
}

// New extrudes the closed curves of a mesh in the plane z = 0 that have a node which is not fixed.
// The surface faces away from what each encloses.
func New(flat *mesh.Surface, fixed []int32) (*Ribbon, error) {
	r := &Ribbon{Across: r3.Vec{Z: 1}, Outer: map[int64]bool{}}
	var from []int32 // the mesh's node for each of the curves'
	facing := 0.0
	for t := range flat.Triangles {
		facing += flat.AreaVector(t).Z
	}
	for _, loop := range Chains(mesh.NewTopology(flat).OpenEdges()) {
		if !slices.ContainsFunc(loop, func(i int32) bool { _, isFixed := slices.BinarySearch(fixed, i); return !isFixed }) {
			continue
		}
		area, first := 0.0, int32(len(from))
		for k, i := range loop {
			origin := flat.Nodes[loop[0]]
			area += r3.Cross(r3.Sub(flat.Nodes[i], origin), r3.Sub(flat.Nodes[loop[(k+1)%len(loop)]], origin)).Z
		}
		if area < 0 {
			slices.Reverse(loop)
		}
		for k, i := range loop {
			if _, twice := r.Outer[flat.ID(i)]; twice {
				return nil, errors.New("the rim of the two-dimensional mesh touches itself; part its curves in the mesher")
			}
			r.Outer[flat.ID(i)] = area*facing > 0
			r.edges = append(r.edges, [2]int32{first + int32(k), first + int32((k+1)%len(loop))})
		}
		from = append(from, loop...)
	}
	if from == nil {
		return nil, errors.New("in a two-dimensional mesh only the rim moves, and all of it is fixed; free a marker")
	}
	r.extrude(flat, from)
	return r, nil
}

// Along extrudes some edges between the nodes of a flat mesh, and faces to their right.
func Along(flat *mesh.Surface, edges [][2]int32, across r3.Vec) *Ribbon {
	r := &Ribbon{Across: across}
	var from []int32
	for _, e := range edges {
		from = append(from, e[:]...)
	}
	from = slices.Compact(slices.Sorted(slices.Values(from)))
	for _, e := range edges {
		a, _ := slices.BinarySearch(from, e[0])
		b, _ := slices.BinarySearch(from, e[1])
		r.edges = append(r.edges, [2]int32{int32(a), int32(b)})
	}
	r.extrude(flat, from)
	return r
}

// Chains joins directed edges, as many of which enter each node as leave it, into closed chains of nodes.
func Chains(edges [][2]int32) (all [][]int32) {
	next := map[int32][]int32{}
	for _, e := range edges {
		next[e[0]] = append(next[e[0]], e[1])
	}
	for _, e := range edges {
		var loop []int32
		for i := e[0]; len(next[i]) > 0; {
			loop = append(loop, i)
			i, next[i] = next[i][0], next[i][1:]
		}
		if loop != nil {
			all = append(all, loop)
		}
	}
	return all
}

func (r *Ribbon) extrude(flat *mesh.Surface, from []int32) {
	n, s := int32(len(from)), &mesh.Surface{Sets: map[string][]int32{}}
	var lengths []float64
	for _, e := range r.edges {
		lengths = append(lengths, vec.Distance(flat.Nodes[from[e[0]]], flat.Nodes[from[e[1]]]))
		s.Triangles = append(s.Triangles, [3]int32{e[0], e[1], e[1] + n}, [3]int32{e[0], e[1] + n, e[0] + n})
	}
	slices.Sort(lengths)
	r.Surface, r.From, r.Height = s, from, lengths[len(lengths)/2]
	for row := range 2 {
		for _, i := range from {
			const twin = 1 << 40 // beyond any id of a mesh
			s.Nodes = append(s.Nodes, vec.AddScaled(flat.Nodes[i], float64(row), r3.Scale(r.Height, r.Across)))
			s.IDs = append(s.IDs, flat.ID(i)+int64(row)*twin)
		}
	}
	for name, set := range flat.Sets {
		s.Sets[name] = nil
		for k := range 2 * n {
			if _, member := slices.BinarySearch(set, from[k%n]); member {
				s.Sets[name] = append(s.Sets[name], k)
			}
		}
	}
}

// Len returns the number of nodes on the curves.
func (r *Ribbon) Len() int { return len(r.Surface.Nodes) / 2 }

// Curve returns the curves of a moved ribbon, midway between its rows, as a
// geometry without triangles. Its node areas are lengths.
func (r *Ribbon) Curve(nodes []r3.Vec) *mesh.Geometry {
	n := r.Len()
	g := &mesh.Geometry{
		Surface:   mesh.Surface{Nodes: make([]r3.Vec, n), IDs: r.Surface.IDs[:n]},
		NodeAreas: make([]float64, n), NodeAreaVectors: make([]r3.Vec, n), Normals: make([]r3.Vec, n),
	}
	for i := range n {
		g.Nodes[i] = r.inPlane(r3.Scale(0.5, r3.Add(nodes[i], nodes[i+n])), r.Surface.Nodes[i])
	}
	for _, e := range r.edges {
		along := r3.Sub(g.Nodes[e[1]], g.Nodes[e[0]])
		for _, i := range e {
			g.NodeAreas[i] += vec.Norm(along) / 2
			g.NodeAreaVectors[i] = vec.AddScaled(g.NodeAreaVectors[i], 0.5, r3.Cross(along, r.Across))
		}
	}
	for i, v := range g.NodeAreaVectors {
		g.Normals[i] = vec.Unit(v)
	}
	return g
}

// inPlane returns p with the coordinate along the axis that another point has.
func (r *Ribbon) inPlane(p, other r3.Vec) r3.Vec {
	switch {
	case r.Across.X != 0:
		p.X = other.X
	case r.Across.Y != 0:
		p.Y = other.Y
	default:
		p.Z = other.Z
	}
	return p
}

// Extruded returns the ribbon of curves with these nodes.
func (r *Ribbon) Extruded(curve []r3.Vec) *mesh.Surface {
	s := *r.Surface
	s.Nodes = slices.Clone(curve)
	for _, p := range curve {
		s.Nodes = append(s.Nodes, vec.AddScaled(p, r.Height, r.Across))
	}
	return &s
}
