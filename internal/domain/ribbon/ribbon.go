// Package ribbon lets a study of surfaces move the rim of a two-dimensional mesh,
// such as an airfoil. The rim's curves are extruded along z into a ribbon, whose
// two rows of nodes stay in their planes and move as one.
package ribbon

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Ribbon is the closed curves of a rim that can move, extruded.
type Ribbon struct {
	// Surface has the curves' nodes at z = 0, and then their twins at z = Height.
	// It faces away from what each curve encloses.
	Surface *mesh.Surface
	Height  float64
	// Outer tells the ids of the nodes whose curve encloses the mesh, and not a hole in it.
	Outer map[int64]bool

	// edges run anticlockwise around each curve.
	edges [][2]int32
}

// New extrudes the curves of a flat mesh's rim that have a node which is not fixed.
func New(flat *mesh.Surface, fixed []int32) (*Ribbon, error) {
	r := &Ribbon{Outer: map[int64]bool{}}
	var from []int32 // the mesh's node for each of the curves'
	facing := 0.0
	for t := range flat.Triangles {
		facing += flat.AreaVector(t).Z
	}
	for _, loop := range loops(mesh.NewTopology(flat).OpenEdges()) {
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

// loops joins directed edges into closed chains.
func loops(edges [][2]int32) (all [][]int32) {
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
	r.Surface, r.Height = s, lengths[len(lengths)/2]
	for row := range 2 {
		for _, i := range from {
			const twin = 1 << 40 // beyond any id of a mesh
			s.Nodes = append(s.Nodes, vec.AddScaled(flat.Nodes[i], float64(row), r3.Vec{Z: r.Height}))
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
func (r *Ribbon) Len() int { return len(r.edges) }

// Curve returns the curves of a moved ribbon, midway between its rows, as a
// geometry without triangles. Its node areas are lengths.
func (r *Ribbon) Curve(nodes []r3.Vec) *mesh.Geometry {
	n := r.Len()
	g := &mesh.Geometry{
		Surface:   mesh.Surface{Nodes: make([]r3.Vec, n), IDs: r.Surface.IDs[:n]},
		NodeAreas: make([]float64, n), NodeAreaVectors: make([]r3.Vec, n), Normals: make([]r3.Vec, n),
	}
	for i := range n {
		g.Nodes[i] = r3.Vec{X: (nodes[i].X + nodes[i+n].X) / 2, Y: (nodes[i].Y + nodes[i+n].Y) / 2}
	}
	for _, e := range r.edges {
		along := r3.Sub(g.Nodes[e[1]], g.Nodes[e[0]])
		for _, i := range e {
			g.NodeAreas[i] += vec.Norm(along) / 2
			g.NodeAreaVectors[i] = r3.Add(g.NodeAreaVectors[i], r3.Vec{X: along.Y / 2, Y: -along.X / 2})
		}
	}
	for i, v := range g.NodeAreaVectors {
		g.Normals[i] = vec.Unit(v)
	}
	return g
}

// Lengths returns a filter radius and a step to default to. The radius is a sixth
// of the diameter of the circle as long as the curves, and at least three edges.
// The step is at most a tenth of 4·area/length, which is about their thickness.
func (r *Ribbon) Lengths() (radius, step float64) {
	length := r.Surface.Area() / r.Height
	return max(length/math.Pi/6, 3*r.Height), 0.4 * enclosed(r.Curve(r.Surface.Nodes)) / length
}

// enclosed returns the area Σ (xᵢ − x₀)·Nᵢ/2, with Nᵢ the node's normal times its length.
func enclosed(curve *mesh.Geometry) (area float64) {
	for i, p := range curve.Nodes {
		area += r3.Dot(r3.Sub(p, curve.Nodes[0]), curve.NodeAreaVectors[i]) / 2
	}
	return area
}
