package grid

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// faceKinds holds the faces that are elements, by their numbers of corners and of nodes.
var faceKinds = map[[2]int]mesh.Kind{{3, 3}: mesh.Tri3, {3, 6}: mesh.Tri6, {4, 4}: mesh.Quad4, {4, 8}: mesh.Quad8, {4, 9}: mesh.Quad9}

// offerStructure sets m.Structure. It takes the sets of all nodes, and the grid's node for each of the
// surface. It must come before the solid is trimmed, which renumbers the nodes of volume cells.
func (g *Grid) offerStructure(m *Mesh, sets map[string][]int32, skin []int32) {
	surface, whole := m.Surface, *g
	switch {
	case m.Solid != nil:
		solid := m.Solid
		if faces := g.sectionedFaces(); len(faces) > 0 || g.hasJoints() {
			solid, surface = g.mixedStructure(m, faces, sets, skin)
		}
		m.Structure = func() (*mesh.Solid, *mesh.Surface) { return solid, surface }
	case g.Welding == WeldAll: // the surface says all, so the cells of a large file need not be kept
		m.Structure = sync.OnceValues(func() (*mesh.Solid, *mesh.Surface) { return m.ofTriangles(), surface })
	default:
		m.Structure = sync.OnceValues(func() (*mesh.Solid, *mesh.Surface) { return whole.sheetStructure(surface, sets, skin), surface })
	}
}

// ofTriangles makes an element of each triangle.
func (m *Mesh) ofTriangles() *mesh.Solid {
	s := m.Surface
	g := &Grid{Nodes: s.Nodes, CellSets: map[string][]int32{}}
	place, triangle := map[int64]int32{}, Face(3, 3)
	for t, tri := range s.Triangles {
		g.Cells, place[m.Cells[t]] = append(g.Cells, Cell{triangle, m.Cells[t], tri[:]}), int32(t)
	}
	for name, cells := range m.CellSets {
		for _, id := range cells {
			if t, kept := place[id]; kept {
				g.CellSets[name] = append(g.CellSets[name], t)
			}
		}
	}
	all, _ := marked(slices.Repeat([]bool{true}, len(s.Nodes)))
	return g.sheetStructure(s, s.Sets, all)
}

// sheetStructure serves a grid without volumes.
func (g *Grid) sheetStructure(surface *mesh.Surface, sets map[string][]int32, skin []int32) *mesh.Solid {
	a := newAssembly(g)
	kept, place := g.distinctCells(2)
	sectioned, taken := g.sectionedFaces(), map[int32]bool{}
	for _, c := range sectioned {
		taken[place[c]] = true
	}
	for k := range int32(len(g.Cells)) {
		// Faces on the same corners are one element, unless each has a section.
		if _, own := slices.BinarySearch(sectioned, k); own || place[k] >= 0 && kept[place[k]] == k && !taken[place[k]] {
			a.addFace(k)
		}
	}
	for k, p := range place {
		if p >= 0 && a.elementsOf[k] == nil {
			a.elementsOf[k] = a.elementsOf[kept[p]]
		}
	}
	if g.Deck == nil {
		a.turnLike(surface, skin)
	}
	return a.finish(sets, skin)
}

// mixedStructure serves a grid with volumes.
func (g *Grid) mixedStructure(m *Mesh, faces []int32, sets map[string][]int32, skin []int32) (*mesh.Solid, *mesh.Surface) {
	a := newAssembly(g)
	kept, place := g.distinctCells(3)
	for _, k := range kept {
		a.add(k, g.Cells[k].Kind, g.Cells[k].Nodes)
	}
	for k, p := range place {
		if p >= 0 {
			a.elementsOf[k] = []int32{p}
		}
	}
	for _, k := range faces {
		a.addFace(k)
	}
	if len(faces) == 0 {
		return a.finish(sets, skin), m.Surface
	}
	sheets := &Mesh{Surface: &mesh.Surface{Nodes: g.Nodes, IDs: g.IDs, Sets: sets}}
	for _, f := range a.Skin() {
		if e := a.Elements[f.Element]; e.Kind.IsFace() {
			sheets.addFace(e.ID, e.Nodes, e.Kind.Corners())
		}
	}
	sheets.dropCollapsed()
	s, own := sheets.Surface, sheets.Surface.Triangles
	s.Orient()
	s.Triangles = nil
	for _, tri := range m.Surface.Triangles {
		s.Triangles = append(s.Triangles, [3]int32(Pick(skin, tri[:])))
	}
	s.Triangles = append(s.Triangles, own...)
	return a.finish(sets, dropUnused(s)), s
}

// assembly collects elements over all nodes of a grid.
type assembly struct {
	*mesh.Solid
	grid *Grid
	// elementsOf holds the elements of each cell, and nextID is free for one that is only part of a cell.
	elementsOf [][]int32
	nextID     int64
}

func newAssembly(g *Grid) *assembly {
	a := &assembly{Solid: &mesh.Solid{Nodes: g.Nodes}, grid: g, elementsOf: make([][]int32, len(g.Cells))}
	for _, c := range g.Cells {
		a.nextID = max(a.nextID, c.ID+1)
	}
	return a
}

func (a *assembly) add(cell int32, kind mesh.Kind, nodes []int32) {
	id := a.grid.Cells[cell].ID
	if last := len(a.Elements) - 1; a.elementsOf[cell] != nil || cell > 0 && last >= 0 && a.grid.Cells[cell-1].ID == id {
		id, a.nextID = a.nextID, a.nextID+1
	}
	a.elementsOf[cell] = append(a.elementsOf[cell], int32(len(a.Elements)))
	a.Elements = append(a.Elements, mesh.Element{Kind: kind, ID: id, Nodes: slices.Clone(nodes)})
}

func (a *assembly) addFace(cell int32) {
	c := a.grid.Cells[cell]
	corners := c.Corners
	if corners == 0 {
		corners = len(c.Nodes)
	}
	if kind, known := faceKinds[[2]int{corners, len(c.Nodes)}]; known && (a.grid.Deck != nil || isConvex(Pick(a.Nodes, c.Nodes[:corners]))) {
		a.add(cell, kind, c.Nodes)
		return
	}
	pieces := &Mesh{Surface: &mesh.Surface{Nodes: a.Nodes}}
	pieces.addFace(c.ID, c.Nodes, c.Corners)
	pieces.dropCollapsed()
	for _, tri := range pieces.Surface.Triangles {
		a.add(cell, mesh.Tri3, tri[:])
	}
}

// isConvex reports whether a triangle or a quadrilateral turns the same way at each corner.
func isConvex(p []r3.Vec) bool {
	n := len(p)
	normal := r3.Cross(r3.Sub(p[2], p[0]), r3.Sub(p[n-1], p[1]))
	for k := range p {
		if r3.Dot(normal, r3.Cross(r3.Sub(p[(k+1)%n], p[k]), r3.Sub(p[(k+n-1)%n], p[k]))) <= 0 {
			return false
		}
	}
	return true
}

// turnLike makes the elements face as the triangles of their surface do.
func (a *assembly) turnLike(s *mesh.Surface, skin []int32) {
	// An edge of a triangle names the side that it lies on by the triangle's centre.
	type side struct{ centre, normal r3.Vec }
	sides := make(map[[2]int32][]side, 3*len(s.Triangles)/2)
	for t, tri := range s.Triangles {
		for k := range tri {
			i, j := skin[tri[k]], skin[tri[(k+1)%3]]
			key := [2]int32{min(i, j), max(i, j)}
			sides[key] = append(sides[key], side{s.Center(t), s.AreaVector(t)})
		}
	}
	for _, e := range a.Elements {
		n := e.Kind.Corners()
		p, i, j := Pick(a.Nodes, e.Nodes[:n]), e.Nodes[0], e.Nodes[1]
		if len(e.Nodes) > n {
			j = e.Nodes[n]
		}
		inward, best, turned := r3.Sub(r3.Add(p[2], p[n-1]), r3.Add(p[0], p[1])), 0.0, false
		normal, along := r3.Cross(r3.Sub(p[2], p[0]), r3.Sub(p[n-1], p[1])), vec.Unit(r3.Sub(a.Nodes[j], p[0]))
		for _, near := range sides[[2]int32{min(i, j), max(i, j)}] {
			away := r3.Sub(near.centre, p[0])
			if match := r3.Dot(vec.Unit(r3.Sub(away, r3.Scale(r3.Dot(away, along), along))), inward); match > best {
				best, turned = match, r3.Dot(near.normal, normal) < 0
			}
		}
		if turned {
			slices.Reverse(e.Nodes[1:n])
			slices.Reverse(e.Nodes[n:min(2*n, len(e.Nodes))])
		}
	}
}

// finish gives the solid its sets, and leaves it with the nodes that it needs.
func (a *assembly) finish(sets map[string][]int32, skin []int32) *mesh.Solid {
	g, s := a.grid, a.Solid
	s.ElementSets, s.FaceSets = map[string][]int32{}, map[string][]mesh.Face{}
	for name, cells := range g.CellSets {
		if set := slices.Concat(Pick(a.elementsOf, cells)...); len(set) > 0 {
			slices.Sort(set)
			s.ElementSets[name] = slices.Compact(set)
		}
	}
	for name, set := range g.FaceSets {
		for _, f := range set {
			if g.Cells[f.Element].Dim == 2 {
				f.Side++ // the grid counts a face's edges from 0
			}
			for _, e := range a.elementsOf[f.Element] {
				s.FaceSets[name] = append(s.FaceSets[name], mesh.Face{Element: e, Side: f.Side})
			}
		}
	}
	used := slices.Repeat([]bool{g.hasJoints()}, len(g.Nodes))
	for _, i := range skin {
		used[i] = true
	}
	for _, e := range s.Elements {
		for _, i := range e.Nodes {
			used[i] = true
		}
	}
	g.trimSolid(s, used, skin, sets)
	return s
}
