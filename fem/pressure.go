package fem

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// facet is a point of a face under pressure, whose outward area is along × across. The edge
// of a plane element is a face that goes across by its thickness, or round its circle.
type facet struct {
	*element.Point
	nodes []int32
	// pressure is times the point's weight.
	pressure      float64
	along, across r3.Vec
	// girth is ±2π on an axisymmetric edge, and else 0.
	girth float64
}

func (m *Model) eachPressure(x []r3.Vec, c int, visit func(*facet)) {
	for _, load := range m.Cases[c].Pressures {
		e, section := &m.Solid.Elements[load.Face.Element], m.section(int(load.Face.Element))
		nodes, corners := e.Side(int(load.Face.Side))
		f, thickness := facet{nodes: nodes}, 0.0
		if section.Theory == Axisymmetric {
			f.girth = math.Copysign(2*math.Pi, element.Normal(x, e.Nodes).Z)
		} else if corners == 2 {
			thickness = math.Copysign(section.Thickness, element.Normal(x, e.Nodes).Z)
		}
		points := facePoints(e.Kind, section, len(nodes), corners)
		for k := range points {
			f.Point, f.pressure = &points[k], load.Value*points[k].Weight
			f.along, f.across = f.Tangents(x, nodes)
			f.across.Z += thickness + f.girth*f.Value(x, nodes).X
			visit(&f)
		}
	}
}

// facePoints returns the quadrature of a side. That of a volume element is CalculiX's.
func facePoints(kind mesh.Kind, section *Section, nodes, corners int) []element.Point {
	if corners == 2 {
		return element.Edge(nodes)
	}
	face := mesh.Tri3
	for face.Nodes() != nodes {
		face++
	}
	reduced := section.Integration == Reduced && !kind.IsFace()
	if reduced || kind == mesh.Wedge6 || face == mesh.Quad8 && kind != mesh.Hex20 {
		return element.Reduced[face].Points
	}
	return element.Full[face].Points
}

// addByTangents adds the gradient of the products of two vectors with the tangents.
func (f *facet) addByTangents(along, across r3.Vec, sum []r3.Vec) {
	for a, i := range f.nodes {
		sum[i] = vec.AddScaled(vec.AddScaled(sum[i], f.Slopes[a].X, along), f.Slopes[a].Y, across)
		sum[i].X += f.girth * f.N[a] * across.Z
	}
}
