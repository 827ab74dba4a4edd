package meshfile

import (
	"errors"
	"slices"

	"github.com/shapeopt/shapeopt/mesh"
)

// findSets gives the surface a set of nodes for each set of the file. Where
// names clash, a set of nodes goes before one of faces, and that before one of cells.
func (g *grid) findSets(s *mesh.Surface) error {
	s.Sets = map[string][]int32{}
	seen, round := make([]int32, len(g.nodes)), int32(0)
	collect := func(name string, members int, nodesOf func(k int) []int32) error {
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
		return g.spend(work / 8)
	}
	var err error
	for name, set := range g.cellSets {
		err = errors.Join(err, collect(name, len(set), func(k int) []int32 { return g.cells[set[k]].nodes }))
	}
	for name, set := range g.faceSets {
		err = errors.Join(err, collect(name, len(set), func(k int) []int32 { return g.cells[set[k].Element].side(int(set[k].Side)) }))
	}
	for name, set := range g.nodeSets {
		err = errors.Join(err, collect(name, 1, func(int) []int32 { return set }))
	}
	if err != nil {
		return errTooMany
	}
	return nil
}

// side returns the nodes of a face of a volume cell or an edge of a flat one;
// for a side that the cell lacks, all its nodes.
func (c *cell) side(k int) []int32 {
	switch {
	case c.dim == 3 && k >= 0 && k < c.kind.Sides():
		nodes, _ := (&mesh.Element{Kind: c.kind, Nodes: c.nodes}).Side(k)
		return nodes
	case c.dim == 2 && k >= 0 && k < c.corners:
		nodes := []int32{c.nodes[k], c.nodes[(k+1)%c.corners]}
		if len(c.nodes) > c.corners {
			nodes = append(nodes, c.nodes[c.corners+k])
		}
		return nodes
	}
	return c.nodes
}
