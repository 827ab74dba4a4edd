package responses

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Centroid returns the coordinate along direction of the centroid: that of the
// volume within a closed surface, or of the area of an open one.
func Centroid(direction r3.Vec) (Response, error) {
	axis, err := unitDirection("the direction", direction, "along which the centroid is measured")
	if err != nil {
		return nil, err
	}
	return &centroid{measure: func(c r3.Vec, _ float64) (float64, r3.Vec) { return r3.Dot(c, axis), axis }}, nil
}

// CentroidDistance returns the distance of that centroid from point. Its kink
// at 0 is rounded off within 1e-4 of the surface's diameter.
func CentroidDistance(point r3.Vec) (Response, error) {
	if err := checkPoint("the point", point); err != nil {
		return nil, err
	}
	return &centroid{measure: func(c r3.Vec, size float64) (float64, r3.Vec) {
		value, slope := roundedAbs(vec.Distance(c, point), tipShare*size)
		return value, r3.Scale(slope, vec.Unit(r3.Sub(c, point)))
	}}, nil
}

type centroid struct {
	// measure returns the value for the centroid c, and its gradient in c.
	measure func(c r3.Vec, size float64) (float64, r3.Vec)
	size    float64
	closed  bool

	at, slope r3.Vec // at the latest evaluation
}

func (c *centroid) Bind(g *mesh.Geometry) (Traits, error) {
	if c.size == 0 {
		c.size = geom.Diameter(g)
	}
	c.closed = len(g.OpenEdges()) == 0
	return Traits{Scale: c.size / 10}, nil
}

// Evaluate adds up triangles, or the tetrahedra that they form with a node.
func (c *centroid) Evaluate(g *mesh.Geometry, values []float64) error {
	origin, moment, total := g.Nodes[g.Triangles[0][0]], r3.Vec{}, 0.0
	for t, area := range g.FaceAreas {
		p, q, r := g.Corners(t)
		sum := r3.Add(r3.Sub(p, origin), r3.Add(r3.Sub(q, origin), r3.Sub(r, origin)))
		weight, corners := area, 3.0
		if c.closed {
			weight, corners = area*r3.Dot(sum, g.FaceNormals[t]), 4 // nine times the volume
		}
		moment, total = vec.AddScaled(moment, weight/corners, sum), total+weight
	}
	c.at = vec.AddScaled(origin, 1/total, moment)
	values[0], c.slope = c.measure(c.at, c.size)
	return nil
}

// AddGradient uses the lever f = (x − centroid)·slope. Moving corner a of a
// triangle with area vector A sweeps the moment A·(2f_a + f_b + f_c)/12.
func (c *centroid) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	levers := make([]float64, len(g.Nodes))
	for i, p := range g.Nodes {
		levers[i] = r3.Dot(r3.Sub(p, c.at), c.slope)
	}
	if !c.closed {
		addAreaMeanGradient(g, weights[0], levers, func(int) r3.Vec { return c.slope }, gradient)
		return nil
	}
	addOverFans(g, weights[0]/g.Volume(), gradient, func(t, i int32) r3.Vec {
		return r3.Scale(g.FaceAreas[t]*(levers[i]+3*cornerMean(g, t, levers))/12, g.FaceNormals[t])
	})
	return nil
}
