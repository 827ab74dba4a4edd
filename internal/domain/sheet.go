package domain

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// findSheet marks the nodes of the skin that belong to no volume element, or returns nil if there are none.
func findSheet(s *mesh.Solid) []bool {
	inVolume := make([]bool, len(s.Nodes))
	for _, e := range s.Elements {
		for _, i := range e.Nodes {
			inVolume[i] = inVolume[i] || !e.Kind.IsFace()
		}
	}
	sheet := make([]bool, len(s.SurfaceNodes))
	for k, i := range s.SurfaceNodes {
		sheet[k] = !inVolume[i]
	}
	if !slices.Contains(sheet, true) {
		return nil
	}
	return sheet
}

func (s *solid) Sheet() []bool { return s.sheet }

// Elastic is false where shells make up most of the surface.
func (s *solid) Elastic() bool { return s.elastic }

func (s *solid) Bulk(g *mesh.Surface) (volume, area float64) {
	if s.sheet == nil {
		return g.Volume(), g.Area()
	}
	for t, tri := range g.Triangles {
		if !s.sheet[tri[0]] && !s.sheet[tri[1]] && !s.sheet[tri[2]] {
			volume, area = volume+r3.Dot(r3.Sub(g.Nodes[tri[0]], g.Nodes[0]), g.AreaVector(t))/3, area+vec.Norm(g.AreaVector(t))
		}
	}
	return volume, area
}
