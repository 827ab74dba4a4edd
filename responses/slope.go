package responses

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/internal/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// angleTraits leave fixed nodes out, although their normals turn with their neighbours.
var angleTraits = Traits{Pointwise: true, Local: true, Scale: 90}

// elevation returns the angle in degrees by which the unit normal n rises from
// the plane across up, and its gradient in n. The angle has a kink at ±90°,
// where flat tops and bottoms lie, so its last 5° are rounded off.
func elevation(n, up r3.Vec) (float64, r3.Vec) {
	if n == (r3.Vec{}) {
		return 0, r3.Vec{}
	}
	rise, toward := r3.Dot(n, up), vec.Reject(up, n)
	fromPole, slope := roundedAbs(math.Atan2(vec.Norm(toward), math.Abs(rise))/degree, 5)
	return math.Copysign(90-fromPole, rise), r3.Scale(slope/degree, vec.Unit(toward))
}

// Draft returns, per node, the draft angle in degrees for a mould of two halves
// that part along direction and against it. It is 0 on a wall along the pull,
// 90 on a face across it, and negative on an undercut.
//
// Bind gives each node to the half that can be pulled off it, and the nodes of
// upright walls and undercuts to the half that is nearest along the surface.
// Nodes at the parting line, where the wall must turn over, count as 90.
func Draft(direction r3.Vec) (Response, error) {
	pull, err := unitDirection("the direction", direction, "in which the mould opens")
	if err != nil {
		return nil, err
	}
	return &draft{pull: pull}, nil
}

type draft struct {
	pull     r3.Vec
	halves   []float64 // see mouldHalves
	byNormal []r3.Vec
}

func (d *draft) Bind(g *mesh.Geometry) (Traits, error) {
	d.halves, d.byNormal = mouldHalves(g, d.pull), make([]r3.Vec, len(g.Nodes))
	return angleTraits, nil
}

func (d *draft) Evaluate(g *mesh.Geometry, values []float64) error {
	parallel.For(len(g.Nodes), parallel.Light, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if values[i] = 90; d.halves[i] != 0 {
				values[i], d.byNormal[i] = elevation(g.Normals[i], r3.Scale(d.halves[i], d.pull))
			}
		}
	})
	return nil
}

func (d *draft) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	addThroughNormals(g, weights, d.byNormal, gradient)
	return nil
}

// Overhang returns, per node, the angle in degrees by which the surface leans
// over from the vertical, for a part that is built up along direction. It is 0
// on an upright wall, 90 on a ceiling, and negative where the surface faces up.
//
// The build plate lies at the lowest node of the first surface that is bound.
// What rests on it is carried, so the angle fades to 0 toward the plate over 2%
// of that surface's diameter.
func Overhang(direction r3.Vec) (Response, error) {
	up, err := unitDirection("the direction", direction, "in which the part is built up")
	if err != nil {
		return nil, err
	}
	return &overhang{up: up}, nil
}

type overhang struct {
	up, plate r3.Vec
	band      float64 // the height over which the angle fades
	byHeight  []float64
	byNormal  []r3.Vec
}

func (o *overhang) Bind(g *mesh.Geometry) (Traits, error) {
	if o.band == 0 {
		o.band, o.plate = 0.02*diameter(g), g.Nodes[g.Triangles[0][0]]
		for i, p := range g.Nodes {
			if o.height(p) < 0 && len(g.Fan(int32(i))) > 0 {
				o.plate = p
			}
		}
	}
	o.byHeight, o.byNormal = make([]float64, len(g.Nodes)), make([]r3.Vec, len(g.Nodes))
	return angleTraits, nil
}

func (o *overhang) height(p r3.Vec) float64 { return r3.Dot(r3.Sub(p, o.plate), o.up) }

func (o *overhang) Evaluate(g *mesh.Geometry, values []float64) error {
	parallel.For(len(g.Nodes), parallel.Light, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			angle, byNormal := elevation(g.Normals[i], r3.Scale(-1, o.up))
			carried, slope := fadeOut(o.height(g.Nodes[i]) / o.band)
			values[i], o.byNormal[i], o.byHeight[i] = (1-carried)*angle, r3.Scale(1-carried, byNormal), -angle*slope/o.band
		}
	})
	return nil
}

func (o *overhang) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	for i, w := range weights {
		gradient[i] = vec.AddScaled(gradient[i], w*o.byHeight[i], o.up)
	}
	addThroughNormals(g, weights, o.byNormal, gradient)
	return nil
}
