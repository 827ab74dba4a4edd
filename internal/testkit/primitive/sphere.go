package primitive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Sphere returns the unit sphere on a Fibonacci lattice of exactly n ≥ 12 nodes.
// Its triangles are the convex hull of the lattice.
func Sphere(n int) *mesh.Surface {
	s := &mesh.Surface{Nodes: make([]r3.Vec, n)}
	goldenAngle := math.Pi * (3 - math.Sqrt(5))
	for i := range s.Nodes {
		z := 1 - (2*float64(i)+1)/float64(n)
		sin, cos := math.Sincos(goldenAngle * float64(i))
		s.Nodes[i] = r3.Vec{X: math.Sqrt(1-z*z) * cos, Y: math.Sqrt(1-z*z) * sin, Z: z}
	}
	for i := range int32(n) {
		near := latticeNeighbours(s.Nodes, i)
		for j := near[0]; ; {
			k := nextOnHull(s.Nodes, i, j, near)
			if i < j && i < k {
				s.Triangles = append(s.Triangles, [3]int32{i, j, k})
			}
			j = k
			if j == near[0] {
				break
			}
		}
	}
	return s
}

// latticeNeighbours returns the nodes that can share an edge with node i,
// nearest first. Their indices differ from i by a Fibonacci number, or by very
// little at the poles.
func latticeNeighbours(nodes []r3.Vec, i int32) []int32 {
	offsets := []int32{1, 2, 3, 4, 6, 7}
	for a, b := int32(5), int32(8); int(a) < len(nodes); a, b = b, a+b {
		offsets = append(offsets, a)
	}
	var near []int32
	for _, offset := range offsets {
		for _, j := range []int32{i - offset, i + offset} {
			if j >= 0 && int(j) < len(nodes) {
				near = append(near, j)
			}
		}
	}
	slices.SortFunc(near, func(a, b int32) int {
		return int(math.Copysign(1, r3.Dot(nodes[i], r3.Sub(nodes[b], nodes[a]))))
	})
	return near[:min(len(near), 12)]
}

// nextOnHull wraps a plane about the hull edge from i to j: it returns the
// candidate k that leaves all others behind the triangle (i, j, k).
func nextOnHull(nodes []r3.Vec, i, j int32, candidates []int32) int32 {
	edge, best := r3.Sub(nodes[j], nodes[i]), int32(-1)
	for _, k := range candidates {
		toK := r3.Sub(nodes[k], nodes[i])
		if k == j || r3.Dot(r3.Cross(edge, toK), nodes[i]) <= 0 {
			continue
		}
		if best < 0 || r3.Dot(r3.Cross(edge, r3.Sub(nodes[best], nodes[i])), toK) > 0 {
			best = k
		}
	}
	return best
}

// Icosphere returns the unit sphere as an icosahedron whose triangles are split
// in four the given number of times: 10·4^splits + 2 nodes.
func Icosphere(splits int) *mesh.Surface {
	var b builder
	var split func(p, q, r r3.Vec, depth int)
	split = func(p, q, r r3.Vec, depth int) {
		if depth == 0 {
			b.triangle(p, q, r)
			return
		}
		pq, qr, rp := vec.Unit(r3.Add(p, q)), vec.Unit(r3.Add(q, r)), vec.Unit(r3.Add(r, p))
		split(p, pq, rp, depth-1)
		split(q, qr, pq, depth-1)
		split(r, rp, qr, depth-1)
		split(pq, qr, rp, depth-1)
	}
	// ring walks ten corners that lie above and below the equator by turns.
	ring := func(k int) r3.Vec {
		sin, cos := math.Sincos(math.Pi * float64(k%10) / 5)
		return vec.Unit(r3.Vec{X: cos, Y: sin, Z: 0.5 - float64(k%2)})
	}
	for k := 0; k < 10; k += 2 {
		split(r3.Vec{Z: 1}, ring(k), ring(k+2), splits)
		split(ring(k), ring(k+1), ring(k+2), splits)
		split(ring(k+1), ring(k+3), ring(k+2), splits)
		split(r3.Vec{Z: -1}, ring(k+3), ring(k+1), splits)
	}
	return &b.Surface
}
