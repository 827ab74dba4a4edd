package meshfile

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/spatial/r3"
)

// numbering finds indices by id. Its zero value is empty.
type numbering struct {
	dense  []int32 // 1 + the index of a small id, or 0
	sparse map[int64]int32
	count  int64
}

var errTaken = errors.New("is defined twice; renumber the mesh")

// add fails with errTaken if the id is there already.
func (n *numbering) add(id int64, index int) error {
	if _, taken := n.find(id); taken {
		return errTaken
	}
	n.count++
	if id >= 0 && id < 4*n.count+1024 {
		n.dense = append(n.dense, make([]int32, max(0, int(id)+1-len(n.dense)))...)
		n.dense[id] = int32(index + 1)
		return nil
	}
	if n.sparse == nil {
		n.sparse = map[int64]int32{}
	}
	n.sparse[id] = int32(index)
	return nil
}

func (n *numbering) find(id int64) (int32, bool) {
	if id >= 0 && id < int64(len(n.dense)) && n.dense[id] > 0 {
		return n.dense[id] - 1, true
	}
	index, found := n.sparse[id]
	return index, found
}

// between returns the indices of the ids first, first + step, … up to last that
// exist, and the work that this took, which the length of the range does not set.
func (n *numbering) between(first, last, step int64) (indices []int32, work int) {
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

// addNode appends a node of a format that has ids.
func (g *grid) addNode(index *numbering, id int64, p r3.Vec) error {
	if err := index.add(id, len(g.nodes)); err != nil {
		return fmt.Errorf("node %d %w", id, err)
	}
	g.nodes, g.ids = append(g.nodes, p), append(g.ids, id)
	return nil
}

// node finds a node that an element uses.
func (n *numbering) node(element, id int64) (int32, error) {
	index, found := n.find(id)
	if !found {
		return 0, fmt.Errorf("element %d uses node %d, which the file does not define; check that the file is whole", element, id)
	}
	return index, nil
}
