package sparse

import "slices"

// Values returns the entries, block by block and in each by row, to be changed in place.
func (m *Matrix) Values() []float64 { return m.values }

// Place returns where the block of two nodes starts among the Values, or −1 if the pattern has no room for it.
func (m *Matrix) Place(node, other int32) int {
	k, found := slices.BinarySearch(m.graph.Of(node), other)
	if !found {
		return -1
	}
	return (m.graph.Start[node] + k) * m.block * m.block
}
