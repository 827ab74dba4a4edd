package fem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/joint"
)

// deckShells tells how CalculiX gives shells their thickness.
type deckShells struct {
	*Model
	x []r3.Vec
	// around holds the shells at each node.
	around map[int32][]int32
}

// Normals at a node that differ by less than smoothAngle become one.
const smoothAngle = 20 * math.Pi / 180

func newDeckShells(m *Model, x []r3.Vec) *deckShells {
	s := &deckShells{m, x, map[int32][]int32{}}
	for e := range m.Sections {
		if m.section(e).Theory == Shell {
			for _, i := range m.Solid.Elements[e].Nodes {
				s.around[i] = append(s.around[i], int32(e))
			}
		}
	}
	return s
}

func (s *deckShells) normal(e, node int32) r3.Vec {
	var face joint.Patch
	for _, i := range s.Solid.Elements[e].Nodes {
		face.Points = append(face.Points, joint.Point{At: s.x[i]})
	}
	return face.Normal(slices.Index(s.Solid.Elements[e].Nodes, node))
}

// director returns the direction of a shell's thickness at a node.
func (s *deckShells) director(e, node int32) (mean r3.Vec) {
	own := s.normal(e, node)
	for _, other := range s.around[node] {
		if n := s.normal(other, node); vec.Angle(n, own) < smoothAngle {
			mean = r3.Add(mean, n)
		}
	}
	return vec.Unit(mean)
}

// middle returns the way from a node to where CalculiX loads and holds it. That is the middle of
// a shell with an offset, except where the shell has a kink or changes its section.
func (s *deckShells) middle(node int32) r3.Vec {
	around := s.around[node]
	if len(around) == 0 || s.section(int(around[0])).Offset == 0 {
		return r3.Vec{}
	}
	first, director := s.section(int(around[0])), s.director(around[0], node)
	for _, e := range around {
		if own := s.section(int(e)); own.Offset != first.Offset || own.Thickness != first.Thickness || s.director(e, node) != director {
			return r3.Vec{}
		}
	}
	return r3.Scale(-first.Offset*first.Thickness, director)
}
