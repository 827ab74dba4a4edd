package study

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// interior is the solid behind the surface. A nil interior stands for none.
//
// Each accepted shape becomes the base of the motion, so the inner nodes depend
// on the way that the run took, and a checkpoint holds them.
type interior struct {
	*fem.Motion
	// nearest holds, for each node of the solid, the node of the surface that the fewest elements lead to.
	nearest []int32
	middles []middle
}

func (s *Setup) checkInterior() error {
	if s.Interior == nil {
		return nil
	}
	solid := s.Interior.Solid()
	if s.Remeshing != nil {
		return errors.New("a solid cannot be remeshed, as its elements would no longer fit its skin")
	}
	if !slices.EqualFunc(solid.SurfaceNodes, s.Surface.Nodes, func(i int32, p r3.Vec) bool { return solid.Nodes[i] == p }) {
		return errors.New("the surface is not the skin of the solid")
	}
	return s.Interior.Rebase(solid.Nodes)
}

func newInterior(motion *fem.Motion) *interior {
	if motion == nil {
		return nil
	}
	solid := motion.Solid()
	nearest := slices.Repeat([]int32{-1}, len(solid.Nodes))
	for k, i := range solid.SurfaceNodes {
		nearest[i] = int32(k)
	}
	for grown := true; grown; { // by one layer of elements
		before := slices.Clone(nearest)
		for _, e := range solid.Elements {
			if k := slices.IndexFunc(e.Nodes, func(i int32) bool { return before[i] >= 0 }); k >= 0 {
				for _, i := range e.Nodes {
					if nearest[i] < 0 {
						nearest[i] = before[e.Nodes[k]]
					}
				}
			}
		}
		grown = !slices.Equal(before, nearest)
	}
	return &interior{motion, nearest, findMiddles(solid, nearest)}
}

// faults returns the triangles above the elements that the surface g would
// spoil, and an error that says where the first of those is.
func (in *interior) faults(g *mesh.Geometry) (triangles []int32, err error) {
	if in == nil {
		return nil, nil
	}
	x := in.Follow(g.Nodes)
	for _, e := range in.Spoilt(x) {
		element := &in.Solid().Elements[e]
		if err == nil {
			err = fmt.Errorf("element %d would be crushed near %s", element.ID, vec.Format(x[element.Nodes[0]]))
		}
		for _, i := range element.Nodes {
			triangles = append(triangles, g.Fan(in.nearest[i])[0])
		}
	}
	for _, m := range in.middles {
		if m.strays(g.Nodes) {
			triangles = append(triangles, g.Fan(m.node)...)
			err = cmp.Or(err, fmt.Errorf("node %d would leave the middle of its edge near %s", g.ID(m.node), vec.Format(g.Nodes[m.node])))
		}
	}
	return triangles, err
}

// acceptInterior makes the solid behind the current shape the base of the next step.
func (s *shape) acceptInterior() error {
	if s.interior == nil {
		return nil
	}
	defer s.clock.since("mesh", time.Now())
	return s.interior.Rebase(s.interior.Follow(s.current.Nodes))
}

// solidAt returns the solid behind the accepted surface.
func (in *interior) solidAt(skin []r3.Vec) *mesh.Solid {
	if in == nil {
		return nil
	}
	solid := *in.Solid()
	solid.Nodes = in.Follow(skin)
	return &solid
}

// state returns what restore needs to return to the accepted surface.
func (in *interior) state(skin []r3.Vec) []float64 {
	if in == nil {
		return nil
	}
	return vec.Flat(in.Follow(skin))
}

func (in *interior) restore(state []float64) error {
	if in == nil {
		return nil
	} else if len(state) != 3*len(in.nearest) {
		return errors.New("the checkpoint belongs to another study")
	}
	return in.Rebase(vec.Triples(state))
}
