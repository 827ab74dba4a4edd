package meshfile

import (
	"errors"
	"fmt"
	"slices"

	"github.com/shapeopt/shapeopt/mesh"
)

// file turns what a format read into a valid, oriented surface.
func (g *grid) file() (*File, error) {
	dim := 0
	for _, c := range g.cells {
		dim = max(dim, c.dim)
	}
	// Until the unused ones are dropped, the surface has all nodes of the grid.
	s := &mesh.Surface{Nodes: g.nodes, IDs: g.ids}
	f := &File{Surface: s, Planar: g.planar}
	if err := checkNodes(s); err != nil {
		return nil, err
	}
	f.original = original{g.nodes, g.ids, g.join(dim), g.rewrite}
	if err := g.findSets(s); err != nil {
		return nil, err
	}
	used := g.usedNodes(dim)
	if err := g.triangulate(f, dim); err != nil {
		return nil, err
	}
	sets := s.Sets
	kept := dropUnused(s)
	if f.Solid != nil {
		g.trimSolid(f.Solid, used, kept, sets)
	}
	f.Fields, f.CellFields = pickRows(g.fields, len(g.nodes), kept), pickRows(g.cellFields, g.cellRows, f.Cells)
	if g.joining == joinCorners {
		s.IDs = nil
		f.original = original{nodes: slices.Clone(s.Nodes), write: g.rewriteLoose(f)}
	}
	f.Notices, g.cells, g.arena = g.notices, nil, nil // the rewriter keeps g alive
	return f, nil
}

// triangulate makes oriented triangles of the faces, or of the skin of the volume cells.
func (g *grid) triangulate(f *File, dim int) error {
	s, mismatches, turned := f.Surface, 0, 0
	if kept, place := g.distinctCells(dim); dim == 3 {
		f.Solid = g.solid(kept, place)
		mismatches, turned = f.addSkin()
	} else if dim == 2 {
		s.Triangles, f.Cells = make([][3]int32, 0, len(kept)), make([]int64, 0, len(kept))
		for _, c := range kept {
			f.addFace(g.cells[c].id, g.cells[c].nodes, g.cells[c].corners)
		}
	}
	if mismatches > 0 {
		g.notice("at %d places neighbouring elements share four corners but not their faces; took those faces to be inside", mismatches)
	}
	if dropped := f.dropCollapsed(); dropped > 0 && dim == 2 {
		g.notice("left out %d triangles whose corners coincide", dropped)
	}
	if len(s.Triangles) == 0 {
		return errors.New("the file holds no triangles, other faces or volume elements; export a surface or solid mesh")
	}
	// Elements know their outside, also where bodies touch or overlap, unless they are tangled.
	if dim == 2 || !edgesCancel(s) {
		more, consistent := s.Orient()
		turned = max(turned, more)
		if !consistent {
			return errors.New("the surface is one-sided, like a Möbius strip, and so has no outside; repair the mesh")
		}
	}
	if turned > 0 {
		g.notice("turned %d of %d triangles so that all face outward", turned, len(s.Triangles))
	}
	return nil
}

// checkNodes checks the coordinates alone, by way of a surface that is otherwise valid.
func checkNodes(s *mesh.Surface) error {
	if len(s.Nodes) < 3 {
		return fmt.Errorf("the file holds no triangles, and only %d nodes; check that it is whole and of the type that its name says", len(s.Nodes))
	}
	return (&mesh.Surface{Nodes: s.Nodes, IDs: s.IDs, Triangles: [][3]int32{{0, 1, 2}}}).Validate()
}

// usedNodes marks the nodes of the cells of a dimension, and tells of other cells that reach beyond them.
func (g *grid) usedNodes(dim int) []bool {
	used, beyond := make([]bool, len(g.nodes)), 0
	for _, c := range g.cells {
		for _, i := range c.nodes {
			used[i] = used[i] || c.dim == dim
		}
	}
	for _, c := range g.cells {
		if c.dim < dim && len(c.nodes) > 1 && slices.ContainsFunc(c.nodes, func(i int32) bool { return !used[i] }) {
			beyond++
		}
	}
	if beyond > 0 {
		g.notice("left out %d elements of lower dimension that reach beyond the mesh", beyond)
	}
	return used
}

// distinctCells returns the cells of a dimension, less those that lie on the
// corners of an earlier one, and for each cell its place among them, or −1.
func (g *grid) distinctCells(dim int) (kept, place []int32) {
	kept, place = make([]int32, 0, len(g.cells)), slices.Repeat([]int32{-1}, len(g.cells))
	var first map[[8]int32]int32
	if g.overlaid || dim == 3 {
		first = make(map[[8]int32]int32, len(g.cells))
	}
	for k, c := range g.cells {
		if c.dim != dim {
			continue
		}
		if first != nil {
			key := [8]int32{-1, -1, -1, -1, -1, -1, -1, -1}
			slices.Sort(key[:copy(key[:], c.nodes[:c.corners])])
			if earlier, repeats := first[key]; repeats {
				place[k] = earlier
				continue
			}
			first[key] = int32(len(kept))
		}
		place[k], kept = int32(len(kept)), append(kept, int32(k))
	}
	return kept, place
}

// solid makes a solid of the kept cells, over all nodes of the grid.
func (g *grid) solid(kept, place []int32) *mesh.Solid {
	s := &mesh.Solid{Nodes: g.nodes, ElementSets: renumberSets(g.cellSets, place), FaceSets: map[string][]mesh.Face{}}
	s.Elements = make([]mesh.Element, len(kept))
	for e, k := range kept {
		s.Elements[e] = mesh.Element{Kind: g.cells[k].kind, ID: g.cells[k].id, Nodes: g.cells[k].nodes}
	}
	for name, set := range s.ElementSets {
		slices.Sort(set)
		if len(set) == 0 {
			delete(s.ElementSets, name)
		} else {
			s.ElementSets[name] = slices.Compact(set)
		}
	}
	for name, set := range g.faceSets {
		for _, f := range set {
			if e := place[f.Element]; e >= 0 {
				s.FaceSets[name] = append(s.FaceSets[name], mesh.Face{Element: e, Side: f.Side})
			}
		}
	}
	return s
}

// trimSolid leaves the solid with the used nodes, and links it to those of its skin.
func (g *grid) trimSolid(s *mesh.Solid, used []bool, skin []int32, sets map[string][]int32) {
	kept, index := marked(used)
	s.Nodes, s.IDs, s.NodeSets = pick(g.nodes, kept), pickIDs(g.ids, kept), renumberSets(sets, index)
	s.SurfaceNodes = pick(index, skin)
	for _, element := range s.Elements {
		for k, i := range element.Nodes {
			element.Nodes[k] = index[i]
		}
	}
}
