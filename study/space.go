package study

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/geodesic"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/vertexmorph"
)

// DesignSpace says how the nodes may move. The zero value leaves all free.
type DesignSpace struct {
	// Fixed nodes keep their coordinates to the bit.
	Fixed []int32
	Locks []Lock
	// Blend is the distance along the surface over which motion fades in beside
	// fixed and locked nodes; default the filter radius.
	Blend float64
	// Symmetries are kept by the shape, which must start with them. Its mesh need not.
	Symmetries []vertexmorph.Symmetry
}

// Lock keeps nodes from moving along some directions. One direction leaves them
// a plane to slide in, and two leave them a line.
type Lock struct {
	// Nodes, if not nil, are the only nodes that are locked.
	Nodes      []int32
	Directions []r3.Vec
}

func (d *DesignSpace) validate() error {
	if !(d.Blend >= 0) || math.IsInf(d.Blend, 0) {
		return fmt.Errorf("the blend distance is %g, want a positive length", d.Blend)
	}
	for _, lock := range d.Locks {
		if slices.ContainsFunc(lock.Directions, func(v r3.Vec) bool { return !vec.Finite(v) || vec.Norm(v) == 0 }) {
			return errors.New("a locked direction is zero; give a vector such as [0, 0, 1]")
		}
	}
	return nil
}

// leeway is a DesignSpace on one mesh.
type leeway struct {
	// share is 0 at fixed nodes, and rises to 1 away from them.
	share []float64
	// allowed[i] is the symmetric matrix that takes the locked parts out of a
	// motion of node i. It is nil without locks.
	allowed []matrix
}

func newLeeway(d *DesignSpace, g *mesh.Geometry) (*leeway, error) {
	l := &leeway{share: slices.Repeat([]float64{1}, len(g.Nodes))}
	fadeNear(g, d.Fixed, d.Blend, l.share)
	if len(d.Locks) > 0 {
		l.lock(d, g)
	}
	for i := range l.share {
		if len(g.Fan(int32(i))) == 0 || l.allowed != nil && l.allowed[i].trace() < 1e-12 {
			l.share[i] = 0
		}
	}
	if slices.Max(l.share) == 0 {
		return nil, errors.New("no node can move; fix or lock fewer of them")
	}
	return l, nil
}

// lock applies the fading locks first and the full ones last, so that these hold exactly.
func (l *leeway) lock(d *DesignSpace, g *mesh.Geometry) {
	l.allowed = slices.Repeat([]matrix{{{X: 1}, {Y: 1}, {Z: 1}}}, len(g.Nodes))
	full := make([][]r3.Vec, len(g.Nodes)) // orthonormal
	for _, lock := range d.Locks {
		free := make([]float64, len(g.Nodes))
		if lock.Nodes != nil {
			free = slices.Repeat([]float64{1}, len(g.Nodes))
			fadeNear(g, lock.Nodes, d.Blend, free)
		}
		for i, f := range free {
			for _, direction := range lock.Directions {
				if f == 0 {
					full[i] = appendOrthonormal(full[i], direction)
				} else if f < 1 {
					l.allowed[i].shrink(vec.Unit(direction), math.Sqrt(f))
				}
			}
		}
	}
	for i, directions := range full {
		for _, direction := range directions {
			l.allowed[i].shrink(direction, 0)
		}
	}
}

func appendOrthonormal(basis []r3.Vec, v r3.Vec) []r3.Vec {
	v = vec.Unit(v)
	for _, b := range basis {
		v = vec.Reject(v, b)
	}
	if vec.Norm(v) < 1e-8 {
		return basis
	}
	return append(basis, vec.Unit(v))
}

// unlocked returns the part of v by which node i may move.
func (l *leeway) unlocked(i int, v r3.Vec) r3.Vec {
	if l.allowed == nil {
		return v
	}
	return l.allowed[i].times(v)
}

// matrix is a symmetric 3×3 matrix, by rows.
type matrix [3]r3.Vec

func (m *matrix) times(v r3.Vec) r3.Vec {
	return r3.Vec{X: r3.Dot(m[0], v), Y: r3.Dot(m[1], v), Z: r3.Dot(m[2], v)}
}

func (m *matrix) trace() float64 { return m[0].X + m[1].Y + m[2].Z }

// shrink replaces M by B·M·B, where B scales the unit vector d by the factor.
func (m *matrix) shrink(d r3.Vec, factor float64) {
	b := func(v r3.Vec) r3.Vec { return vec.AddScaled(v, (factor-1)*r3.Dot(v, d), d) }
	*m = matrix{b(m.times(b(r3.Vec{X: 1}))), b(m.times(b(r3.Vec{Y: 1}))), b(m.times(b(r3.Vec{Z: 1})))}
}

// fadeNear lowers factors to 0 at the seeds, rising to 1 at the given distance
// along the surface. The rise is 3q² − 2q³, which has no kink at either end.
func fadeNear(g *mesh.Geometry, seeds []int32, width float64, factors []float64) {
	search := geodesic.NewSearch(g.Nodes, g.Neighbours)
	for _, i := range search.Run(seeds, width) {
		q := search.Distance(i) / width
		factors[i] = min(factors[i], q*q*(3-2*q))
	}
}
