package sparse

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// problem is a positive definite sum of seeded random element matrices.
type problem struct {
	nodes, block int
	elements     [][]int32
}

// withDiagonal adds an element for each single node.
func withDiagonal(nodes, block int, elements [][]int32) problem {
	for node := range int32(nodes) {
		elements = append(elements, []int32{node})
	}
	return problem{nodes, block, elements}
}

// grid returns the cells of a lattice of nodes, flat if nz is 1.
func grid(nx, ny, nz int32) (cells [][]int32) {
	for z := range max(1, nz-1) {
		for y := range ny - 1 {
			for x := range nx - 1 {
				var cell []int32
				for corner := range 4 * min(nz, 2) {
					cell = append(cell, x+corner&1+nx*(y+corner>>1&1+ny*(z+corner>>2)))
				}
				cells = append(cells, cell)
			}
		}
	}
	return cells
}

// randomProblem has elements of up to four nodes, which may repeat.
func randomProblem(seed uint64) problem {
	random := rand.New(rand.NewPCG(seed, 1))
	nodes, block := 1+random.IntN(300), 1+random.IntN(3)
	elements := make([][]int32, random.IntN(2*nodes))
	for e := range elements {
		for range random.IntN(5) {
			elements[e] = append(elements[e], random.Int32N(int32(nodes)))
		}
	}
	return withDiagonal(nodes, block, elements)
}

// fill sets a symmetric, diagonally dominant element matrix.
func (p problem) fill(e int, local []float64) {
	random, side := rand.NewPCG(uint64(e), 2), len(p.elements[e])*p.block
	for i := range side {
		local[i*side+i] = float64(side)
		for j := range i {
			value := float64(random.Uint64()>>11)/(1<<52) - 1
			local[i*side+j], local[j*side+i] = value, value
		}
	}
}

func (p problem) matrix() *Matrix {
	m := NewMatrix(p.nodes, p.block, len(p.elements), func(e int) []int32 { return p.elements[e] })
	m.Assemble(p.fill)
	return m
}

// dense sums the element matrices without the package's help.
func (p problem) dense() *mat.SymDense {
	n := p.nodes * p.block
	sum := make([]float64, n*n)
	for e, nodes := range p.elements {
		side := len(nodes) * p.block
		local := make([]float64, side*side)
		p.fill(e, local)
		row := func(i int) int { return int(nodes[i/p.block])*p.block + i%p.block }
		for k, value := range local {
			sum[row(k/side)*n+row(k%side)] += value
		}
	}
	return mat.NewSymDense(n, sum)
}

func randomVector(n int) []float64 {
	random, x := rand.New(rand.NewPCG(uint64(n), 3)), make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}
