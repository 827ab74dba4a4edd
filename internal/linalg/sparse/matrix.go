// Package sparse holds the project's sparse symmetric matrix and its direct solver.
//
// The pattern and its analysis are made once; values and factor as often as needed:
//
//	a := sparse.NewMatrix(nodes, 3, len(elements), nodesOf)
//	analysis := sparse.Analyze(a) // tells the cost
//	factor := analysis.NewCholesky()
//
//	a.Assemble(stiffnessOf)
//	err := factor.Factorize(a)
//	factor.Solve(x, 1)
//
// All results are the same to the bit for any number of threads.
package sparse

import (
	"runtime"
	"slices"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse/ordering"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// batchValues is how many values of element matrices Assemble holds at a time.
const batchValues = 1 << 17

// Matrix is a symmetric matrix that is a sum of element matrices. Unknown c of
// node i has the row i·block + c.
type Matrix struct {
	block  int
	graph  ordering.Graph // each node's sorted neighbours, itself included
	values []float64      // a block × block matrix, by row, for each neighbour

	elementStart []int
	elementNodes []int32
	largest      int // nodes in the largest element
	batch        []float64
}

// NewMatrix returns a zero matrix with block unknowns at each node, and room for
// the diagonal and for every pair of nodes that share an element. An edge is an
// element with two nodes. The slices from nodesOf are copied at once.
func NewMatrix(nodes, block, elements int, nodesOf func(element int) []int32) *Matrix {
	m := &Matrix{block: block, elementStart: make([]int, elements+1), largest: 1}
	for e := range elements {
		m.elementNodes = append(m.elementNodes, nodesOf(e)...)
		m.elementStart[e+1] = len(m.elementNodes)
		m.largest = max(m.largest, len(m.element(e)))
	}
	m.connect(nodes)
	m.values = make([]float64, len(m.graph.Neighbours)*block*block)
	return m
}

func (m *Matrix) element(e int) []int32 {
	return m.elementNodes[m.elementStart[e]:m.elementStart[e+1]]
}

// connect builds the graph from the elements.
func (m *Matrix) connect(nodes int) {
	around := group(nodes, func(add func(node, element int32)) {
		for e := range len(m.elementStart) - 1 {
			for _, node := range m.element(e) {
				add(node, int32(e))
			}
		}
	})
	start, list, seenBy := make([]int, nodes+1), []int32(nil), filled(nodes, -1)
	for node := range int32(nodes) {
		list, seenBy[node] = append(list, node), node
		for _, e := range around.of(node) {
			for _, other := range m.element(int(e)) {
				if seenBy[other] != node {
					list, seenBy[other] = append(list, other), node
				}
			}
		}
		slices.Sort(list[start[node]:])
		start[node+1] = len(list)
	}
	m.graph = ordering.Graph{Start: start, Neighbours: list}
}

// Size returns the number of rows.
func (m *Matrix) Size() int { return m.graph.Len() * m.block }

// blockAt returns the values that couple two nodes of one element.
func (m *Matrix) blockAt(node, other int32) []float64 {
	k, _ := slices.BinarySearch(m.graph.Of(node), other)
	size := m.block * m.block
	return m.values[(m.graph.Start[node]+k)*size:][:size]
}

// Assemble sets the matrix to the sum of the element matrices. It calls fill from
// several threads, with a zeroed square matrix, stored by row, that has block rows
// for each node of the element. fill must set both triangles.
func (m *Matrix) Assemble(fill func(element int, local []float64)) {
	clear(m.values)
	elements, room := len(m.elementStart)-1, m.largest*m.largest*m.block*m.block
	batch, threads := max(1, min(elements, batchValues/room)), runtime.GOMAXPROCS(0)
	if m.batch == nil {
		m.batch = make([]float64, batch*room)
	}
	for first := 0; first < elements; first += batch {
		count := min(batch, elements-first)
		parallel.For(count, 1+batch/32, func(lo, hi int) {
			clear(m.batch[lo*room : hi*room])
			for e := lo; e < hi; e++ {
				side := len(m.element(first+e)) * m.block
				fill(first+e, m.batch[e*room:][:side*side])
			}
		})
		// One thread sums a row, in the order of the elements. Rows are dealt out by 32 nodes.
		parallel.For(threads, 1, func(thread, _ int) {
			for e := range count {
				nodes := m.element(first + e)
				for i, node := range nodes {
					if uint32(node)/32%uint32(threads) == uint32(thread) {
						m.addRows(node, nodes, m.batch[e*room+i*len(nodes)*m.block*m.block:])
					}
				}
			}
		})
	}
}

// addRows adds one node's rows of the matrix of an element with the given nodes.
func (m *Matrix) addRows(node int32, nodes []int32, rows []float64) {
	b := m.block
	for j, other := range nodes {
		values := m.blockAt(node, other)
		for r := range b {
			for c, value := range rows[(r*len(nodes)+j)*b:][:b] {
				values[r*b+c] += value
			}
		}
	}
}

// Fix replaces the rows and columns of the fixed unknowns by those of the
// identity, so that a solve leaves these unknowns as the right-hand side has them.
func (m *Matrix) Fix(fixed []bool) {
	b := m.block
	for row, isFixed := range fixed {
		if !isFixed {
			continue
		}
		node, r := int32(row/b), row%b
		for _, other := range m.graph.Of(node) {
			clear(m.blockAt(node, other)[r*b:][:b])
			mirror := m.blockAt(other, node)
			for c := range b {
				mirror[c*b+r] = 0
			}
		}
		m.blockAt(node, node)[r*b+r] = 1
	}
}

// MulVec sets y = A x. The two must not overlap.
func (m *Matrix) MulVec(y, x []float64) {
	b := m.block
	parallel.For(m.graph.Len(), parallel.Light/b/b+1, func(lo, hi int) {
		for node := lo; node < hi; node++ {
			values := m.values[m.graph.Start[node]*b*b:]
			for r := range b {
				sum := 0.0
				for k, other := range m.graph.Of(int32(node)) {
					for c, value := range values[(k*b+r)*b:][:b] {
						sum += value * x[int(other)*b+c]
					}
				}
				y[node*b+r] = sum
			}
		}
	})
}
