package main

import (
	"math"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
)

// problem is a sum of equal element matrices on a mesh. The time of a Cholesky
// factorization depends on the pattern, and not on the values.
type problem struct {
	name                  string
	nodes, block, corners int
	elements              []int32 // corners nodes for each element
}

func (p problem) elementCount() int { return len(p.elements) / p.corners }

// elementMatrix returns a slightly shifted graph Laplacian, with coupled unknowns.
func (p problem) elementMatrix() []float64 {
	side := p.corners * p.block
	local := make([]float64, side*side)
	for k := range local {
		i, j := k/side, k%side
		local[k] = -1
		if i/p.block == j/p.block {
			local[k] += float64(p.corners) + 1e-3
		}
		if i%p.block != j%p.block {
			local[k] /= 4
		}
	}
	return local
}

// surface has one unknown at each node of a sphere.
func surface(nodes int) problem {
	p := problem{name: "surface", nodes: nodes, block: 1, corners: 3}
	for _, t := range primitive.Sphere(nodes).Triangles {
		p.elements = append(p.elements, t[:]...)
	}
	return p
}

// solid has three unknowns at each of about so many nodes of a 4 × 1 × 1 bar of
// 10-node tetrahedra, six to a cube.
func solid(nodes int) problem {
	across := max(1, int(math.Round((math.Cbrt(float64(nodes)/4)-1)/2)))
	side, along := int32(2*across+1), 4*across
	p := problem{name: "solid", nodes: int(side*side) * (2*along + 1), block: 3, corners: 10}
	step := [3]int32{2, 2 * side, 2 * side * side}
	for cube := range across * across * along {
		origin := int32(cube%across)*step[0] + int32(cube/across%across)*step[1] + int32(cube/across/across)*step[2]
		for _, axes := range [][2]int{{0, 1}, {0, 2}, {1, 0}, {1, 2}, {2, 0}, {2, 1}} {
			second := origin + step[axes[0]]
			corners := []int32{origin, second, second + step[axes[1]], origin + step[0] + step[1] + step[2]}
			for i, a := range corners {
				for _, b := range corners[i:] {
					p.elements = append(p.elements, (a+b)/2)
				}
			}
		}
	}
	return p
}
