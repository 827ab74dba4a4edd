package grid

import (
	"slices"

	"github.com/shapeopt/shapeopt/mesh"
)

// findSets gives the surface a set of nodes for each set of the file. Where
// names clash, a set of nodes goes before one of faces, and that before one of cells.
func (g *Grid) findSets(s *mesh.Surface) error {
	s.Sets = map[string][]int32{}
	seen, round := make([]int32, len(g.Nodes)), int32(0)
	collect := func(name string, members int, nodesOf func(k int) []int32) {
		set, work := []int32{}, 0
		round++
		for k := range members {
			nodes := nodesOf(k)
			work += len(nodes)
			for _, i := range nodes {
				if seen[i] != round {
					seen[i], set = round, append(set, i)
				}
			}
		}
		slices.Sort(set)
		s.Sets[name] = set
		g.budget -= int64(work / 8)
	}
	for name, set := range g.CellSets {
		collect(name, len(set), func(k int) []int32 { return g.Cells[set[k]].Nodes })
	}
	for name, set := range g.FaceSets {
		collect(name, len(set), func(k int) []int32 { return g.Cells[set[k].Element].side(int(set[k].Side)) })
	}
	for name, set := range g.NodeSets {
		collect(name, 1, func(int) []int32 { return set })
	}
	return g.Spend(0)
}

// setsOfFaces takes the results of distinctCells.
func (g *Grid) setsOfFaces(kept, place []int32) map[string][]int64 {
	sets := map[string][]int64{}
	for name, set := range g.CellSets {
		if g.NodeSets[name] != nil || g.FaceSets[name] != nil || slices.ContainsFunc(set, func(c int32) bool { return place[c] < 0 }) {
			continue
		}
		for _, c := range set {
			sets[name] = append(sets[name], g.Cells[kept[place[c]]].ID)
		}
	}
	return sets
}

// side returns the nodes of a face of a volume cell or an edge of a flat one;
// for a side that the cell lacks, all its nodes.
func (c *Cell) side(k int) []int32 {
	switch {
	case c.Dim == 3 && k >= 0 && k < c.Kind.Sides():
		nodes, _ := (&mesh.Element{Kind: c.Kind, Nodes: c.Nodes}).Side(k)
		return nodes
	case c.Dim == 2 && k >= 0 && k < c.Corners:
		nodes := []int32{c.Nodes[k], c.Nodes[(k+1)%c.Corners]}
		if len(c.Nodes) > c.Corners {
			nodes = append(nodes, c.Nodes[c.Corners+k])
		}
		return nodes
	}
	return c.Nodes
}
