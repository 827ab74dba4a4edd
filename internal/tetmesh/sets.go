package tetmesh

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/tetmesh/adapt"
	"github.com/shapeopt/shapeopt/mesh"
)

// fewNodes is the size up to which a set that is no face is taken for single nodes.
const fewNodes = 12

// sortNodeSets finds what each set of nodes stands for: whole faces, which become
// a group; lines; single nodes, which are kept; or else a zone.
func (old *source) sortNodeSets() {
	old.wholeFaces = map[string]int{}
	var flat *mesh.Geometry
	for _, name := range slices.Sorted(maps.Keys(old.NodeSets)) {
		set := old.usedAmong(old.NodeSets[name])
		if len(set) == 0 || old.namesElements(name) || old.isEverywhere(set) {
			continue
		}
		if group, found := old.faceSets[name]; found && slices.Equal(set, nodesOfFaces(old.Solid, old.groups[group])) {
			old.wholeFaces[name] = group
			continue
		}
		in := marks(len(old.Nodes), set)
		covered := where(len(old.walls), func(k int32) bool { return allIn(in, old.walls[k].nodes) })
		if old.kind == mesh.Tet4 {
			if flat == nil {
				flat = mesh.NewGeometry(&mesh.Surface{Nodes: old.Nodes, Triangles: old.triangles()})
			}
			covered = withoutBridges(flat, covered)
		}
		faces := make([]mesh.Face, len(covered))
		for k, w := range covered {
			faces[k] = old.walls[w].sides[0]
		}
		switch {
		case slices.Equal(set, nodesOfFaces(old.Solid, faces)):
			old.wholeFaces[name], old.groups = len(old.groups), append(old.groups, faces)
			old.noteGroup(len(old.groups) - 1)
		case len(set) <= fewNodes:
			old.keep(set)
		case len(covered) == 0 && !old.coversInnerFace(set, in):
			old.keepLines(set, in)
		}
	}
}

// usedAmong returns those of some nodes that elements have, in ascending order.
func (old *source) usedAmong(set []int32) []int32 {
	return slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(set))), func(i int32) bool { return len(old.elementsAt[i]) == 0 })
}

func (old *source) isEverywhere(set []int32) bool {
	unused := 0
	for _, elements := range old.elementsAt {
		if len(elements) == 0 {
			unused++
		}
	}
	return len(set)+unused == len(old.Nodes)
}

// namesElements reports whether a set of nodes has just those of the set of elements of its name.
func (old *source) namesElements(name string) bool {
	elements, found := old.ElementSets[name]
	return found && slices.Equal(old.NodeSets[name], nodesOfElements(old.Solid, elements))
}

func (old *source) keep(nodes []int32) {
	for _, i := range nodes {
		old.kept[i] = true
	}
}

func (old *source) coversInnerFace(set []int32, in []bool) bool {
	var buffer [6]int32
	for _, i := range set {
		for _, e := range old.elementsAt[i] {
			for side := range int32(len(adapt.Sides)) {
				if allIn(in, old.appendFace(buffer[:0], mesh.Face{Element: e, Side: side})) {
					return old.kind == mesh.Tet10 || allIn(in, old.Elements[e].Nodes)
				}
			}
		}
	}
	return false
}

// keepLines makes lines of the walls' edges that lie in a set, and keeps its nodes that no line passes.
func (old *source) keepLines(set []int32, in []bool) {
	passes, seen := map[int32]int{}, map[[2]int32]bool{}
	for _, w := range old.walls {
		for k, a := range w.nodes[:3] {
			b, middle := w.nodes[(k+1)%3], w.nodes[min(3+k, len(w.nodes)):min(4+k, len(w.nodes))]
			if ends := [2]int32{min(a, b), max(a, b)}; in[a] && in[b] && allIn(in, middle) && !seen[ends] {
				seen[ends], old.lines = true, append(old.lines, ends)
				passes[a]++
				passes[b]++
				for _, i := range middle {
					passes[i] = 2
				}
			}
		}
	}
	old.keep(slices.DeleteFunc(slices.Clone(set), func(i int32) bool { return passes[i] == 2 }))
}

// Strata number the curves and then the patches of the model from 0, with these beside them.
const inside, fixed = -1, -2

// stratum returns what the middle of the edge between two vertices lies on, or a vertex if they are the same.
func (old *source) stratum(m *adapt.Mesh, a, b int32) int32 {
	curve, stays := m.Vertices[a].Curve, m.Vertices[a].Pinned
	if a != b {
		e := m.Edge(a, b)
		curve, stays = e.Curve, e.Locked && old.kind == mesh.Tet10
	}
	switch f := m.FaceOn(a, b); {
	case stays:
		return fixed
	case curve != none:
		return curve
	case f != nil:
		return int32(len(old.model.Curves)) + old.model.Facets[f.Facet].Patch
	}
	return inside
}

// findStrata looks at the mesh before it is adapted.
func (old *source) findStrata(m *adapt.Mesh) {
	old.strata = slices.Repeat([]int32{fixed}, len(old.Nodes))
	seen := make([]bool, len(old.Nodes))
	note := func(i, a, b int32) {
		if i != none && !seen[i] {
			seen[i], old.strata[i] = true, old.stratum(m, a, b)
		}
	}
	eachEdge(old.Solid, func(a, b, middle int32) {
		note(a, a, a)
		note(b, b, b)
		note(middle, a, b)
	})
}

// carryNodeSets returns the new sets. A new node is in a zone if its parents are.
func (old *source) carryNodeSets(out *output, groups [][]mesh.Face, same []int32, origins []Origin) map[string][]int32 {
	sets := map[string][]int32{}
	var parents [][]int32
	for name, set := range old.NodeSets {
		if group, found := old.wholeFaces[name]; found {
			sets[name] = nodesOfFaces(out.Solid, groups[group])
			continue
		}
		if old.namesElements(name) {
			sets[name] = nodesOfElements(out.Solid, out.ElementSets[name])
			continue
		}
		if parents == nil {
			parents = old.parents(out, same, origins)
		}
		in := marks(len(old.Nodes), set)
		sets[name] = where(len(out.Nodes), func(i int32) bool { return allIn(in, parents[i]) })
		if len(sets[name]) == 0 && len(set) > 0 {
			sets[name] = []int32{nearestOf(out.Nodes, where(len(out.Nodes), func(int32) bool { return true }), old.Nodes[set[0]])}
		}
	}
	return sets
}

// parents returns, for each new node, the nearest old one on the same curve, on
// the same patch, or inside. That moves the border of a zone neither way on the
// whole, and keeps a set off the curves and patches that it only touches. Where
// there is no such node, the parents are those that the new one lies between.
func (old *source) parents(out *output, same []int32, origins []Origin) [][]int32 {
	const between = 1e-6 // the least weight that is not rounding
	parents, arena := make([][]int32, len(out.Nodes)), make([]int32, 0, len(out.Nodes))
	var candidates []int32
	for i, ends := range out.ends {
		first, nodes := len(arena), old.Elements[origins[i].Element].Nodes
		if same[i] != none {
			arena = append(arena, same[i])
			parents[i] = arena[first:]
			continue
		}
		stratum := old.stratum(out.adapted, ends[0], ends[1])
		candidates = old.appendOn(candidates[:0], stratum, nodes)
		for k := 0; k < 4 && len(candidates) == 0; k++ {
			for _, e := range old.elementsAt[nodes[k]] {
				candidates = old.appendOn(candidates, stratum, old.Elements[e].Nodes)
			}
		}
		if len(candidates) > 0 {
			arena = append(arena, nearestOf(old.Nodes, candidates, out.Nodes[i]))
		}
		for k := 0; k < 4 && len(candidates) == 0; k++ {
			if origins[i].At[k] > between {
				arena = append(arena, nodes[k])
			}
		}
		parents[i] = arena[first:]
	}
	return parents
}

// appendOn appends those of some nodes that lie on a stratum.
func (old *source) appendOn(list []int32, stratum int32, nodes []int32) []int32 {
	for _, i := range nodes {
		if old.strata[i] == stratum {
			list = append(list, i)
		}
	}
	return list
}

// nearestOf returns the first of some points that is nearest to p, but for rounding.
func nearestOf(points []r3.Vec, among []int32, p r3.Vec) (nearest int32) {
	const margin = 1 - 1e-6
	least := math.Inf(1)
	for _, i := range among {
		if distance := vec.Distance(points[i], p); distance < least {
			nearest, least = i, margin*distance
		}
	}
	return nearest
}

// carryElementSets puts a new element in the sets of the old one, of its label, that holds its centre.
func (old *source) carryElementSets(out *output, finder *locator) map[string][]int32 {
	sets := map[string][]int32{}
	var centres []r3.Vec
	var parents []int32
	for name, set := range old.ElementSets {
		in := marks(len(old.Elements), set)
		if !slices.Contains(in, false) {
			sets[name] = where(len(out.Elements), func(int32) bool { return true })
			continue
		}
		for e := len(parents); e < len(out.Elements); e++ {
			centres = append(centres, centreOf(out.Nodes, out.Elements[e].Nodes))
			parents = append(parents, finder.locate(centres[e], func(before int32) bool { return old.label(before) == out.labels[e] }).Element)
		}
		sets[name] = where(len(out.Elements), func(e int32) bool { return in[parents[e]] })
		if len(sets[name]) == 0 && len(set) > 0 {
			sets[name] = []int32{nearestOf(centres, where(len(centres), func(int32) bool { return true }), centreOf(old.Nodes, old.Elements[set[0]].Nodes))}
		}
	}
	return sets
}
