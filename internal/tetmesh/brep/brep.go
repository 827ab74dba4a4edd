// Package brep holds the shape that a mesh must keep, as a boundary
// representation: smooth patches of quadratic triangles, the curves between
// them, and the corners where curves end.
package brep

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// None stands for a missing index.
const None = -1

// flatness is the share of the diameter by which a node may stand off a plane.
// It is some ten times the rounding in an STL file.
const flatness = 1e-6

// Input is a surface, which may branch where it runs between materials.
type Input struct {
	Nodes     []r3.Vec
	Triangles [][3]int32
	// Bows holds how far the middle of each side stands off that of its chord. It
	// is nil for flat triangles.
	Bows [][3]r3.Vec
	// Groups holds a number for each triangle, or is nil. Curves run between groups.
	Groups []int32
	// Lines are edges that become curves. Hints do where they form long, smooth chains.
	Lines, Hints [][2]int32
	// Size is the edge of the mesh to be made, or 0 if the triangles are about that large.
	Size float64
	// Smooth asks for a smooth surface through the nodes of flat triangles.
	Smooth bool
}

// Model is the shape. Its nodes and facets are numbered as in the Input.
type Model struct {
	Facets  []Facet
	Patches []Patch
	Curves  []Curve
	// Corners marks the nodes that must stay.
	Corners []bool

	surface   *mesh.Geometry
	size      float64
	tolerance float64
	edges     []edge
	// lines lists the edges at each node that are parts of curves.
	lines [][]int32
	tree  *bvh.Tree
}

// Patch is a set of facets that hang together without crossing a curve.
type Patch struct {
	// Facet is one of them.
	Facet int32
	Flat  bool
	// Normal is that of a flat patch.
	Normal r3.Vec
}

// edge is the side of a facet, from its node a to its node b.
type edge struct {
	a, b int32
	// facet is the first that has the edge. other is the second, or None unless
	// there are just two, which run along it in opposite senses.
	facet, other int32
	side         int
	// bend is the angle between the two at the middle of the edge.
	bend  float64
	line  bool
	curve int32
}

func (e *edge) beyond(i int32) int32 { return e.a ^ e.b ^ i }

// New finds the patches, curves and corners of a surface.
func New(in *Input) *Model {
	g := mesh.NewGeometry(&mesh.Surface{Nodes: in.Nodes, Triangles: in.Triangles})
	m := &Model{surface: g, size: in.Size, tolerance: flatness * geom.Diameter(g), Facets: make([]Facet, len(in.Triangles))}
	for t := range m.Facets {
		m.Facets[t] = newFacet(g.Corners(t))
		if in.Bows != nil {
			m.Facets[t].setBows(in.Bows[t])
		}
	}
	m.findEdges()
	m.findLines(in)
	m.findPatches()
	m.findCorners()
	m.traceCurves()
	if in.Smooth {
		m.reconstruct()
	}
	m.tree = bvh.OverTriangles(in.Nodes, in.Triangles, 4)
	m.tree.Fit(in.Nodes, in.Triangles)
	return m
}

func (m *Model) findEdges() {
	g := m.surface
	m.edges = make([]edge, 0, 3*len(g.Triangles)/2)
	for t, tri := range g.Triangles {
		for k, a := range tri {
			b := tri[(k+1)%3]
			if u, side := m.firstOn(a, b); int(u) < t {
				m.Facets[t].edges[k] = m.Facets[u].edges[side]
				continue
			}
			e := edge{a: a, b: b, facet: int32(t), other: None, side: k, curve: None}
			if u := g.Across[t][k]; u >= 0 {
				if side := sideOf(g.Triangles[u], a, b); g.Triangles[u][side] == b {
					e.other, e.bend = u, vec.Angle(m.Facets[t].normalOnSide(k), m.Facets[u].normalOnSide(side))
				}
			}
			m.Facets[t].edges[k], m.edges = int32(len(m.edges)), append(m.edges, e)
		}
	}
}

// firstOn returns the first facet that has the edge between a and b, and which side that is.
func (m *Model) firstOn(a, b int32) (facet int32, side int) {
	g := m.surface
	if len(g.Fan(b)) < len(g.Fan(a)) {
		a, b = b, a // the hub of a CAD fan may have thousands of triangles
	}
	for _, t := range g.Fan(a) {
		if side := sideOf(g.Triangles[t], a, b); side != None {
			return t, side
		}
	}
	return None, None
}

// sideOf returns the side of a triangle that joins a and b, or None.
func sideOf(tri [3]int32, a, b int32) int {
	for k, i := range tri {
		if j := tri[(k+1)%3]; i == a && j == b || i == b && j == a {
			return k
		}
	}
	return None
}

func (m *Model) edgeBetween(ends [2]int32) int32 {
	if t, side := m.firstOn(ends[0], ends[1]); t != None {
		return m.Facets[t].edges[side]
	}
	return None
}

func (m *Model) length(e *edge) float64 {
	return vec.Distance(m.surface.Nodes[e.a], m.surface.Nodes[e.b])
}

func (m *Model) bow(e *edge) r3.Vec { return m.Facets[e.facet].bows[e.side] }

// tangent returns the direction in which an edge leaves its end i.
func (m *Model) tangent(e *edge, i int32) r3.Vec {
	return vec.AddScaled(r3.Sub(m.surface.Nodes[e.beyond(i)], m.surface.Nodes[i]), 4, m.bow(e))
}

// across returns the facet beyond a side of facet t, or None at a curve.
func (m *Model) across(t int32, side int) int32 {
	if e := &m.edges[m.Facets[t].edges[side]]; !e.line {
		return e.facet ^ e.other ^ t
	}
	return None
}

// components returns the groups of facets that hang together through the edges
// that joins accepts, and the group of each facet.
func (m *Model) components(joins func(e *edge) bool) (groups [][]int32, groupOf []int32) {
	groupOf = make([]int32, len(m.Facets))
	seen, order := make([]bool, len(m.Facets)), make([]int32, 0, len(m.Facets))
	for seed := range int32(len(m.Facets)) {
		if seen[seed] {
			continue
		}
		first := len(order)
		seen[seed], order = true, append(order, seed)
		for next := first; next < len(order); next++ {
			t := order[next]
			groupOf[t] = int32(len(groups))
			for k, e := range m.Facets[t].edges {
				if u := m.across(t, k); u != None && !seen[u] && joins(&m.edges[e]) {
					seen[u], order = true, append(order, u)
				}
			}
		}
		groups = append(groups, order[first:])
	}
	return groups, groupOf
}

func (m *Model) findPatches() {
	groups, groupOf := m.components(func(*edge) bool { return true })
	for t := range m.Facets {
		m.Facets[t].Patch = groupOf[t]
	}
	for _, facets := range groups {
		normal, flat := m.plane(facets)
		m.Patches = append(m.Patches, Patch{facets[0], flat, normal})
	}
}

// plane returns the mean normal of some facets, and whether they lie in one plane.
func (m *Model) plane(facets []int32) (normal r3.Vec, flat bool) {
	for _, t := range facets {
		normal = r3.Add(normal, m.surface.AreaVector(int(t)))
	}
	length := vec.Norm(normal)
	if length == 0 {
		return normal, false
	}
	// Division makes a normal along an axis exact.
	normal = r3.Vec{X: normal.X / length, Y: normal.Y / length, Z: normal.Z / length}
	origin := m.Facets[facets[0]].origin
	for _, t := range facets {
		for k, i := range m.surface.Triangles[t] {
			if !m.isLevel(r3.Sub(m.surface.Nodes[i], origin), normal) || !m.isLevel(m.Facets[t].bows[k], normal) {
				return normal, false
			}
		}
	}
	return normal, true
}

func (m *Model) isLevel(offset, normal r3.Vec) bool {
	height := r3.Dot(offset, normal)
	return -m.tolerance <= height && height <= m.tolerance
}

// PatchAt returns the patch of a facet.
func (m *Model) PatchAt(facet int32) *Patch { return &m.Patches[m.Facets[facet].Patch] }
