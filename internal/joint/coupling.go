package joint

import (
	"errors"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Body is a rigid body. It moves with its Centre, and its rotation is that of the node Spin
// if First is Turn, or else that node's displacement.
type Body struct {
	Centre Point
	Spin   int32
	First  int
}

// Carry returns the equation by which a point follows the body along d: d·u = d·(u₀ + θ × r).
func (b Body) Carry(p Point, d r3.Vec) Sum {
	return p.Along(d).Plus(-1, b.Centre.Along(d)).Plus(-1, Dot(b.Spin, b.First, r3.Cross(r3.Sub(p.At, b.Centre.At), d)))
}

// Rotate returns the equation by which a node turns with the body about d.
func (b Body) Rotate(node int32, d r3.Vec) Sum {
	return Dot(node, Turn, d).Plus(-1, Dot(b.Spin, b.First, d))
}

// Cloud holds points with weights.
type Cloud struct {
	Points  []Point
	Weights []float64
}

// Spread weighs the points of patches by their shares of the area.
func Spread(patches []Patch) (c Cloud) {
	for _, f := range patches {
		c.Points, c.Weights = append(c.Points, f.Points...), append(c.Weights, f.shares()...)
	}
	return c
}

func (c Cloud) total() (sum float64) {
	for _, w := range c.Weights {
		sum += w
	}
	return sum
}

// Mean returns the equations by which a node moves as the weighted mean of the points.
func (c Cloud) Mean(node int32) (equations [3]Sum, err error) {
	total := c.total()
	if !(total > 0) {
		return equations, errors.New("the weights of the coupling do not add up to more than 0; correct its nodes or its surface")
	}
	for axis, d := range Axes {
		equations[axis] = Dot(node, 0, d)
		for k, p := range c.Points {
			equations[axis] = equations[axis].Plus(-c.Weights[k]/total, p.Along(d))
		}
	}
	return equations, nil
}

// Fit returns the equations, for its three displacements and its three rotations, by which ref follows the
// rigid motion that fits the points best. With r measured from their centre, that motion turns by
// θ = J⁻¹ Σ w r × u, where J = Σ w (r²·I − r rᵀ). A load on ref so spreads over the points and does not stiffen them.
func (c Cloud) Fit(ref Point) (equations [6]Sum, err error) {
	means, err := c.Mean(ref.Node)
	if err != nil {
		return equations, err
	}
	var centre r3.Vec
	total := c.total()
	for k, p := range c.Points {
		centre = vec.AddScaled(centre, c.Weights[k]/total, p.At)
	}
	var inertia element.Tensor
	for k, p := range c.Points {
		r := r3.Sub(p.At, centre)
		outer := element.Tensor{X: r3.Scale(r.X, r), Y: r3.Scale(r.Y, r), Z: r3.Scale(r.Z, r)}
		inertia = inertia.Plus(c.Weights[k], element.Isotropic(r3.Norm2(r)).Plus(-1, outer))
	}
	if !(inertia.Det() > 0) {
		return equations, errors.New("the surface of the coupling lies on one line, and cannot carry a moment about it; correct the surface")
	}
	inverse := element.Tensor{}.Plus(1/inertia.Det(), inertia.Cofactors())
	rotation := func(about r3.Vec) (s Sum) { // about·θ
		for k, p := range c.Points {
			s = s.Plus(c.Weights[k], p.Along(r3.Cross(inverse.Apply(about), r3.Sub(p.At, centre))))
		}
		return s
	}
	for axis, d := range Axes {
		equations[axis] = means[axis].Plus(-1, rotation(r3.Cross(r3.Sub(ref.At, centre), d)))
		equations[Turn+axis] = Dot(ref.Node, Turn, d).Plus(-1, rotation(d))
	}
	return equations, nil
}

// MeanRotation returns the equation by which the first displacement of a pilot is the mean angle through which
// some points turn about their centre: that of (a × r)·(u − ū)/|a × r|², for the direction a of the pilot's position.
func MeanRotation(points []Point, pilot Point) (Sum, error) {
	var centre, drift r3.Vec
	share := 1 / float64(len(points))
	for _, p := range points {
		centre = vec.AddScaled(centre, share, p.At)
	}
	equation, ways := Dot(pilot.Node, 0, Axes[0]), make([]r3.Vec, len(points))
	for k, p := range points {
		across := r3.Cross(vec.Unit(pilot.At), r3.Sub(p.At, centre))
		if !(vec.Norm(across) > 1e-6*vec.Distance(points[0].At, centre)) {
			return nil, errors.New("a node lies on the axis of the mean rotation, or the pilot's position gives no axis; leave that node out, or move the pilot")
		}
		ways[k] = r3.Scale(share/r3.Norm2(across), across)
		drift = vec.AddScaled(drift, share, ways[k])
	}
	for k, p := range points {
		equation = equation.Plus(-1, p.Along(r3.Sub(ways[k], drift)))
	}
	return equation, nil
}
