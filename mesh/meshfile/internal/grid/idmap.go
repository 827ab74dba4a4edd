package grid

import (
	"fmt"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// IDMap finds indices by id. Its zero value is empty.
type IDMap struct {
	dense  []int32 // 1 + the index of a small id, or 0
	sparse map[int64]int32
	count  int64
}

// add reports false if the id is there already.
func (n *IDMap) add(id int64, index int) bool {
	if _, taken := n.Find(id); taken {
		return false
	}
	n.count++
	if id >= 0 && id < 4*n.count+1024 {
		n.dense = append(n.dense, make([]int32, max(0, int(id)+1-len(n.dense)))...)
		n.dense[id] = int32(index + 1)
		return true
	}
	if n.sparse == nil {
		n.sparse = map[int64]int32{}
	}
	n.sparse[id] = int32(index)
	return true
}

// Find returns the index of an id, and whether it has one.
func (n *IDMap) Find(id int64) (int32, bool) {
	if id >= 0 && id < int64(len(n.dense)) && n.dense[id] > 0 {
		return n.dense[id] - 1, true
	}
	index, found := n.sparse[id]
	return index, found
}

// Between returns the indices of the ids first, first + step, … up to last that
// exist, and the work that this took, which the length of the range does not set.
func (n *IDMap) Between(first, last, step int64) (indices []int32, work int) {
	for id := max(first, (first%step+step)%step); id <= last && id < int64(len(n.dense)); id += step {
		work++
		if n.dense[id] > 0 {
			indices = append(indices, n.dense[id]-1)
		}
	}
	if count := (last-first)/step + 1; count < int64(len(n.sparse)) {
		for id := first; id <= last; id += step {
			if index, found := n.sparse[id]; found {
				indices = append(indices, index)
			}
		}
		return indices, work + int(max(0, count))
	}
	for id, index := range n.sparse { // in any order, as sets are sorted later
		if id >= first && id <= last && (id-first)%step == 0 {
			indices = append(indices, index)
		}
	}
	return indices, work + len(n.sparse)
}

// AddNode appends a node of a format that has ids, and its place in the file.
func (g *Grid) AddNode(index *IDMap, id int64, p r3.Vec, at textfile.Span) error {
	if !index.add(id, len(g.Nodes)) {
		return definedTwice("node", id)
	}
	g.Nodes, g.IDs, g.Spans = append(g.Nodes, p), append(g.IDs, id), append(g.Spans, at)
	return nil
}

// AddElement is AddCell for a cell that sets name by its id.
func (g *Grid) AddElement(index *IDMap, t *CellType, id int64, nodes []int32) error {
	if !index.add(id, len(g.Cells)) {
		return definedTwice("element", id)
	}
	return g.AddCell(t, id, nodes)
}

func definedTwice(what string, id int64) error {
	return fmt.Errorf("%s %d is defined twice; renumber the mesh", what, id)
}

// Node finds a node that an element uses.
func (n *IDMap) Node(c *textfile.Checker, element, id int64) int32 {
	index, found := n.Find(id)
	if !found {
		c.Fail("element %d uses node %d, which the file does not define; check that the file is whole", element, id)
	}
	return index
}
