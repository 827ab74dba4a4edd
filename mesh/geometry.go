package mesh

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// Geometry is a surface with its connectivity, normals and areas, worked out
// once per position of the nodes. Readers must not change it.
type Geometry struct {
	Surface
	*Topology

	// FaceNormals and FaceAreas hold each triangle's unit normal and area.
	FaceNormals []r3.Vec
	FaceAreas   []float64
	// NodeAreas holds a third of the area of each node's triangles.
	NodeAreas []float64
	// NodeAreaVectors holds a third of the summed area vectors of each node's
	// triangles. On a closed surface this is the gradient of the volume.
	NodeAreaVectors []r3.Vec
	// Normals holds NodeAreaVectors at unit length.
	Normals []r3.Vec
}

// NewGeometry measures a valid surface. It copies the nodes and shares the rest.
func NewGeometry(s *Surface) *Geometry { return measure(*s, NewTopology(s)) }

// Clone returns a geometry that can be moved on its own.
func (g *Geometry) Clone() *Geometry { return measure(g.Surface, g.Topology) }

func measure(s Surface, topology *Topology) *Geometry {
	s.Nodes = slices.Clone(s.Nodes)
	g := &Geometry{
		Surface:         s,
		Topology:        topology,
		FaceNormals:     make([]r3.Vec, len(s.Triangles)),
		FaceAreas:       make([]float64, len(s.Triangles)),
		NodeAreas:       make([]float64, len(s.Nodes)),
		NodeAreaVectors: make([]r3.Vec, len(s.Nodes)),
		Normals:         make([]r3.Vec, len(s.Nodes)),
	}
	g.MoveTo(g.Nodes)
	return g
}

// MoveTo copies new positions for all nodes and measures the surface again.
func (g *Geometry) MoveTo(nodes []r3.Vec) {
	copy(g.Nodes, nodes)
	parallel.For(len(g.Triangles), parallel.Light, g.measureFaces)
	parallel.For(len(g.Nodes), parallel.Light, g.measureNodes)
}

func (g *Geometry) measureFaces(lo, hi int) {
	for t := lo; t < hi; t++ {
		a, b, c := g.Corners(t)
		n := r3.Cross(r3.Sub(b, a), r3.Sub(c, a))
		length := vec.Norm(n)
		if length > 0 {
			n = r3.Scale(1/length, n)
		}
		g.FaceNormals[t], g.FaceAreas[t] = n, length/2
	}
}

func (g *Geometry) measureNodes(lo, hi int) {
	for i := lo; i < hi; i++ {
		var sum r3.Vec
		area := 0.0
		for _, t := range g.Fan(int32(i)) {
			sum = vec.AddScaled(sum, g.FaceAreas[t], g.FaceNormals[t])
			area += g.FaceAreas[t]
		}
		g.NodeAreas[i] = area * (1.0 / 3)
		g.NodeAreaVectors[i] = r3.Scale(1.0/3, sum)
		g.Normals[i] = vec.Unit(sum)
	}
}
