package tetmesh

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/tetmesh/adapt"
	"github.com/shapeopt/shapeopt/internal/tetmesh/brep"
	"github.com/shapeopt/shapeopt/mesh"
)

// source is the solid that is remeshed, with what has to be kept of it.
type source struct {
	*mesh.Solid
	kind   mesh.Kind
	labels []int32
	// elementsAt lists the elements of each node.
	elementsAt [][]int32
	kept       []bool

	// groups holds the faces whose outlines are kept: the patches of the options,
	// then those that faceSets and wholeFaces index by the name of a set.
	groups               [][]mesh.Face
	faceSets, wholeFaces map[string]int
	// groupsOf lists the groups of each face.
	groupsOf map[mesh.Face][]int
	// lines holds the edges that sets of nodes run along.
	lines [][2]int32
	walls []wall

	model *brep.Model
	// strata holds what each node lies on.
	strata []int32
}

// wall is a face that keeps its shape: on the skin, between labels, or in a group.
type wall struct {
	// sides holds the face, and the one on its back, whose Element is none on the skin.
	sides [2]mesh.Face
	nodes []int32
}

func newSource(s *mesh.Solid, o *Options) (*source, error) {
	old := &source{Solid: s, kind: s.Elements[0].Kind, labels: o.Labels, kept: marks(len(s.Nodes), o.Keep), groups: slices.Clone(o.Patches)}
	old.listElements()
	for _, i := range o.Keep {
		if len(old.elementsAt[i]) == 0 {
			return nil, fmt.Errorf("node %d at %s is to be kept, but no element has it", s.IDs[i], vec.Format(s.Nodes[i]))
		}
	}
	old.faceSets, old.groupsOf = map[string]int{}, map[mesh.Face][]int{}
	for _, name := range slices.Sorted(maps.Keys(s.FaceSets)) {
		old.faceSets[name], old.groups = len(old.groups), append(old.groups, s.FaceSets[name])
	}
	for group := range old.groups {
		old.noteGroup(group)
	}
	if err := old.findWalls(); err != nil {
		return nil, err
	}
	old.sortNodeSets()
	return old, nil
}

func (old *source) listElements() {
	counts := make([]int, len(old.Nodes))
	for _, element := range old.Elements {
		for _, i := range element.Nodes {
			counts[i]++
		}
	}
	arena := make([]int32, old.kind.Nodes()*len(old.Elements))
	old.elementsAt = make([][]int32, len(old.Nodes))
	for i, count := range counts {
		old.elementsAt[i], arena = arena[:0:count], arena[count:]
	}
	for e, element := range old.Elements {
		for _, i := range element.Nodes {
			old.elementsAt[i] = append(old.elementsAt[i], int32(e))
		}
	}
}

func (old *source) noteGroup(group int) {
	for _, f := range old.groups[group] {
		if !slices.Contains(old.groupsOf[f], group) {
			old.groupsOf[f] = append(old.groupsOf[f], group)
		}
	}
}

// label returns that of an element, or none for none.
func (old *source) label(e int32) int32 {
	if e == none || old.labels == nil {
		return min(e, 0)
	}
	return old.labels[e]
}

// sideNodes lists the nodes of each face of a mesh.Tet10 as mesh.Element.Side does.
var sideNodes = [4][6]int{{0, 2, 1, 6, 5, 4}, {0, 1, 3, 4, 8, 7}, {1, 2, 3, 5, 9, 8}, {2, 0, 3, 6, 7, 9}}

// appendFace appends the nodes of a face.
func (old *source) appendFace(nodes []int32, f mesh.Face) []int32 {
	element := old.Elements[f.Element].Nodes
	for _, k := range sideNodes[f.Side] {
		if k < len(element) {
			nodes = append(nodes, element[k])
		}
	}
	return nodes
}

// back returns the face that lies against another, or one whose Element is none.
func (old *source) back(f mesh.Face) (mesh.Face, error) {
	var buffers [2][6]int32
	n, found := old.appendFace(buffers[0][:0], f), mesh.Face{Element: none}
	for _, e := range old.elementsAt[n[0]] {
		corners := old.Elements[e].Nodes[:4]
		if e == f.Element || !slices.Contains(corners, n[1]) || !slices.Contains(corners, n[2]) {
			continue
		}
		apex := slices.IndexFunc(corners, func(i int32) bool { return !slices.Contains(n[:3], i) })
		other := mesh.Face{Element: e, Side: [4]int32{2, 3, 1, 0}[apex]}
		o := old.appendFace(buffers[1][:0], other)
		opposed := o[(slices.Index(o, n[1])+1)%3] == n[0]
		if found.Element != none || !opposed || slices.ContainsFunc(o, func(i int32) bool { return !slices.Contains(n, i) }) {
			return found, fmt.Errorf("elements %d and %d near %s overlap, or share only some nodes of a face; mesh the part again",
				old.Elements[f.Element].ID, old.Elements[e].ID, vec.Format(old.Nodes[n[0]]))
		}
		found = other
	}
	return found, nil
}

// findWalls lists each wall once. One between two elements faces so that those of a patch agree.
func (old *source) findWalls() error {
	for e := range int32(len(old.Elements)) {
		for side := range int32(len(adapt.Sides)) {
			front := mesh.Face{Element: e, Side: side}
			back, err := old.back(front)
			if err != nil {
				return err
			}
			if back.Element == none || cmp.Or(cmp.Compare(old.label(e), old.label(back.Element)),
				slices.Compare(old.groupsOf[front], old.groupsOf[back]),
				cmp.Compare(e, back.Element)*len(old.groupsOf[front])) > 0 {
				old.walls = append(old.walls, wall{[2]mesh.Face{front, back}, old.appendFace(nil, front)})
			}
		}
	}
	return nil
}

func (old *source) bow(a, b, middle int32) r3.Vec {
	return r3.Sub(old.Nodes[middle], r3.Scale(0.5, r3.Add(old.Nodes[a], old.Nodes[b])))
}

func (old *source) triangles() [][3]int32 {
	triangles := make([][3]int32, len(old.walls))
	for k, w := range old.walls {
		triangles[k] = [3]int32(w.nodes)
	}
	return triangles
}

// input describes the walls. Those that have the same labels and groups on each side are one group.
func (old *source) input() *brep.Input {
	in := &brep.Input{Nodes: old.Nodes, Triangles: old.triangles(), Lines: old.lines, Smooth: old.kind == mesh.Tet4}
	numbers := map[string]int32{}
	var key []byte
	for _, w := range old.walls {
		key = key[:0]
		for _, f := range w.sides {
			key = fmt.Append(key, f.Element == none, old.label(f.Element), old.groupsOf[f])
		}
		if _, known := numbers[string(key)]; !known {
			numbers[string(key)] = int32(len(numbers))
		}
		in.Groups = append(in.Groups, numbers[string(key)])
		if n := w.nodes; old.kind == mesh.Tet10 {
			in.Bows = append(in.Bows, [3]r3.Vec{old.bow(n[0], n[1], n[3]), old.bow(n[1], n[2], n[4]), old.bow(n[2], n[0], n[5])})
		}
	}
	return in
}

// carryGroups returns the new faces of each group, in the order of the elements.
func (old *source) carryGroups(out *output) [][]mesh.Face {
	groups := make([][]mesh.Face, len(old.groups))
	for slot := range out.adapted.Faces {
		if f := &out.adapted.Faces[slot]; !f.Gone() {
			for k, side := range out.sides(f) {
				for _, group := range old.groupsOf[old.walls[f.Facet].sides[k]] {
					groups[group] = append(groups[group], side)
				}
			}
		}
	}
	for _, faces := range groups {
		slices.SortFunc(faces, func(a, b mesh.Face) int {
			return cmp.Or(cmp.Compare(a.Element, b.Element), cmp.Compare(a.Side, b.Side))
		})
	}
	return groups
}
