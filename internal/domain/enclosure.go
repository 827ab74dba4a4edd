package domain

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/domain/ribbon"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
)

// enclosure is the volume within some triangles, V = Σ F(centre)·N for a linear field F of divergence 1.
// It is the area within some edges, if each makes a triangle with the origin.
type enclosure struct {
	// points are as they start, and nodes holds the node of the design surface that each one is, or −1.
	points    []r3.Vec
	nodes     []int32
	triangles [][3]int32
	// F is (x − origin)/3, or a·(a·(x − origin)) if there is a direction a, or the normal of a flat mesh.
	origin, along, across r3.Vec
	// factor makes the volume positive, and area is that of the triangles, or the length of the edges, without caps.
	factor, area float64
}

func (e *enclosure) field(x r3.Vec) r3.Vec {
	if e.along != (r3.Vec{}) {
		return r3.Scale(r3.Dot(x, e.along), e.along)
	} else if e.across != (r3.Vec{}) {
		return r3.Vec{}
	}
	return r3.Scale(1.0/3, x)
}

// each visits the triangles with F at their centres, and their area vectors.
func (e *enclosure) each(x []r3.Vec, visit func(t [3]int32, field, area r3.Vec)) {
	for _, t := range e.triangles {
		a, b, c := x[t[0]], x[t[1]], x[t[2]]
		centre := r3.Sub(r3.Scale(1.0/3, r3.Add(a, r3.Add(b, c))), e.origin)
		visit(t, r3.Add(e.field(centre), e.across), r3.Scale(0.5, r3.Cross(r3.Sub(b, a), r3.Sub(c, a))))
	}
}

func (e *enclosure) volume(x []r3.Vec) (volume float64) {
	e.each(x, func(_ [3]int32, field, area r3.Vec) { volume += r3.Dot(field, area) })
	return e.factor * volume
}

func (e *enclosure) at(g *mesh.Geometry) []r3.Vec {
	x := slices.Clone(e.points)
	for k, i := range e.nodes {
		if i >= 0 {
			x[k] = g.Nodes[i]
		}
	}
	return x
}

func (e *enclosure) Bind(*mesh.Geometry) (responses.Traits, error) {
	return responses.Traits{Scale: e.volume(e.points)}, nil
}

func (e *enclosure) Evaluate(g *mesh.Geometry, values []float64) error {
	values[0] = e.volume(e.at(g))
	return nil
}

// AddGradient uses ∂(F·N)/∂a = (b − c)×F/2 + (∂F/∂x)·N/3.
func (e *enclosure) AddGradient(g *mesh.Geometry, weights []float64, gradient []r3.Vec) error {
	x := e.at(g)
	e.each(x, func(t [3]int32, field, area r3.Vec) {
		for k, corner := range t {
			if i := e.nodes[corner]; i >= 0 {
				slope := vec.AddScaled(e.field(r3.Scale(1.0/3, area)), 0.5, r3.Cross(r3.Sub(x[t[(k+1)%3]], x[t[(k+2)%3]]), field))
				gradient[i] = vec.AddScaled(gradient[i], e.factor*weights[0], slope)
			}
		}
	})
	return nil
}

// addPoint appends one that does not move.
func (e *enclosure) addPoint(p r3.Vec) int32 {
	e.points, e.nodes = append(e.points, p), append(e.nodes, -1)
	return int32(len(e.points) - 1)
}

// settle finds the factor, and returns an error if nothing is enclosed.
func (e *enclosure) settle() error {
	const leastThickness = 1e-6 // in the size of the region
	e.factor = 1
	volume := e.volume(e.points)
	if !(math.Abs(volume) > leastThickness*e.area*new(vec.Bounds(e.points)).Diagonal()) {
		return errors.New("the region encloses no volume; name all walls of a body or a duct")
	}
	e.factor = math.Copysign(1, volume)
	return nil
}

// encloseSurface closes each plane rim of a surface with a cap. Any other must lie in symmetry
// planes, through which F then has no flux. Node gives that of the design surface for each id.
func encloseSurface(s *mesh.Surface, planes []plane, node func(id int64) int32) (*enclosure, error) {
	if len(s.Triangles) == 0 {
		return nil, errors.New("the region holds no whole face; widen it")
	}
	e := &enclosure{points: slices.Clone(s.Nodes), triangles: s.Triangles, origin: s.Nodes[0], area: s.Area()}
	for _, id := range s.IDs {
		e.nodes = append(e.nodes, node(id))
	}
	var touched []plane
	for _, loop := range ribbon.Chains(mesh.NewTopology(s).OpenEdges()) {
		if centre, planar := centreOf(s.Nodes, loop); planar {
			apex := e.addPoint(centre)
			for k, i := range loop {
				e.triangles = append(e.triangles, [3]int32{apex, loop[(k+1)%len(loop)], i})
			}
			continue
		}
		for k, i := range loop {
			at := slices.IndexFunc(planes, func(p plane) bool { return p.holds(s.Nodes[i]) && p.holds(s.Nodes[loop[(k+1)%len(loop)]]) })
			if at < 0 {
				return nil, fmt.Errorf("the region is open near %s, along a rim that is neither flat nor in symmetry planes; name all walls of a body or a duct", vec.Format(s.Nodes[i]))
			} else if !slices.Contains(touched, planes[at]) {
				touched = append(touched, planes[at])
			}
		}
	}
	if err := e.avoid(touched); err != nil {
		return nil, err
	}
	return e, e.settle()
}

// centreOf returns the mean of the nodes of a loop, and whether they lie in a plane.
func centreOf(x []r3.Vec, loop []int32) (centre r3.Vec, planar bool) {
	const tolerance = 1e-4 // in the size of the loop
	var normal r3.Vec
	size := 0.0
	for k, i := range loop {
		centre, size = vec.AddScaled(centre, 1/float64(len(loop)), x[i]), max(size, vec.Distance(x[i], x[loop[0]]))
		normal = r3.Add(normal, r3.Cross(r3.Sub(x[i], x[loop[0]]), r3.Sub(x[loop[(k+1)%len(loop)]], x[loop[0]])))
	}
	own := plane{centre, vec.Unit(normal), tolerance * size}
	return centre, !slices.ContainsFunc(loop, func(i int32) bool { return !own.holds(x[i]) })
}

// avoid chooses F along a direction that all planes hold, or else away from the point in which they meet.
func (e *enclosure) avoid(planes []plane) error {
	var normals []r3.Vec // orthonormal
	for _, p := range planes {
		rest := p.normal
		for _, n := range normals {
			rest = vec.Reject(rest, n)
		}
		if vec.Norm(rest) > 1e-6 {
			normals, e.origin = append(normals, vec.Unit(rest)), vec.AddScaled(e.origin, p.depth(e.origin)/r3.Norm2(rest), rest)
		}
	}
	if len(normals) == 2 {
		e.along = r3.Cross(normals[0], normals[1])
	} else if slices.ContainsFunc(planes, func(p plane) bool { return !p.holds(e.origin) }) {
		return errors.New("the region ends in more symmetry planes than meet in a point, so its volume is not known; limit that of the fluid instead")
	}
	return nil
}

// ofSets is the volume within some sets of whichever surface it is bound to.
type ofSets struct {
	*enclosure
	sets []string
}

func (v *ofSets) Bind(g *mesh.Geometry) (_ responses.Traits, err error) {
	var nodes []int32
	for _, name := range v.sets {
		nodes = append(nodes, g.Sets[name]...)
	}
	slices.Sort(nodes)
	within := slices.DeleteFunc(slices.Clone(g.Triangles), func(t [3]int32) bool { return !physics.HasAll(nodes, t[:]) })
	if v.enclosure, err = encloseSurface(compact(&mesh.Surface{Nodes: g.Nodes, Triangles: within}), nil, func(id int64) int32 { return int32(id) }); err != nil {
		return responses.Traits{}, err
	}
	return v.enclosure.Bind(g)
}
