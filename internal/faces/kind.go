package faces

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Shape is the kind of a face, with the measures that tell it from others.
type Shape struct {
	// Kind is plane, cylinder, cone, sphere, or curved for any other.
	Kind string  `json:"kind"`
	Area float64 `json:"area"`
	// Radius is that of a cylinder or a sphere, and Normal that of a plane.
	Radius float64   `json:"radius,omitempty"`
	Normal []float64 `json:"normal,omitempty"`
}

// Detail words the radius or the normal, and is empty if there is neither.
func (s Shape) Detail() string {
	switch {
	case s.Radius > 0:
		return fmt.Sprintf("radius %.3g", s.Radius)
	case s.Normal != nil:
		return fmt.Sprintf("normal [%g, %g, %g]", s.Normal[0], s.Normal[1], s.Normal[2])
	}
	return ""
}

// String words the shape for a message.
func (s Shape) String() string {
	if s.Detail() == "" {
		return fmt.Sprintf("%s, area %.4g", s.Kind, s.Area)
	}
	return fmt.Sprintf("%s, %s, area %.4g", s.Kind, s.Detail(), s.Area)
}

// ShapeOf fits simple shapes to the nodes of some triangles, and takes the first that they lie on.
func (m *Model) ShapeOf(triangles []int32) Shape {
	s := Shape{Kind: "curved", Area: m.area(triangles)}
	var meanNormal r3.Vec
	var normals, aboutMean moments
	for _, t := range triangles {
		meanNormal = vec.AddScaled(meanNormal, m.FaceAreas[t]/s.Area, m.FaceNormals[t])
		normals.add(m.FaceAreas[t], m.FaceNormals[t])
	}
	for _, t := range triangles {
		aboutMean.add(m.FaceAreas[t], r3.Sub(m.FaceNormals[t], meanNormal))
	}
	nodes := newCloud(m.Nodes, NodesOf(&m.Surface, triangles))
	_, depth := nodes.thinnest()
	if !(depth > m.rounding && s.Area > 0) {
		s.Kind, s.Normal = "plane", vec.Flat([]r3.Vec{rounded(vec.Unit(meanNormal), 3)})
		return s
	}
	// Any few nodes fit. Others may lie on chords, which cut off a little of the radius.
	const few = 7
	fits := func(radius, misfit float64) bool {
		return len(nodes.points) > few && misfit < min(0.05*depth, 0.012*radius)
	}
	const leastSlope = 0.01 // the sine of half a cone's angle
	cylinderAxis, _ := normals.thinnest()
	coneAxis, _ := aboutMean.thinnest()
	slope := r3.Dot(meanNormal, coneAxis)
	if radius, misfit := nodes.fitRound(cylinderAxis, 0); fits(radius, misfit) && math.Abs(r3.Dot(meanNormal, cylinderAxis)) < leastSlope {
		s.Kind, s.Radius = "cylinder", radius
	} else if fits(nodes.fitRound(coneAxis, slope*slope/(1-slope*slope))) {
		s.Kind = "cone"
	} else if radius, misfit := nodes.fitRound(r3.Vec{}, 0); fits(radius, misfit) {
		s.Kind, s.Radius = "sphere", radius
	}
	return s
}
