package adapt

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// The mean tetrahedron and face of an adapted mesh, in units of the size.
const tetVolume, faceArea = 0.125, 0.43

// countsToNodes returns the nodes of a mesh with so many vertices, tetrahedra and
// faces. By Euler's formula it has about V + T + F/2 edges.
func countsToNodes(vertices, tets, faces float64, curved bool) float64 {
	if !curved {
		return vertices
	}
	return 2*vertices + tets + faces/2
}

// nodes returns about how many the mesh has.
func (m *Mesh) nodes() float64 {
	return countsToNodes(float64(m.count.vertices), float64(m.count.tets), float64(m.count.faces), m.Curved)
}

// CountNodes returns how many the mesh has.
func (m *Mesh) CountNodes() int {
	count := m.count.vertices
	if m.Curved {
		m.eachEdge(0, func(_, _ int32) { count++ })
	}
	return count
}

// NodesFor returns about how many nodes an adapted mesh has, given its volume and its area in units of the size.
func NodesFor(volume, area float64, curved bool) float64 {
	// A wall has 3/2 tetrahedra per face however thin it is, and each inner vertex brings six more.
	faces := area / faceArea
	inner := vec.Positive(volume/tetVolume-1.5*faces) / 6
	return countsToNodes(faces/2+inner, 1.5*faces+6*inner, faces, curved)
}

func (m *Mesh) tetVolume(n *[4]int32) float64 {
	return r3.Dot(m.chord(n[0], n[1]), r3.Cross(m.chord(n[0], n[2]), m.chord(n[0], n[3]))) / 6
}

// Forecast returns about how many nodes the mesh would have at its sizes.
func (m *Mesh) Forecast() float64 {
	volume := 0.0
	for t := range m.Tets {
		if n := &m.Tets[t].Nodes; !m.Tets[t].Gone() {
			h := (m.Vertices[n[0]].size + m.Vertices[n[1]].size + m.Vertices[n[2]].size + m.Vertices[n[3]].size) / 4
			volume += math.Abs(m.tetVolume(n)) / (h * h * h)
		}
	}
	return NodesFor(volume, faceArea*m.ForecastFaces(), m.Curved)
}

// ForecastFaces returns about how many faces the mesh would have at its sizes. It
// samples the present ones evenly, as those of a CAD part are far larger than its features.
func (m *Mesh) ForecastFaces() (faces float64) {
	const samples = 2000
	// The powers of the plastic number spread points evenly over a square.
	const stepV, stepW = 0.7548776662466927, 0.5698402909980532
	areas, total := make([]float64, len(m.Faces)), 0.0
	for f := range m.Faces {
		if n := &m.Faces[f].Nodes; !m.Faces[f].Gone() {
			areas[f] = vec.Norm(r3.Cross(m.chord(n[0], n[1]), m.chord(n[0], n[2]))) / 2
			total += areas[f]
		}
	}
	k, covered := 0.0, 0.0
	for f, area := range areas {
		for covered += area; (k+stepW)*total < samples*covered; k++ {
			n, v, w := &m.Faces[f].Nodes, math.Mod((k+1)*stepV, 1), math.Mod((k+1)*stepW, 1)
			if v+w > 1 {
				v, w = 1-v, 1-w
			}
			h := m.sizing.at(vec.AddScaled(vec.AddScaled(m.Vertices[n[0]].At, v, m.chord(n[0], n[1])), w, m.chord(n[0], n[2])),
				(1-v-w)*m.Vertices[n[0]].wanted+v*m.Vertices[n[1]].wanted+w*m.Vertices[n[2]].wanted)
			faces += total / (samples * faceArea * h * h)
		}
	}
	return faces
}
