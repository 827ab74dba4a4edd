package sparse

import "slices"

// Widen makes room for every pair of nodes within each clique, and sets the matrix to zero.
func (m *Matrix) Widen(cliques [][]int32) {
	start, nodes := m.elementStart, m.elementNodes
	for _, clique := range cliques {
		m.elementNodes = append(m.elementNodes, clique...)
		m.elementStart = append(m.elementStart, len(m.elementNodes))
	}
	m.connect(m.graph.Len())
	m.elementStart, m.elementNodes = slices.Clip(start), slices.Clip(nodes)
	m.values = make([]float64, len(m.graph.Neighbours)*m.block*m.block)
}

func (m *Matrix) entry(row, column int) *float64 {
	b := m.block
	return &m.blockAt(int32(row/b), int32(column/b))[row%b*b+column%b]
}

// Add adds to one entry, for which there must be room.
func (m *Matrix) Add(row, column int, value float64) { *m.entry(row, column) += value }

// Eliminate replaces the unknown of a row by Σ factors[k]·(the unknown masters[k]), which leaves its row and
// column zero. There must be room for the masters with each other, and with all that the unknown is coupled to.
func (m *Matrix) Eliminate(row int, masters []int, factors []float64) {
	diagonal := *m.entry(row, row)
	*m.entry(row, row) = 0
	for _, other := range m.graph.Of(int32(row / m.block)) {
		for column := int(other) * m.block; column < int(other+1)*m.block; column++ {
			value := *m.entry(row, column)
			if value == 0 {
				continue
			}
			*m.entry(row, column), *m.entry(column, row) = 0, 0
			for k, master := range masters {
				*m.entry(master, column) += factors[k] * value
				*m.entry(column, master) += factors[k] * value
			}
		}
	}
	for k := 0; k < len(masters) && diagonal != 0; k++ {
		for l, other := range masters {
			*m.entry(masters[k], other) += factors[k] * factors[l] * diagonal
		}
	}
}
