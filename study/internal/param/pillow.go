package param

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/mesh"
)

// flatTilt is the angle in radians within which triangles lie in one plane, however their file has rounded them.
const flatTilt = 2e-3

// Flats returns the connected groups of nodes around which the surface lies in one plane, and that suit.
func Flats(g *mesh.Geometry, suits func(node int32) bool) (flats [][]int32) {
	flat := make([]bool, len(g.Nodes))
	for i := range int32(len(flat)) {
		tilted := func(t int32) bool { return vec.Distance(g.FaceNormals[t], g.Normals[i]) > flatTilt }
		flat[i] = suits(i) && len(g.Fan(i)) > 0 && !slices.ContainsFunc(g.Fan(i), tilted)
	}
	for _, edge := range g.OpenEdges() {
		flat[edge[0]], flat[edge[1]] = false, false
	}
	for first := range int32(len(flat)) {
		if !flat[first] {
			continue
		}
		group := []int32{first}
		flat[first] = false
		for next := 0; next < len(group); next++ {
			for _, j := range g.Neighbours(group[next]) {
				if flat[j] {
					flat[j], group = false, append(group, j)
				}
			}
		}
		flats = append(flats, group)
	}
	return flats
}

// Pillow returns the u that solves −Δu = 1 on some nodes, and is 0 on all others: the shape of a membrane under pressure.
func Pillow(g *mesh.Geometry, nodes []int32) ([]float64, error) {
	matrix := sparse.NewMatrix(len(g.Nodes), 1, len(g.Triangles), func(t int) []int32 { return g.Triangles[t][:] })
	matrix.Assemble(func(t int, local []float64) {
		p, q, r := g.Corners(t)
		edges := [3]r3.Vec{r3.Sub(r, q), r3.Sub(p, r), r3.Sub(q, p)}
		for k := range local {
			local[k] = r3.Dot(edges[k/3], edges[k%3]) / (4*g.FaceAreas[t] + tiny)
		}
	})
	held, u := slices.Repeat([]bool{true}, len(g.Nodes)), make([]float64, len(g.Nodes))
	for _, i := range nodes {
		held[i], u[i] = false, g.NodeAreas[i]
	}
	matrix.Fix(held)
	factor := sparse.Analyze(matrix).NewCholesky()
	if err := factor.Factorize(matrix); err != nil {
		return nil, err
	}
	factor.Solve(u, 1)
	return u, nil
}
