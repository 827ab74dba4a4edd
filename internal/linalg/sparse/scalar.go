package sparse

import "slices"

// Values returns the entries of a matrix with one unknown per node, to be changed in place.
func (m *Matrix) Values() []float64 { return m.values }

// Place returns where the entry of a row and a column is among the Values, or −1
// if the pattern has no room for it.
func (m *Matrix) Place(row, column int32) int {
	k, found := slices.BinarySearch(m.graph.Of(row), column)
	if !found {
		return -1
	}
	return m.graph.Start[row] + k
}
