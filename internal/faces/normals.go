package faces

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

func (m *Model) findNormals(solid *mesh.Solid) {
	m.planes, m.normals = make([]r3.Vec, len(m.Triangles)), make([][3]r3.Vec, len(m.Triangles))
	for t := range m.normals {
		normal := m.FaceNormals[m.soundNeighbour(int32(t))]
		m.planes[t], m.normals[t] = normal, [3]r3.Vec{normal, normal, normal}
	}
	if solid != nil {
		m.curveNormals(solid)
	}
}

// longestSide returns that of a triangle, and whether the height over it is mere rounding.
func (m *Model) longestSide(t int32) (side int, sliver bool) {
	longest, tri := 0.0, m.Triangles[t]
	for k, i := range tri {
		if length := vec.Distance(m.Nodes[i], m.Nodes[tri[(k+1)%3]]); length > longest {
			side, longest = k, length
		}
	}
	return side, 2*m.FaceAreas[t] <= m.rounding/10*longest
}

// soundNeighbour returns a triangle, unless it is a sliver. That has no normal of its
// own, and belongs to the one beyond its longest side.
func (m *Model) soundNeighbour(t int32) int32 {
	const mostSlivers = 20
	for before, n := int32(-1), 0; n < mostSlivers; n++ {
		side, sliver := m.longestSide(t)
		if !sliver {
			break
		}
		if m.Across[t][side] == before { // two slivers share their longest side
			side = (side + 1) % 3
		}
		if m.Across[t][side] < 0 {
			break
		}
		before, t = t, m.Across[t][side]
	}
	return t
}

// curveNormals gives the four triangles of each face of six nodes the normals of that curved face.
func (m *Model) curveNormals(solid *mesh.Solid) {
	for _, s := range sidesOfSkin(&m.Surface, m.Topology, solid) {
		if len(s.nodes) != 6 {
			continue
		}
		for _, t := range s.triangles {
			for k, i := range m.Triangles[t] {
				normal := quadraticNormal(m.Nodes, s.nodes, slices.Index(s.nodes, i))
				if r3.Dot(normal, m.FaceNormals[t]) > 0 {
					m.normals[t][k] = normal
				}
			}
		}
	}
}

// quadraticNormal returns the normal of a triangle of six nodes at one of them.
func quadraticNormal(x []r3.Vec, nodes []int32, node int) r3.Vec {
	at := [6][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0.5, 0.5, 0}, {0, 0.5, 0.5}, {0.5, 0, 0.5}}[node]
	var slopes [3]r3.Vec // by each barycentric coordinate
	for k := range slopes {
		next, last := (k+1)%3, (k+2)%3
		slopes[k] = vec.AddScaled(vec.AddScaled(r3.Scale(4*at[k]-1, x[nodes[k]]), 4*at[next], x[nodes[3+k]]), 4*at[last], x[nodes[3+last]])
	}
	return vec.Unit(r3.Cross(r3.Sub(slopes[1], slopes[0]), r3.Sub(slopes[2], slopes[0])))
}
